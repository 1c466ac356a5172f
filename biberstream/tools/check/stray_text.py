"""The rule for what exports and typing leave in a field, where the fix takes a person."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import mask_groups

_Patterns = dict[str, str]
"""For each pattern, what is said of its match, or of its group `at`."""

_CUT_SHORT = {r"(?:…|\.\.\.|\\ldots)(?=\W*$)": "shows that an export has cut the text short"}
_IN_JOURNAL: _Patterns = _CUT_SHORT | {
    r"(?:https?://|www\.)\S+": "is an address; put it in 'url', and use the type @misc",
    r"(?<=\s):\s.+|; [a-z].+|: (?i:(?:the |an )?official ).+|\([A-Z][\w ]+, [A-Z][\w. :]+\)"
    r"|\(80-\. ?\)|\d{4} \d+:\d+$": "is a library catalogue's remark; delete it",
}
_PARTICLE = r"[Vv][ao]n [Dd]e[rn]?|[Dd]e [Ll]a|[Dd]e|[Dd][ae]lla|[Vv][ao]n|(?<=\. )(?:Del|L[ae])"
_IN_NAMES: _Patterns = {
    r"\b(?:Member, (?:Senior|Student)|(?:Senior|Student) Member)\b|(?<=[a-z] )and(?=,)"
    r"|(?<=[a-z])(?:\d++|[*†‡])(?![\w.])": "is not a name; delete it",
    r"(?:(?<=[\w.,]\s)|(?<=[A-Z]\.))a\.?(?=\s+and\s|\s[A-Z]\.|$)": "is an initial; write 'A.'",
    r"\b[A-Z][a-z]{2,}+[A-Z]\.": "lacks a space before the initial",
    r"\b[A-Z] \.": "has a space before the dot; delete it",
    r"\b(?:Mc(?!h)|O')[a-z]{3,}": "lacks its second capital",
    r"(?<!\w)\w++(?:–|--)\w+": "has a dash; write a hyphen",
    r"\b[Oo]n behalf of\b|\w:(?= )": "is read as part of a name; put the name of a body in braces",
    r"(?:^| and )(?P<at>[B-NP-Z]\.? [A-Z]\w+),(?! [JS]r| I[IV])": "has an initial in it; move that",
    rf", (?!and |Thi )(?:[A-Z]\S* ){{1,3}}(?P<at>{_PARTICLE})(?= and |$)": (
        "is read as a given name; write it before the family name"
    ),
}
_IN_TITLE: _Patterns = {
    r"\\textbackslash|\\backslash[A-Za-z]+|\{\\[{$]\}": (
        "is TeX that an export has escaped, so it is printed; write the TeX itself"
    ),
    r'(?<![^\s{(])"\{*\w[^"]*+(?<!\\)"\B': "has straight quotes; write ``...''",
    r"\b\w++ :(?= .{0,99}\b(?:the|of|and|for|[A-Z][a-z]+ing)\b)": (
        "has a space before the colon; delete it"
    ),
    r"\bAuthor ?\( ?s ?\) ?:": "starts the text of a cover page; delete that",
    r"(?: \||\\textbar\W*) \W*[A-Z][^|$]*$| - \W*(?:Wikipedia|Wiley|ScienceDirect|Springer|PubMed"
    r"|ProQuest|IEEE Xplore|YouTube|Google)\b.*": "is the name of a website; delete it",
    r"(?i)\.(?:pdf|docx?)(?=\}*$)": "ends the name of a file; write the title",
    r"(?<=[a-z]{3})[*†‡☆](?=\}*$)": "is the mark of a footnote; delete it",
    r"\b[a-z]{3,}+-? (?:ing|[st]ions?|ments?)\b": "is a word in two parts; join them",
    r"\{\\[~^]\{\}\}": "is printed as an accent; write the formula between $ signs",
}
_IN_NOTE = {
    r"(?m)(?:^|(?<=\s\s)|(?<=_))(?:Publisher|Publication Title|Series Title|Conference Name|Number"
    r"|Place|eprint|OCLC|Google-Books-ID|ZSCC|Library Catalog|Citation Key|Page Version ID|DOI)"
    r":(?=\s)": "starts a remark of Zotero's, which is printed; delete it, or move it to its field"
}
_COUNT = r"(?<!\d)\d++ (?:pages\b|pp?\.$)|^[ivxl]++ ?\+ ?\d+$"
_DANGLING = {r"(?<!\w)\w++\s?[;:,]$": "ends with a library catalogue's punctuation; delete that"}
_BY_FIELD = {
    "author": _IN_NAMES,
    "editor": _IN_NAMES,
    "title": _IN_TITLE,
    "journaltitle": _IN_JOURNAL,
    "booktitle": _CUT_SHORT | {r"^In:(?=\s)|^In(?=\sProc)": "is for the style to print; delete it"},
    "note": _IN_NOTE,
    "location": _DANGLING,
    "publisher": _DANGLING,
    "pages": {_COUNT: "is a count of pages; put it in 'pagetotal'"},
    "volume": {r"^\d{4}-[A-Z][a-z]{2,4}$|^\d++[snrt][tdh] [A-Z].*": "is no volume; delete it"},
}
_NAME_SIGN = lazy_pattern(
    r"[*†‡–:'\d]|--|M[ce]|behalf|[a-z][A-Z]\.|\.a| \."
    r"| (?:a|and(?=,)|[Vv][ao]n|[DdL][ae]\w{0,3})\b|(?:^|d )[A-Z]\.? \w+,"
)
_TITLE_SIGN = lazy_pattern(r'[\\"|(*†‡☆]| [:-]|\.[PpDd]| (?:ing|[st]ions?|ments?)\b')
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
