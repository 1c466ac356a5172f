"""The rule for what exports and typing leave in a field, where the fix takes a person."""

from collections.abc import Iterator

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import mask_groups

# Each table has patterns, and what is said of a match, or of its group `at`.
_GARBLED = {
    r"(?<!\w)\w*+(?:\ufffd|¿½|ï¿|\?++(?=[a-z]{2,}+(?!=))|\\textasciitilde(?= [a-z]))": (
        "has lost a letter to a wrong encoding; type it again"
    )
}
_DANGLING = {r"(?<!\w)\w++\}*+\s?[;:,](?=\}*$)": "ends with stray punctuation; delete that"}
_IN_VENUE = _DANGLING | {
    r"(?:…|\.\.\.|\\ldots)(?=\W{0,9}$)|^the \d.*|\([^()]*+$": "shows that the name is cut short",
    r"\((?:IEEE )?Cat\. ?No[^()]*+\)|(?<=\d\. Proceedings )\d\d?$": "is a stray number; delete it",
    r"(?<=\d)(?:St|Nd|Rd|Th)\b": "has a capital too many",
    r"\b(Proceedings of|(?:International )?(?i:Conference|Symposium) on) (?i:\1)": "repeats words",
    r"\bProceeding(?= of)": "lacks its last letter",
    r"(?<=[a-z], )IEEE$": "belongs at the start of the name",
    r"^Lecture Notes in Computer Science(?= \(incl|$)": "is a series; name the book in 'booktitle'",
    r"^(?:Ieee|Acm|Siam|Jama|Bm[cj]|Plos|Pnas|[Ii]c(?:ml|lr|cv)|[Cc]vpr|Nips|Aaai|Ijcai|Acl|Kdd)\b"
    r"| (?:ieee|Ieee|Acm)(?= )": "is an acronym; write it in capitals",
}
_IN_JOURNAL = _IN_VENUE | {
    r"^(?!.*(?:AAAI|Journal))(?:\d{4}|\d+[snrt][tdh]|(?:In )?Proc[\w.]*|IEEE|ACM|International) .*"
    r"(?i:Conference|Congress|Symposium|Workshop)\b.*": "belongs in 'booktitle' of @inproceedings",
    r"(?<!href\{)\b(?:https?://|(?<!//)www\.)[^\s}]+"
    r"|^[a-z.-]+\.(?:com|org|edu|net|cc|fr|de)\b": "is an address; use 'url' in @misc",
    r"(?<=\s)[:|]\s.+|; [a-z].+|: (?i:(?:the |an )?official ).+|\([A-Z][\w ]++, [A-Z][\w. :]+\)"
    r"|\((?:80-\. ?|Camb|Online|Print|Switzerland|Basel|N Y|United States|\d{4}-++\d{4})\)": (
        "is a library catalogue's remark; delete it"
    ),
    r"\d{4} \d+:\d+$|\bVol(?:ume|\.) ?\d+,.*": "belongs in 'volume' and 'pages'",
    r"^(?:IEEE|ACM|Springer(?:-Verlag.*)?|Elsevier|[\w ]+ University Press|\d{4})$"
    r"|^(?:ProQuest|Technical Report|ArXiv\d{8}).*"
    r"|^(?:Ph\.?D\.?|Master's) [Tt]hesis|^Department of .*": "is not the name of a journal",
    r"^[A-Z][a-z]*+\.[A-Z][a-z]++\.\S*|\( \w+|(?<![\w-])\w++\.? \)": "has a space too few or many",
}
_PARTICLE = (
    r"[Vv][ao]n ?[Dd]e[rn]?|[Dd]e [Ll]a|[Dd]e|den|[Dd][ae]lla|[Vv][ao]n|(?<=\. )(?:Del|L[ae])"
)
_NO_INITIALS = r"(?![CKPSTZ]h|[GJS]r|[CTZ]s|S[tz]|Md|Ng|Wm|Ltd|Plc|[AEIOUY])"
_IN_NAMES = _GARBLED | {
    r"\b(?:Member, (?:Senior|Student)|(?:Senior|Student) Member|Maintainer)\b|(?<=[a-z] )and(?=,)"
    r"|(?<=[a-z])(?:\d++|[*†‡])(?![\w.])|Editors?\b|(?<=\. )\(\w+\)|(?<!\S)(?:amd|(?:the|of|on),)"
    r"|\b(?:et\.al|u\.a|Ph\.D)\.|\(Eds?\.?\)": "is not part of a name; delete it",
    r"(?:^|(?<=[\w.,]\s)|(?<=[A-Z]\.)|(?<=\.-))a(?:\.|(?= [A-Z]\b|\s+and\s|$))": (
        "is an initial; write 'A.'"
    ),
    rf"(?<=, ){_NO_INITIALS}[A-Z][b-df-hj-np-tv-xz]{{1,2}}(?= and |$)": (
        "seems to be initials; write each as a capital and a dot"
    ),
    r"\b[A-Z][a-z]{2,}+[A-Z]\.": "lacks a space before the initial",
    r"\b[A-Z](?: \.|\.(?:[ ~]-|- )[A-Z])": "has a space too many; delete it",
    r"\b[A-Z][a-z]{6,}+\.(?=,| and |$)": "has a dot after a whole name; delete that",
    r"\b(?:Mc(?!h)|O'|[A-Z][a-z]{3,}[aoz]-(?=[a-z]{5,}+,))[a-z]{3,}": "lacks its second capital",
    r"(?<!\w)\w++\.?(?:–|--)\w+": "has a dash; write a hyphen",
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
    r"\\textbackslash|\\backslash[A-Za-z]+|\{\\[{$]\}|\\\{[A-Z]{2}\w*+\\\}|\\\$[a-z][^$]*+\$": (
        "is TeX that an export has escaped, so it is printed; write the TeX itself"
    ),
    r'(?<![^\s{(])" ?\{*+\w[^"]*+(?<!\\)"\B': "has straight quotes; write ``...''",
    r"(?<![^\s{(])'[A-Za-z][^']++'\B": "opens with a closing quote; write `...'",
    r"\b\w++\}*+ (?::(?= .{0,99}\b(?:the|of|and|for|A|[A-Z][a-z]+ing)\b)|[,.](?= \{*\w))"
    r"|\b(?!and |und |or )[a-z]{2,}+(?: -[a-z]{3,}|- (?!versus|oder|sowie|through|till)[a-z]{4,})"
    r"|\( \{*+\w.{0,99} \)|\b[A-Za-z] -[a-z]{4,}|^\{ \S+| ' s\b": "has a space too many; delete it",
    r"\b[a-z]{3,}+-and(?= [a-z]++-|\ssub)": "lacks a space before 'and'",
    r"(?<!\S)\{*+[A-Za-z]{4,}+\}*+[:,]\{*+[A-Za-z]{3,}+\}*+(?!\S)": "lacks a space",
    r"^\{?(?:the|an?)(?= [A-Z])": "starts the title; give it a capital",
    r"^\{?(?:(?i:chapter) (?:\d++|[A-Z]\w++(?= -))|(?:\d\d?\.|0\d)(?= ))": "belongs in 'chapter'",
    r"\b(?:Second|Third|Fourth|\d[nrt][dh]) [Ee]d(?:ition|\.)(?=\W*$)": "belongs in 'edition'",
    r"(?<!href\{)(?<!url\{)\bhttps?://[^\s}]+": "belongs in 'url'",
    r"\b(?:[CNS]O2|(?:Ti|Si)O2|CH4|N2O|NH3|MoS2)\b": "lacks its subscript; use \\textsubscript",
    r"\bAuthor ?\( ?s ?\) ?:": "starts the text of a cover page; delete that",
    r"(?: \||\\textbar[{}]{0,2}) \{*+[A-Z][^|$]{0,99}$| · [\w-]++/\S++$| - \{*+(?:Wikipedia|Wiley"
    r"|PubMed|ScienceDirect|Springer|ProQuest|IEEE Xplore|YouTube|Google)\b.*": (
        "names a website; delete it"
    ),
    r"(?i)\.(?:pdf|docx?)(?=\}*$)": "ends the name of a file; write the title",
    r"(?<=[a-z]{3}) ?[*†‡☆](?=\}*$)": "is the mark of a footnote; delete it",
    r"\b[a-z]{3,}+-? (?:ing|[st]ions?|ments?)\b": "is a word in two parts; join them",
    r"\{\\[~^]\{\}\}": "is printed as an accent; write the formula between $ signs",
}
_IN_NOTE = {
    r"(?m)(?:^\{?|(?<=\s\s)|(?<=_)|(?<=_\}))(?:Publisher|(?:Publication|Series|Book) Title|Number"
    r"|Conference Name|Place|Section|eprint|OCLC|Google-Books-ID|ZSCC|Library Catalog|Citation Key"
    r"|(?:Num )?Pages|Page Version ID|DOI|ArticleType|IS[SB]N|Issue|Version Number|original-date)"
    r"\}?:(?=[\s}])|^[Cc]ited [Bb]y\b|Times Cited:": "is an export's remark; delete it"
}
_IN_PAGES = {
    r"^\w++-++(?:pp|es)?$": "has no last page; add it, or give the first alone",
    r"^ar[Xx]iv[:-]\S+|^[a-z-]++/\d{7}": "is printed as a page; it belongs in 'eprint'",
    r"(?<!\d)\d++ ?(?:pages\b|pp?\.\W*$)|^[ivxl]++ ?[+,] ?\d+$": "is a count; use 'pagetotal'",
    r"-\+$| LP | [Vv]ol\..*|^(?:Pages|null|NA-|acs|10\.\d{4}/|[a-z]{2,}+\.\d{3}).*"
    r"|^(?P<at>\w++-++)(?P=at)": "is an export's addition to the pages; delete it",
}
_IN_PUBLISHER = _DANGLING | {
    r'^" .*"$|^Citeseer$': "is an error of Google Scholar; write the publisher alone",
    r" Request Permissions$": "is from a web page; delete it",
    r"^(?:New York|London|Cambridge|Oxford|Berlin|[\w ]+, [A-Z]{2}\.?|[\w ]+ \[etc\.\]) ?:": (
        "is a place; put it in 'address'"
    ),
    r"(?<= )(?:university press|press|publishers|publications|books|scientific|sons)\b"
    r"|^(?:springer|routledge|elsevier|wiley|Mit|Ieee|Acm|Siam|Spie)\b": "lacks a capital",
}
_IN_BOOK_TITLE = _IN_VENUE | {
    r"^In(?::|(?= .*(?:Proc\b|roceed|onference|orkshop|ymposium)))": "is printed twice; delete it"
}
_BY_FIELD = {
    "author": _IN_NAMES,
    "editor": _IN_NAMES,
    "title": _IN_TITLE,
    "journaltitle": _IN_JOURNAL,
    "booktitle": _IN_BOOK_TITLE,
    "note": _IN_NOTE,
    "location": _DANGLING
    | {r"(, [^,]++)\1$|, THE$|\[(?:u\.a|etc)\.\]|^https?:\S+": "is no part of the place"},
    "publisher": _IN_PUBLISHER,
    "pages": _IN_PAGES,
    "volume": {
        r"^(?:\d{4}-[A-Z][a-z]{2,4}|PP|\d{7,}|\d++ LN[A-Z]{2}|\d++(?::|, [A-Z]?)\d++)$|, Issue$"
        r"|^(?:\d++[snrt][tdh] [A-Z]|Volume \d++,|arXiv|DOI|\d{3,}+/\d{4}).*": "is no volume"
    },
    "number": {
        r"^(?:Supplement C|Compendex|Complete|just-accepted|\d+pp|Xx|Volume .*)$": "is no number",
        r"^[Ss]uppl\w*\{?\\?_": "is from an address; write 'Suppl.' and a space",
    },
    "edition": {r"\b[Ee]di(?:t|tio)?$|^\d++\.? ed\w*+\.?$": "is malformed; write only the number"},
}
_PATTERNS = {f: [(lazy_pattern(p), said) for p, said in t.items()] for f, t in _BY_FIELD.items()}
_NAME_SIGN = lazy_pattern(
    r"[*†‡–:(?¿\ufffd\d]|-(?:[- a]|[a-z]{5})|M(?:c[a-z]|emb|aint)|O'[a-z]|behalf|\\text|\.a|^a"
    r"|[a-z][A-Z]?\.|Edit|\b(?:the|of|on),|, [A-Z][b-df-hj-np-tv-xz]{1,2}\b| (?:a|amd|and(?=,))\b"
    r"|(?:^|d )[A-Z](?:\.|\.? \w+),| (?:[Vv][ao]n|[DdLl][ae])\w{0,3}(?= and |$)|[ ~][.-]"
)
_TITLE_SIGN = lazy_pattern(
    r"""[|(?*†‡☆¿·\ufffd]|\\[tb{$~^]|"(?<!\\")|'(?<![\w\\]')| [:,.-]|\.[PpDd]|-(?:and)? |://"""
    r"| (?:ing|[st]ions?|ments?|[Ee]d(?:ition)?)\b|^\{?(?:[at\d ]|C[hH][aA])|[HNOS][2-4]|[;:,](?! )"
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
    for pattern, effect in _PATTERNS[value.field]:
        if found := pattern.search(text):
            start, end = found.span("at" if found.lastgroup else 0)
            yield Fault(start, end, f"'{value.text[start:end]}'", effect, is_minor=True)
