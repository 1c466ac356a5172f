"""Rules that a table cannot state: one field of an export may hold several things, or half of one.

Besides biblatex's fields, a table may fill others, such as `lastpage`, which are taken out here.
"""

import re
from collections.abc import Set

from biberstream.stages.parse.exports.item import Gathered
from biberstream.stream.model.exchange import ARCHIVES
from biberstream.stream.model.values.dates import is_date
from biberstream.stream.model.values.identifiers import DOI, DOI_RESOLVER, ISBN, ISSN
from biberstream.stream.model.values.loose_dates import best_date
from biberstream.stream.settings import Settings
from biberstream.stream.text.locales import spellings
from biberstream.stream.text.markup.rich import html_to_text

_LABELLED_LINE = re.compile(r"((?:[A-Z][a-z]+ ){0,3}[A-Z][\w.-]*|[\w.-]+): *(?!//)(\S.*)")
_IDENTIFIERS = {"doi": rf"(?:{DOI_RESOLVER})?({DOI})()"} | {
    archive.label.lower(): rf"({archive.number})(?: ?\[([^\s,\]]++).*\])?" for archive in ARCHIVES
}
"""By their labels. Each pattern captures a number, and a subject class."""
_IDENTIFIER_LINE = re.compile(rf"(?im)^ *((?:{'|'.join(_IDENTIFIERS)}|citation key):.*)$")
_SURELY_STANDARD = re.compile(r"IS[BS]N|DOI|^97[89](?:[- ]?\d){10}\b")
_PATH = re.compile(r"(?i)file:|internal-pdf:|[a-z]:[\\/]|/(?!/)|\\|[^:./]+/|[^:/]*\.pdf$")
_WITH_OTHER_INFORMATION = re.compile(r"(?:(-?\d{4})|)/\d*/\d*/((?(1)\1|\.*/).*)")
_DOI = re.compile(rf"\b{DOI}")
_STANDARD_NUMBER = re.compile(rf"(?<![\w-])(?:(?P<isbn>{ISBN})|(?P<issn>{ISSN}))(?![\w-])")
_LABELLED = re.compile(r"(ISBN|ISSN|DOI):? (.+)")
_NUMBERED_TYPES = ("report", "patent", "standard", "legislation")
_WHOLE_WORKS = ("book", "collection", "thesis")
_ROLES = {"editora": "collaborator", "namea": "serieseditor", "nameb": "reviewedauthor"}
_STATES = {"in press": "inpress", "forthcoming": "forthcoming", "submitted": "submitted"}
_NO_DATE = ("n.d.", "nd", "no date", "s.d.", "o.j.", "o. j.")

_LANGUAGES = """english german french spanish bulgarian catalan croatian czech danish dutch estonian
    finnish greek hungarian italian japanese latin latvian lithuanian norwegian polish portuguese
    russian serbian slovak slovene swedish turkish ukrainian""".split()  # noqa: SIM905
_UNKNOWN_TO_ICU = {
    "cze": "cs", "dut": "nl", "fre": "fr", "ger": "de", "gre": "el", "slo": "sk",
    **dict.fromkeys(("no", "nb", "nor", "norsk"), "nn"),
    **dict.fromkeys(("hu", "hun", "magyar"), "hungarian"),
}  # fmt: skip
_WORD = re.compile(r"([^\W_]+)(?:[-_]\w+)*")


def lines_of_note(text: str) -> list[str]:
    """Set apart the lines that hold an identifier. Other line breaks mean nothing."""
    return _IDENTIFIER_LINE.split(text)


def is_printed(settings: Settings) -> bool:
    """Whether the entries are only for a document, and go into no database."""
    return settings.control_path is not None and not settings.goal.is_stored


def tidy(
    fields: Gathered, mapped: Gathered, entry_type: str, settings: Settings, *, has_count: bool
) -> None:
    """Change the fields that a table has filled. Those that are `mapped` stay as they are."""
    refines = settings.dialect.refines_exports
    if not settings.dialect.imports_container_identifiers:
        fields.pop("containerid", None)
    if refines:
        _read_notes(fields)
        _refine(fields, entry_type)
    else:
        fields["note"] = fields.get("note", []) + fields.pop("extra", [])
        fields.pop("annotation", None)
    _sort_identifiers(fields, entry_type)
    _find_links(fields)
    _join_pages(fields, entry_type, has_count)
    _sort_dates(fields, keeps_words=not is_printed(settings))
    fields |= {f"{name}type": [role] for name, role in _ROLES.items() if name in fields}
    if "year" in mapped:
        fields.pop("date", None)
    if "date" in mapped:
        fields.pop("year", None)
    # EndNote's access date shares its fields with volume and number.
    has_url = fields.get("url") or mapped.get("url")
    if not (refines and has_url and best_date(fields.get("urldate", []))):
        fields.pop("urldate", None)


def _read_notes(fields: Gathered) -> None:
    """Zotero keeps what it has no field for as `Label: value`, which is not meant for print."""
    private = [html_to_text(line) for line in fields.pop("annotation", [])]
    for line in fields.pop("extra", []):
        (private if _LABELLED_LINE.fullmatch(line) else fields.setdefault("note", [])).append(line)
    fields["annotation"] = [line for line in private if line and not _take_identifier(fields, line)]


def _take_identifier(fields: Gathered, line: str) -> bool:
    label, _, text = line.partition(":")
    label = label.lower()
    found = re.fullmatch(_IDENTIFIERS[label], text.strip()) if label in _IDENTIFIERS else None
    if not found or fields.setdefault(label, [found[1]]) != [found[1]]:
        return False
    if label == "arxiv" and found[2]:
        fields["eprintclass"] = [found[2]]
    return True


def _refine(fields: Gathered, entry_type: str) -> None:
    """Do what the biber of the oldest control files did not."""
    if entry_type in _NUMBERED_TYPES and "number" not in fields:
        # The number of a report or patent is in the ISSN's field, and may look like one.
        for text in fields.get("identifier", []):
            if not _SURELY_STANDARD.search(text):
                fields["identifier"].remove(text)
                fields["number"] = [text]
                break
    if links := fields.pop("url", None):
        fields["url"] = [link for link in links if not _PATH.match(link)]
        fields["file"] = fields.get("file", []) + [link for link in links if _PATH.match(link)]
    # The free text after RIS's year, month and day may be the date in full.
    for text in fields.get("date", []):
        if (found := _WITH_OTHER_INFORMATION.fullmatch(text)) and is_date(found[2]):
            fields["date"] = [found[2]]
    if fields.get("eventtitle") == fields.get("booktitle"):
        fields.pop("eventtitle", None)
    # A text such as `en-GB, Deutsch` stays as it is if one word is strange.
    words = _WORD.findall(" ".join(fields.get("language", ())).lower())
    if words and all(names := list(dict.fromkeys(map(_language, words)))):
        fields["language"], fields["langid"] = names, names[:1]


def _language(word: str) -> str:
    word = _UNKNOWN_TO_ICU.get(word, word)
    return next((name for name in _LANGUAGES if word in spellings(name)), "")


def _sort_identifiers(fields: Gathered, entry_type: str) -> None:
    """Separate ISBNs, ISSNs and DOIs. biblatex holds one of each, so the first is kept."""
    usual = "issn" if entry_type in ("article", "periodical") else "isbn"
    stated = [f"{key.upper()} {text}" for key in ("isbn", "issn") for text in fields.pop(key, [])]
    for text in stated + fields.pop("identifier", []) + fields.pop("containerid", []):
        labelled = _LABELLED.fullmatch(text)
        kind, text = (labelled[1].lower(), labelled[2]) if labelled else (usual, text)
        numbers = [] if kind == "doi" else list(_STANDARD_NUMBER.finditer(text))
        for number in numbers:
            fields.setdefault(number.lastgroup or kind, [number[0]])
        if not numbers:
            is_own_number = entry_type in _NUMBERED_TYPES and not labelled
            fields.setdefault("number" if is_own_number else kind, [text])


def _find_links(fields: Gathered) -> None:
    """Keep the bare DOI, one eprint, and the first address that a browser could open."""
    # Publishers also put the DOI in the field for the type.
    kinds, written = fields.get("type", []), fields.get("doi", [])
    doi = _DOI.search(" ".join(written + kinds))
    fields["doi"] = [doi[0]] if doi else written[:1]
    fields["type"] = [kind for kind in kinds if not (_DOI.search(kind) or kind.startswith("doi:"))]
    accession, database = fields.pop("accession", None), fields.pop("database", [])
    if accession and "".join(database[:1]).lower() in ("pubmed", "medline"):
        fields.setdefault("pmid", accession)
    for archive in ARCHIVES:
        numbers = fields.pop(archive.label.lower(), None)
        if numbers and "eprint" not in fields:
            fields |= {"eprint": numbers[:1], "eprinttype": [archive.eprinttype]}
    # EndNote has addresses of its own, such as `<Go to ISI>://000200148800007`.
    if links := [link for link in fields.pop("url", []) if not link.startswith("<Go to")]:
        link = re.split(r";\s*(?=https?://)", links[0])[0].replace("{", "%7B").replace("}", "%7D")
        fields["url"] = ["https:" + link if link.startswith("//") else link]


def _join_pages(fields: Gathered, entry_type: str, has_count: bool) -> None:
    """Join first and last pages. Without a field for the count, a book's number is its count."""
    firsts, lasts = fields.pop("pages", []), fields.pop("lastpage", [])
    if entry_type in _WHOLE_WORKS and not (lasts or has_count) and "".join(firsts).isdecimal():
        fields.setdefault("pagetotal", firsts)
        return
    spans = [
        first if first == last or "-" in first else f"{first}--{last}"
        for first, last in zip(firsts, lasts, strict=False)
    ]
    if pages := spans + firsts[len(spans) :] or lasts:
        fields["pages"] = [", ".join(pages)]


def _sort_dates(fields: Gathered, *, keeps_words: bool) -> None:
    """Only `year` can hold `n.d.` or `to appear`. A document has its style's words for no date."""
    texts = fields.pop("date", [])
    for text in ("".join(fields.get("pubstate", ())), *texts):
        if text.lower() in _STATES:
            fields["pubstate"] = [_STATES[text.lower()]]
    dates = [text for text in texts if text.strip("/") and text.lower() not in _STATES]
    if keeps_words and dates and not best_date(dates):
        fields["year"] = [dates[0].strip("/")]
        dates = [text for text in dates if text != dates[0]]
    fields["date"] = [text for text in dates if text.lower() not in _NO_DATE]


def refine_type(entry_type: str, fields: Set[str]) -> str:
    """Make the distinctions that biblatex makes and reference managers do not."""
    if entry_type == "book" and "editor" in fields and "author" not in fields:
        return "collection"
    if entry_type == "incollection" and "bookauthor" in fields:
        return "inbook"
    if entry_type == "proceedings" and "author" in fields:
        return "inproceedings"
    return entry_type
