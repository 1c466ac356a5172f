"""The rule for what exports and typing leave in a field, where the fix takes a person."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import mask_groups

# Each table has patterns, and what is said of a match, or of its group `at`.
_GARBLED = {
    r"(?<!\w)\w*+(?:\ufffd|¿½|\?++(?=[a-z]{2,}+(?!=))|\\textasciitilde(?= [a-z]))": (
        "has lost a letter to a wrong encoding; type it again"
    )
}
_DANGLING = {r"(?<!\w)\w++\s?[;:,](?=\}*$)": "ends with stray punctuation; delete that"}
_IN_VENUE = _DANGLING | {
    r"(?:…|\.\.\.|\\ldots)(?=\W{0,9}$)|^the \d.*": "shows that an export has cut the name short",
}
_IN_JOURNAL = _IN_VENUE | {
    r"^(?:\d{4} |\d+[snrt][tdh] ).*(?:Conference|Symposium|Workshop)\b.*": (
        "is a conference; put it in 'booktitle', and use the type @inproceedings"
    ),
    r"(?<!href\{)\b(?:https?://|(?<!//)www\.)\S+|^[a-z.-]+\.(?:com|org|edu|net|cc|fr|de)\b": (
        "is an address; put it in 'url', and use the type @misc"
    ),
    r"(?<=\s):\s.+|; [a-z].+|: (?i:(?:the |an )?official ).+|\([A-Z][\w ]+, [A-Z][\w. :]+\)"
    r"|\(80-\. ?\)|\(Camb\)": "is a library catalogue's remark; delete it",
    r"\d{4} \d+:\d+$|\bVol(?:ume|\.) ?\d+,.*": "belongs in 'volume' and 'pages'",
    r"^(?:IEEE|ACM|Springer|Elsevier|\d{4})$": "is not the name of a journal",
}
_PARTICLE = r"[Vv][ao]n [Dd]e[rn]?|[Dd]e [Ll]a|[Dd]e|[Dd][ae]lla|[Vv][ao]n|(?<=\. )(?:Del|L[ae])"
_IN_NAMES = _GARBLED | {
    r"\b(?:Member, (?:Senior|Student)|(?:Senior|Student) Member)\b|(?<=[a-z] )and(?=,)|\bet\.al\."
    r"|(?<=[a-z])(?:\d++|[*†‡])(?![\w.])|(?<=\. )\(\w+\)|(?<!\S)(?:amd|(?:the|of|on),)": (
        "is not part of a name; delete it"
    ),
    r"(?:^|(?<=[\w.,]\s)|(?<=[A-Z]\.)|(?<=\.-))a(?:\.|(?= [A-Z]\b|\s+and\s|$))": (
        "is an initial; write 'A.'"
    ),
    r"\b[A-Z][a-z]{2,}+[A-Z]\.": "lacks a space before the initial",
    r"\b[A-Z] \.": "has a space before the dot; delete it",
    r"\b(?:Mc(?!h)|O')[a-z]{3,}": "lacks its second capital",
    r"(?<!\w)\w++(?:–|--)\w+": "has a dash; write a hyphen",
    r"\b[Oo]n behalf of\b|(?<!\w)\w++:(?= )": "is read as part of a name; put a body in braces",
    r"(?:^| and )(?P<at>[B-NP-Z]\.? [A-Z]\w+|(?:[A-Z]\.)+),(?! [JS]r| I[IV])": (
        "is read as the family name; put initials after the comma"
    ),
    rf", (?!and |Thi )(?:[A-Z]\S* ){{1,3}}(?P<at>{_PARTICLE})(?= and |$)": (
        "is read as a given name; write it before the family name"
    ),
}
_IN_TITLE = {
    **_GARBLED,
    **_DANGLING,
    r"\\textbackslash|\\backslash[A-Za-z]+|\{\\[{$]\}": (
        "is TeX that an export has escaped, so it is printed; write the TeX itself"
    ),
    r'(?<![^\s{(])"\{*\w[^"]*+(?<!\\)"\B': "has straight quotes; write ``...''",
    r"\b\w++ :(?= .{0,99}\b(?:the|of|and|for|[A-Z][a-z]+ing)\b)|\b\w++ [,.](?= \w)"
    r"|\( \w.{0,99} \)": "has a space too many; delete it",
    r"\b[a-z]{3,}+-and(?= [a-z]++-|\ssub)": "lacks a space before 'and'",
    r"^\{?(?:the|an?)(?= [A-Z])": "starts the title; give it a capital",
    r"^\{?(?:Chapter|CHAPTER) (?:\d++|[A-Z][a-z]++(?= -))": "belongs in 'chapter'",
    r"\bAuthor ?\( ?s ?\) ?:": "starts the text of a cover page; delete that",
    r"(?: \||\\textbar[{}]{0,2}) \{*+[A-Z][^|$]{0,99}$| - \{*+(?:Wikipedia|Wiley|ScienceDirect"
    r"|PubMed|Springer|ProQuest|IEEE Xplore|YouTube|Google)\b.*": "names a website; delete it",
    r"(?i)\.(?:pdf|docx?)(?=\}*$)": "ends the name of a file; write the title",
    r"(?<=[a-z]{3})[*†‡☆](?=\}*$)": "is the mark of a footnote; delete it",
    r"\b[a-z]{3,}+-? (?:ing|[st]ions?|ments?)\b": "is a word in two parts; join them",
    r"\{\\[~^]\{\}\}": "is printed as an accent; write the formula between $ signs",
}
_IN_NOTE = {
    r"(?m)(?:^\{?|(?<=\s\s)|(?<=_)|(?<=_\}))(?:Publisher|Publication Title|Series Title|Number"
    r"|Conference Name|Place|Section|eprint|OCLC|Google-Books-ID|ZSCC|Library Catalog|Citation Key"
    r"|Pages|Page Version ID|DOI|ArticleType|IS[SB]N)\}?:(?=[\s}])|^[Cc]ited [Bb]y\b": (
        "starts a remark of an export, which is printed; delete it, or move it to its field"
    )
}
_IN_PAGES = {
    r"^\w++-++$": "has no last page; add it, or delete the hyphen",
    r"^ar[Xx]iv:\S+": "is printed as a page; it belongs in 'eprint'",
    r"(?<!\d)\d++ ?(?:pages\b|pp?\.$)|^[ivxl]++ ?[+,] ?\d+$": (
        "is a count of pages; put it in 'pagetotal'"
    ),
    r"-\+$| LP | [Vv]ol\..*|^(?:Pages|null|acs|10\.\d{4}/).*|^(?P<at>\w++-++)(?P=at)": (
        "is an export's addition to the pages; delete it"
    ),
}
_IN_PUBLISHER = _DANGLING | {
    r"^(?:New York|London|Cambridge|Oxford|Berlin|[\w ]+, [A-Z]{2}\.?|[\w ]+ \[etc\.\]) ?:": (
        "is a place; put it in 'address'"
    ),
    r"(?<= )(?:university press|press|publishers|publications|books)\b": "lacks its capital",
}
_IN_BOOK_TITLE = _IN_VENUE | {
    r"^In(?::|(?= .*(?:roceedings|Proc\b|onference|orkshop|ymposium)))": (
        "is for the style to print; delete it"
    ),
    r"^Lecture Notes in Computer Science(?= \(incl|$)": "is a series; name the book here",
}
_BY_FIELD = {
    "author": _IN_NAMES,
    "editor": _IN_NAMES,
    "title": _IN_TITLE,
    "journaltitle": _IN_JOURNAL,
    "booktitle": _IN_BOOK_TITLE,
    "note": _IN_NOTE,
    "location": _DANGLING,
    "publisher": _IN_PUBLISHER,
    "pages": _IN_PAGES,
    "volume": {r"^\d{4}-[A-Z][a-z]{2,4}$|^\d++[snrt][tdh] [A-Z].*|^PP$|, Issue$": "is no volume"},
    "number": {
        r"^(?:Supplement C|Compendex|Complete|just-accepted|\d+pp)$": "is no number",
        r"^[Ss]uppl\w*\{?\\?_": "is from an address; write 'Suppl.' and a space",
    },
    "edition": {r"\bEdi(?:t|tio)?$": "is cut short; write only the number"},
}
_NAME_SIGN = lazy_pattern(
    r"[*†‡–:'(?¿\ufffd\d]|--|M[ce]|behalf|\\text|[a-z][A-Z]\.|[.-]a|^a| \.|(?:the|of|on),"
    r"| (?:a|amd|and(?=,)|[Vv][ao]n|[DdL][ae]\w{0,3})\b|(?:^|d )[A-Z](?:\.|\.? \w+),"
)
_TITLE_SIGN = lazy_pattern(
    r'[|(?*†‡☆¿\ufffd]|\\[tb{$~^]|"(?<!\\")| [:,.-]|\.[PpDd]|-and |^\{?[at]|[;:,]\}*$'
    r"| (?:ing|[st]ions?|ments?)\b|^\{?C(?:hap|HAP)"
)
_SIGNS = {"author": _NAME_SIGN, "editor": _NAME_SIGN, "title": _TITLE_SIGN}
"""Long texts are searched once for a sign of any of their patterns."""


@field_rule("stray-text", Content.TEXT, only=tuple(_BY_FIELD))
def stray_text(value: FieldText) -> Iterator[Fault]:
    """A field has text that an export has left there, and that is printed as it stands.

    Example: journal = {Science (New York, N.Y.)} => journal = {Science}
    """
    if value.field in _SIGNS and not _SIGNS[value.field].search(value.text):
        return
    # A name in braces is not divided.
    text = mask_groups(value.text) if value.kind is Content.NAMES else value.text
    for pattern, effect in _BY_FIELD[value.field].items():
        if found := re.search(pattern, text):
            start, end = found.span("at" if found.lastgroup else 0)
            yield Fault(start, end, f"'{value.text[start:end]}'", effect, is_minor=True)
