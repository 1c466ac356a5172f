"""RIS, with each value under the tag at which Zotero and EndNote look for it."""

from collections.abc import Iterable, Iterator, Sequence

from biberstream.sinks.shared.export import ARTICLES, PARTS_OF_BOOKS, WHOLE_BOOKS
from biberstream.sinks.shared.works import FlatEntry, join_pages, works_to_write
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.exchange import spell_person
from biberstream.stream.model.section import DataList
from biberstream.stream.model.values.dates import Date, DatePoint
from biberstream.stream.model.values.identifiers import bare_doi
from biberstream.stream.stage import Run
from biberstream.stream.text.tex.plain import Markup

Lines = Iterator[tuple[str, str]]
"""Tags and their values. Those that are empty are not written."""

_TYPES = {
    **dict.fromkeys(ARTICLES, "JOUR"),
    **dict.fromkeys(WHOLE_BOOKS | {"commentary"}, "BOOK"),
    **dict.fromkeys(PARTS_OF_BOOKS, "CHAP"),
    "artwork": "ART",
    "audio": "SOUND",
    "booklet": "PAMP",
    "dataset": "DATA",
    "image": "FIGURE",
    "inproceedings": "CONF",
    "inreference": "ENCYC",
    "jurisdiction": "CASE",
    "legislation": "STAT",
    "letter": "PCOMM",
    "movie": "MPCT",
    "music": "MUSIC",
    "online": "ELEC",
    "patent": "PAT",
    "periodical": "SER",
    "report": "RPRT",
    "software": "COMP",
    "standard": "STAND",
    "thesis": "THES",
    "unpublished": "MANSCPT",
    "video": "VIDEO",
}
_SUBTYPES = {"magazine": "MGZN", "newspaper": "NEWS"}
_IN_JOURNAL = ("JOUR", "MGZN", "NEWS")
_IN_BOOK = ("CHAP", "CONF", "ENCYC")
_WITH_OWN_NUMBER = ("RPRT", "PAT", "STAND", "STAT")
_NUMBER_TAGS = {
    "BOOK": "M1",
    **dict.fromkeys(_IN_BOOK, "SV"),
    **dict.fromkeys(_WITH_OWN_NUMBER, "SN"),
}
_EDITOR_TAGS = {"BOOK": "A3", **dict.fromkeys((*_IN_JOURNAL, *_IN_BOOK), "A2")}
_SERIES_EDITOR_TAGS = {"BOOK": "A2", "RPRT": "A2", **dict.fromkeys(_IN_BOOK, "A3")}


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    # EndNote would print any markup.
    markup = Markup(reads_formulas=True, flattens_scripts=False)
    for work in works_to_write(lists, run, "RIS", markup):
        lines = [f"{tag}  - {value}\r\n" for tag, value in _record(work) if value]
        yield "".join([*lines, "ER  - \r\n\r\n"]).encode(errors="replace")


FORMAT = OutputFormat("ris", ".ris", render, is_flat=True)


def _record(work: FlatEntry) -> Lines:
    kind = _TYPES.get(work.type, "GEN")
    if kind == "JOUR" and work.entry.text("entrysubtype") in _SUBTYPES:
        kind = _SUBTYPES[work.text("entrysubtype")]
    yield "TY", kind
    yield "ID", work.entry.key
    for part in (_people, _titles, _dates, _numbers, _imprint, _links_and_notes):
        yield from part(work, kind)


def _each(tag: str, values: Iterable[str]) -> Lines:
    return ((tag, value) for value in values)


def _people(work: FlatEntry, kind: str) -> Lines:
    yield from _each("AU", _names(work, "author"))
    if kind != "PAT":
        yield from _each(_EDITOR_TAGS.get(kind, "ED"), _names(work, "editor"))
    if kind in _SERIES_EDITOR_TAGS and work.text("nameatype") == "serieseditor":
        yield from _each(_SERIES_EDITOR_TAGS[kind], _names(work, "namea"))
    if kind not in ("CONF", "RPRT", "CASE", "MPCT"):
        yield from _each("A4", _names(work, "translator"))
    if kind == "CHAP":
        yield from _each("C2", _names(work, "bookauthor"))


def _names(work: FlatEntry, field: str) -> Iterator[str]:
    names = work.names(field)
    for name in names:
        prefix, family, given, suffix = work.name_parts(name)
        yield spell_person(f"{prefix} {family}", given, suffix)
    if names.more:
        yield "et al."


def _titles(work: FlatEntry, kind: str) -> Lines:
    book = work.book_title()
    yield "TI", work.title() or (book if kind == "BOOK" else "")
    yield "ST", work.text("shorttitle")
    yield "OP", work.title("orig")
    # The title of a work in several volumes has no tag, and reads well as a series.
    series = work.text("series") or work.title("main")
    if kind in _IN_JOURNAL:
        yield from (("T2", work.title("journal")), ("J2", work.text("shortjournal")))
    elif kind == "CONF":
        yield from (("T2", work.title("event") or book), ("C3", book))
    elif kind in _IN_BOOK:
        yield "T2", book
    else:
        yield "JF", work.title("journal") or book
    yield "T2" if kind in ("BOOK", "RPRT") else "T3", series


def _dates(work: FlatEntry, kind: str) -> Lines:
    date, seen = work.date(), work.date("url")
    if isinstance(date, str):
        yield "PY", date or work.text("pubstate")
    else:
        yield "PY", _numbers_of(date)[0]
        if str(date) != _numbers_of(date)[0]:
            yield "DA", _slashed(date)
    if isinstance(seen, Date):
        yield "Y2", _slashed(seen)


def _numbers_of(date: Date) -> list[str]:
    point = date.start
    if point is None:
        return ["", "", ""]
    month, day = (f"{part:02}" if part else "" for part in (point.month, point.day))
    return [str(DatePoint(point.year)), month, day]


def _slashed(date: Date) -> str:
    """The last part is free. A date that is more than the first three is there in full."""
    numbers = _numbers_of(date)
    is_whole = "-".join(filter(None, numbers)) == str(date)
    return "/".join([*numbers, "" if is_whole else str(date)])


def _numbers(work: FlatEntry, kind: str) -> Lines:
    if kind not in ("ELEC", "THES"):
        yield "VL", work.text("volume")
    yield "NV", work.text("volumes")
    yield _NUMBER_TAGS.get(kind, "IS"), work.text("number", "issue")
    if kind in _IN_JOURNAL:
        yield "C7", work.text("eid")
    else:
        version = work.text("version") if kind in ("COMP", "DATA") else ""
        yield "ET", version or work.text("edition")
    if kind == "CHAP":
        yield "SE", work.text("chapter")
    yield from _pages(work, kind)
    for field in ("isbn", "issn"):
        if number := work.text(field):
            yield "SN", f"{number} ({field.upper()})" if kind in _WITH_OWN_NUMBER else number


def _pages(work: FlatEntry, kind: str) -> Lines:
    pages, is_whole = work.pages(), kind in ("BOOK", "THES")
    if len(pages) == 1 and pages[0].end != "" and "-" not in pages[0].start + (pages[0].end or ""):
        # Without an end, the number would be that of all the pages in a book.
        first, last = pages[0]
        yield from (("SP", first), ("EP", last or (first if is_whole else "")))
    elif pages:
        yield "SP", join_pages(pages)
    elif is_whole and work.entry.text("pagetotal").isdecimal():
        yield "SP", work.text("pagetotal")


def _imprint(work: FlatEntry, kind: str) -> Lines:
    if kind == "PAT":
        yield from _each("PB", _names(work, "holder"))
    elif kind in ("THES", "RPRT"):
        yield "PB", work.text("institution", "publisher", "organization")
    else:
        yield "PB", work.text("publisher", "organization", "institution", "howpublished")
    if kind == "CONF":
        yield from (("C1", work.text("location")), ("CY", work.text("venue")))
    else:
        yield "CY", work.text("location")
    yield "M3", work.text("type")
    yield "LA", work.text("language", "langid")


def _links_and_notes(work: FlatEntry, kind: str) -> Lines:
    eprint = work.eprint()
    yield "DO", bare_doi(work.verbatim("doi"))
    yield "UR", work.verbatim("url") or (eprint.address if eprint else "")
    yield "L1", work.verbatim("file")
    yield "CN", work.text("library")
    yield "AB", work.text("abstract")
    yield from _each("KW", work.items("keywords"))
    notes = [work.text("note"), work.text("addendum")]
    yield from _each("N1", (*notes, eprint.note if eprint else ""))
    # N1 is read as a private note. To find it here too shows that it is part of the reference.
    yield from _each("C8", notes)
    yield "RN", work.text("annotation")
