"""CSL-JSON, as Zotero and pandoc write it, and with the deviations of the DOI agencies.

Each member is read by its shape, for few obey the schema.
"""

import re
from collections.abc import Iterator
from typing import Any

from biberstream.stages.parse.csl_json.scanner import JsonFloat, find_objects
from biberstream.stages.parse.exports import export_format
from biberstream.stages.parse.exports.item import Item, Person, Vocabulary, as_lines, one_line
from biberstream.stages.parse.exports.keys import take_pinned_key
from biberstream.stream.base.diagnostics import Diagnostic, Location
from biberstream.stream.model.exchange import CSL_TEXTS, CSL_TYPES, same_names, spell_body
from biberstream.stream.model.sources import Source, SourceText
from biberstream.stream.model.values.dates import SEASONS, existing_point
from biberstream.stream.model.values.identifiers import DOI_RESOLVER
from biberstream.stream.model.values.loose_dates import readings
from biberstream.stream.settings import Settings
from biberstream.stream.text.markup.rich import to_rich_text

_FIELDS = {
    "author": "author director composer performer host",
    "editor": "editor editorial-director compiler",
    "editora": "contributor+interviewer+illustrator+director+composer+producer+script-writer",
    "namea": "collection-editor",
    "nameb": "reviewed-author",
    "bookauthor": "container-author",
    "title": "volume-title title",
    "maintitle": "title container-title",
    "shorttitle": "title-short shorttitle short-title",
    "origtitle": "original-title",
    "series": "collection-title",
    "eventtitle": "event-title event",
    "number": "number collection-number issue",
    "pages": "page page-first",
    "date": "published-print issued approved",
    "eventdate": "event-date",
    "origdate": "original-date",
    "urldate": "accessed",
    "year": "issued/literal",
    "eventyear": "event-date/literal",
    "origyear": "original-date/literal",
    "urlyear": "accessed/literal",
    "location": "publisher-place publisher-location",
    "institution": "authority",
    "keywords": "keyword+categories",
    "extra": "note",
    "howpublished": "medium",
    **same_names("translator options subtitle publisher doi pmid pmcid url language"),
    **CSL_TEXTS,
}
_FIELDS_BY_TYPE = {
    "article review": {
        "journaltitle": "container-title",
        "shortjournal": "container-title-short journalabbreviation short-container-title",
        "number": "issue",
        "eid": "article-number number",
    },
    "article review periodical": {"title": "title", "issuetitle": "volume-title"},
    "incollection inbook inreference inproceedings": {
        "title": "title",
        "booktitle": "volume-title container-title",
    },
    "thesis report": {"institution": "institution publisher"},
    "thesis": {"type": "genre degree"},
    "online": {"organization": "container-title institution publisher"},
    "misc unpublished booklet": {"howpublished": "publisher container-title medium"},
    "patent": {"holder": "publisher", "location": "jurisdiction publisher-place"},
}
VOCABULARY = Vocabulary("CSL-JSON", CSL_TYPES, _FIELDS, _FIELDS_BY_TYPE, is_rich_text=True)

_DATES = frozenset({"issued", "accessed", "event-date", "original-date"})
_NAME_PARTS = ("dropping-particle", "non-dropping-particle", "family", "given", "suffix")
_NUMBER = re.compile(r"-?[0-9]{1,9}")
_COUNTS = ("volume", "issue", "page", "page-first", "number-of-pages", "chapter-number", "pmid")
_LABELS = ("edition", "number", "collection-number", "article-number", "number-of-volumes", "part")
"""In quotes, `2.0` may be meant here."""
_WHOLE_FLOAT = re.compile(r"\A(-?[0-9]+)\.0+\Z")
_SEASONS = {word: name for n, name in enumerate(SEASONS, 1) for word in (str(n), name)}
_DOI_ADDRESS = re.compile(DOI_RESOLVER)


def _find_items(source: Source, settings: Settings) -> Iterator[Item | Diagnostic]:
    text = source.decode()  # JSON has its own encoding, whatever that of the document.
    for found in find_objects(text, source.held):
        yield found if isinstance(found, Diagnostic) else _read_item(text, *found)


FORMAT = export_format("csl-json", VOCABULARY, _find_items, r'\A\s*+(?:\[\s*+)?\{\s*+"', ".json")


def _read_item(source: SourceText, written: dict[str, Any], start: int, end: int) -> Item:
    def line_of(name: str) -> int | None:
        member = re.compile(rf'(?i)"{re.escape(name.removesuffix("/literal"))}"\s*+:')
        found = member.search(source.text, start, end)
        return source.locate(found.start()).line if found else None

    members = {name.lower(): value for name, value in written.items()}
    _fix_deviations(members)
    corrections = _corrections(members, has_decimals=source.text.find(".0", start, end) >= 0)
    at = Location(source.path, source.locate(start).line)
    item = _fill(Item(at, {}, line_of), members | corrections)
    item.uncorrected = _fill(Item(at, {}, line_of), members) if corrections else None
    return item


def _corrections(members: dict[str, Any], *, has_decimals: bool) -> dict[str, Any]:
    """Return the members that do not mean what they say, as they are meant."""
    meant: dict[str, Any] = {}
    if has_decimals:  # Spreadsheets and data frames write 2020 as 2020.0.
        labels = (name for name in _LABELS if isinstance(members.get(name), JsonFloat))
        numbers = members.keys() & {*_DATES, "published-print", "approved", *_COUNTS, *labels}
        meant = {name: _without_decimals(members[name]) for name in numbers}
    match issued := meant.get("issued") or members.get("issued", {}):
        case {"date-parts": [[str(year), *_], *_]} if not _NUMBER.fullmatch(year.strip()):
            meant["issued"] = {"raw": year} | issued  # It is read or reported as text.
    kind, container = members.get("type"), members.get("container-title")
    if kind == "other" and container and members.get("isbn"):  # Crossref
        meant["type"] = "chapter"
    is_from_datacite = _DOI_ADDRESS.match(_text(members.get("id")))
    if kind == "article-journal" and is_from_datacite and not container:
        meant["type"] = "document"
    return {name: value for name, value in meant.items() if value != members[name]}


def _without_decimals(value: object, depth: int = 3) -> object:
    if isinstance(value, dict) and depth:
        return {name: _without_decimals(part, depth - 1) for name, part in value.items()}
    if isinstance(value, list) and depth:
        return [_without_decimals(part, depth - 1) for part in value]
    return _WHOLE_FLOAT.sub(r"\1", value) if isinstance(value, str) else value


def _fill(item: Item, members: dict[str, Any]) -> Item:
    fields = item.fields
    for name, value in members.items():
        if name in _DATES and (words := _date_in_words(value)):
            name, value = f"{name}/literal", words
        if text := as_lines(_texts(name, value, item)):
            fields[name] = text
    stated = one_line(fields.pop("type", "")).lower()
    is_in_journal = "container-title" in fields and ("issn" in fields or "volume" in fields)
    is_article = is_in_journal and stated in ("", "article")
    item.type = "article-journal" if is_article else stated or "document"
    pinned, note = take_pinned_key(fields.pop("note", ""))
    if note:
        fields["note"] = note
    item.key = one_line(fields.get("citation-key", pinned))
    # pandoc cites by `id`, but Zotero puts the address of the item there.
    if "://" not in (own := one_line(fields.get("id", ""))):
        item.key, item.aliases = item.key or own, [own]
    if _keeps_particles(members.get("author") or members.get("editor")):
        fields["options"] = "useprefix=true"
    return item


def _fix_deviations(members: dict[str, Any]) -> None:
    """Put what Crossref and its peers have in places of their own where CSL has it."""
    members.pop("reference", None)  # The work's own bibliography
    containers = members.get("container-title")
    if isinstance(containers, list) and len(containers) > 1:
        members.setdefault("collection-title", containers[0])
        members["container-title"] = containers[-1]
    if isinstance(event := members.get("event"), dict):
        members.setdefault("event-place", event.get("location"))
        members["event"] = event.get("name")
    if institutions := members.get("institution"):
        bodies = institutions if isinstance(institutions, list) else [institutions]
        members["institution"] = [b.get("name") if isinstance(b, dict) else b for b in bodies]
    if members.keys().isdisjoint(("id", "type", "issue")):
        members["issue"] = members.pop("number", None)  # JaLC
    if members.get("page") == members.get("article-number", members.get("number")):
        members.pop("page", None)
    if "id" not in members and "doi" in members and _DOI_ADDRESS.match(_text(members.get("url"))):
        del members["url"]


def _texts(name: str, value: object, item: Item) -> list[str]:
    if isinstance(value, dict):
        return [_date(value) if name in _DATES or "date-parts" in value else _name(value, item)]
    if isinstance(value, list):
        parts = (part for part in value if not isinstance(part, list))
        return [text for part in parts for text in _texts(name, part, item)]
    text = _text(value)
    if name in ("id", "citation-key", "url", "doi"):
        return [text]
    if name == "issn" and len(text) == 8:
        return [f"{text[:4]}-{text[4:]}"]
    if name == "note":
        return [to_rich_text(line) for line in text.splitlines()]
    return to_rich_text(text).split(",") if name == "keyword" else [to_rich_text(text)]


def _text(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""


def _name(name: dict[str, Any], item: Item) -> str:
    if body := _text(name.get("literal")) or _text(name.get("name")):
        return spell_body(to_rich_text(body))
    texts = [name.get(part) for part in _NAME_PARTS]
    dropping, particle, family, given, suffix = [to_rich_text(_text(t)) if t else "" for t in texts]
    family = "" if family == "-" else family
    for prefix in filter(None, (particle, dropping)):
        family = prefix + family if prefix.endswith(("'", "’", "-")) else f"{prefix} {family}"
    person = Person(*[part and one_line(part).strip(",; ") for part in (family, given, suffix)])
    parts, is_person = filter(None, person), person.family and person.given
    text = ", ".join(parts) if is_person else spell_body(" ".join(parts))
    if is_person or person.family.startswith('"'):
        item.people[text] = person
    return text


def _keeps_particles(names: object) -> bool:
    """Whether a name is cited with its particle, as van Gogh is, and none without."""
    people = [name for name in names if isinstance(name, dict)] if isinstance(names, list) else []
    particles = {part for name in people for part in _NAME_PARTS[:2] if name.get(part)}
    return particles == {"non-dropping-particle"}


def _date_in_words(date: object) -> str:
    """Return a `literal` that is all there is, unless a date says as much: `n.d.`, `ca. 1850`."""
    if isinstance(date, dict) and (words := _text(date.get("literal"))):
        return words if _date(date) == words and len(readings(words)) != 1 else ""
    return ""


def _date(date: dict[str, Any]) -> str:
    """Return ISO 8601-2 if there are parts, and otherwise whatever was written."""
    parts = date["date-parts"] if isinstance(date.get("date-parts"), list) else []
    ends = parts if all(isinstance(end, list) for end in parts) else [parts]
    season = _SEASONS.get(_text(date.get("season")).lower())
    points = dict.fromkeys(_point(end, season) for end in ends[:2])
    if not any(points):
        return _text(date.get("raw")) or _text(date.get("literal"))
    doubt = "" if date.get("circa") in (None, False, "", "0", "false") else "~"
    return "/".join(point + doubt if point else ".." for point in points)


def _point(parts: list[Any], season: str | None) -> str:
    """Return as much of one end of a date as is sound."""
    numbers = [int(text) if _NUMBER.fullmatch(text) else 0 for text in map(_text, parts[:3])]
    year, month, day = (*numbers, 0, 0, 0)[:3]
    if not year:
        return ""
    # ISO 8601-2 counts seasons from 21, and some writers of CSL from 13.
    if 13 <= month <= 16 or 21 <= month <= 24:
        season = SEASONS[(month - 1) % 4]
    # CSL has no year 0, and ISO 8601 has.
    point = existing_point(year + 1 if year < 0 else year, month, day)
    return str(point if point.month else point._replace(division=season))
