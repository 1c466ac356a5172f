"""PubMed's format, or MEDLINE's: lines such as `PMID- 123`, and a blank one between records."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from biberstream.stages.parse.exports import export_format, tagged_lines
from biberstream.stages.parse.exports.item import Item, RawField, Vocabulary, make_item
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.exchange import same_names, spell_body
from biberstream.stream.settings import Settings
from biberstream.stream.text.markup.rich import to_rich_text

_TAGGED = re.compile(r"\ufeff?([A-Z]{2,4}) {0,3}-(?: |$)(.*)")
_NAME_LISTS = {"fau": "au", "cn": "au", "fed": "ed"}
"""The tags that add to the list of another."""
_LABELLED_ID = re.compile(r"(.+) \[(doi|pii)\]")
_SUFFIX = re.compile(r" (Jr|Sr|2nd|3rd|\dth|III)\.?$")
_BARE_INITIAL = re.compile(r"(?<![^ -])([^\W\d_a-z])(?![^ ,-])")
_SHORT_RANGE = re.compile(r"(?<![\w.])([A-Za-z]?)([0-9]{2,9})-([0-9]{1,8})\b")

_TYPES = {
    "article": "journal article",
    "book": "book, books",
    "incollection": "book chapter",
    "online": "preprint",
    **same_names("report thesis"),
}
_FIELDS = {
    "author": "au",
    "editor": "ed",
    "title": "ti bti",
    "origtitle": "tt",
    "series": "cti",
    "volume": "vi",
    "number": "ip",
    "edition": "en",
    "pages": "pg",
    "date": "dp",
    "publisher": "pb",
    "location": "pl",
    "issn": "is issn",
    "pmcid": "pmc",
    "language": "la",
    "abstract": "ab",
    "keywords": "ot+mh",
    "annotation": "gn",
    **same_names("isbn doi pmid url"),
}
_FIELDS_BY_TYPE = {
    # The place is the journal's country.
    "article": {"journaltitle": "jt ta", "shortjournal": "ta", "eid": "pii", "location": ""},
    "incollection": {"title": "ti", "booktitle": "bti"},
    "online": {"organization": "jt ta", "location": ""},
    "report thesis": {"institution": "pb jt"},
}
VOCABULARY = Vocabulary("PubMed", _TYPES, _FIELDS, _FIELDS_BY_TYPE, is_rich_text=True)
# After an `@`, it may be a note in a BibTeX entry.
_SIGNATURE = r"(?m)\A[^@]*?^(?:PMID|OWN )- "


def _read_items(text: str, path: str, report: Reporter, settings: Settings) -> Iterator[Item]:
    for fields in _group(text, path, report):
        # A full name is followed by its short twin.
        wanted = (new for old, new in pairwise([fields[0], *fields]) if old.name != f"f{new.name}")
        item = make_item(Location(path, fields[0].line), map(_read, wanted))
        if "pg" in item.fields:
            item.fields.pop("pii", None)
        item.type = _type_of(item.fields)
        if item.fields.keys().isdisjoint(("ti", "bti", "tt", "au")):
            message = "PubMed record has neither title nor author, skipping ..."
            report.warn("syntax", message, item.at)
        else:
            yield item


def _group(text: str, path: str, report: Reporter) -> Iterator[list[RawField]]:
    """A record ends at a blank line or, where those are missing or too many, at its successor."""
    fields: list[RawField] = []
    seen: set[str] = set()
    after_gap = False
    for number, line in enumerate(text.split("\n"), 1):
        if found := _TAGGED.match(line):
            tag = found[1].lower()
            opens = tag in ("pmid", "pmc", "own") and not seen.isdisjoint(("ti", "bti"))
            is_repeated = tag in seen and (tag == "pmid" or (after_gap and tag == "ti"))
            if is_repeated or (after_gap and opens):
                yield fields
                fields, seen = [], set()
            fields.append(RawField(tag, number, [found[2].strip()]))
            seen.add(tag)
        elif fields and line.strip() and (line[0].isspace() or not after_gap):
            fields[-1].texts.append(line.strip())
        elif line.strip():
            message = "Text outside any PubMed record, skipping ..."
            report.warn("syntax", message, Location(path, number))
            continue
        after_gap = not line.strip()
    if fields:
        yield fields


def _read(field: RawField) -> RawField:
    """Return a value without PubMed's marks, under the name of the field that it belongs to."""
    tag, text = field.name, " ".join(field.texts)
    if tag in ("lid", "aid"):
        tag, text = _identifier(tag, text)
    else:
        text = _WITHOUT_MARKS.get(tag, str)(to_rich_text(text))
    return RawField(_NAME_LISTS.get(tag, tag), field.line, [text])


def _identifier(tag: str, text: str) -> tuple[str, str]:
    if text.startswith(("http://", "https://")):
        return "url", text
    if tag == "lid" and re.fullmatch(r"[A-Za-z]{0,2}[0-9]{1,9}", text):
        return "pii", text  # eLife's has no label.
    found = _LABELLED_ID.fullmatch(text)
    # Only a location can be an article's number. Long ones are the publisher's own codes.
    if found and (found[2] == "doi" or (tag == "lid" and found[1].isalnum())):
        return found[2], found[1]
    return tag, text


def _person(text: str) -> str:
    """`Given, Curtis A 2nd` is `Given, Curtis A., 2nd`."""
    family, comma, given = text.partition(", ")
    if not comma:
        return text
    return f"{family}, " + _BARE_INITIAL.sub(r"\1.", _SUFFIX.sub(r", \1", given).replace(",,", ","))


def _title(text: str) -> str:
    """PubMed adds a full stop, and puts a title that it has translated in brackets."""
    if not re.search(r"\.\w?\.$", text):
        text = text.removesuffix(".")
    return text[1:-1] if text.startswith("[") and text.find("]") == len(text) - 1 else text


def _whole_range(found: re.Match[str]) -> str:
    """`169-76` is `169-176`."""
    letter, first, last = found.groups()
    return f"{letter}{first}-{letter}{first[: -len(last)]}{last}"


_WITHOUT_MARKS: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(("fau", "fed", "au", "ed"), _person),
    **dict.fromkeys(("ti", "bti", "tt"), _title),
    **dict.fromkeys(("mh", "ot"), lambda text: text.replace("*", "")),
    "cn": lambda text: spell_body(text.removesuffix(".")),
    "pg": lambda text: _SHORT_RANGE.sub(_whole_range, text),
    "issn": lambda text: text.rpartition("ISSN-")[2],
    "isbn": lambda text: text.removeprefix("ISBN-"),
}


def _type_of(fields: dict[str, str]) -> str:
    kinds = fields.get("pt", "").lower()
    if "bti" in fields:
        return "book chapter" if "ti" in fields else "book"
    if "preprint" in kinds:
        return "preprint"
    for word, kind in (("dissertation", "thesis"), ("books", "book"), ("reports -", "report")):
        if word in kinds and "journal" not in kinds:
            return kind
    return "journal article"


FORMAT = export_format("nbib", VOCABULARY, tagged_lines(_read_items), _SIGNATURE, ".nbib")
