"""RIS, with each value under the tag at which Zotero and EndNote look for it."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.shared.works import FlatEntry, join_pages, works_to_write
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.exchange import RIS_TYPES, spell_person
from biberstream.stream.model.section import DataList
from biberstream.stream.model.values.dates import Date, DatePoint
from biberstream.stream.model.values.identifiers import bare_doi
from biberstream.stream.stage import Run
from biberstream.stream.text.tex.plain import Markup

Lines = Iterator[tuple[str, str | list[str]]]
"""Tags, each with a value or several. Those that are empty are not written."""

_TYPES = RIS_TYPES | {"inproceedings": "conf"}  # as Zotero writes it
_SUBTYPES = {"magazine": "MGZN", "newspaper": "NEWS"}
_IN_JOURNAL = ("JOUR", "MGZN", "NEWS")
_IN_BOOK = ("CHAP", "CONF", "ENCYC")
_NUMBERED = ("RPRT", "PAT", "STAND", "STAT")
_NUMBER_TAGS = {"BOOK": "M1"} | dict.fromkeys(_IN_BOOK, "SV") | dict.fromkeys(_NUMBERED, "SN")
_EDITOR_TAGS = {"BOOK": "A3", **dict.fromkeys((*_IN_JOURNAL, *_IN_BOOK), "A2")}
_SERIES_EDITOR_TAGS = {"BOOK": "A2", "RPRT": "A2", **dict.fromkeys(_IN_BOOK, "A3")}


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    # EndNote would print any markup.
    markup = Markup(reads_formulas=True, flattens_scripts=False)
    for work in works_to_write(lists, run, "RIS", markup):
        kind = work.type_in(_TYPES).upper()
        if kind == "JOUR" and work.entry.text("entrysubtype") in _SUBTYPES:
            kind = _SUBTYPES[work.text("entrysubtype")]
        lines = [f"TY  - {kind}", f"ID  - {work.entry.key}"]
        for part in (_people, _titles, _dates, _numbers, _imprint_and_notes):
            for tag, value in part(work, kind):
                values = [value] if isinstance(value, str) else value
                lines += [f"{tag}  - {each}" for each in values if each]
        yield "\r\n".join([*lines, "ER  - \r\n\r\n"]).encode(errors="replace")


FORMAT = OutputFormat("ris", ".ris", render, is_flat=True)


def _people(work: FlatEntry, kind: str) -> Lines:
    yield "AU", _names(work, "author")
    if kind != "PAT":
        yield _EDITOR_TAGS.get(kind, "ED"), _names(work, "editor")
    if kind in _SERIES_EDITOR_TAGS and work.text("nameatype") == "serieseditor":
        yield _SERIES_EDITOR_TAGS[kind], _names(work, "namea")
    if kind not in ("CONF", "RPRT", "CASE", "MPCT"):
        yield "A4", _names(work, "translator")
    if kind == "CHAP":
        yield "C2", _names(work, "bookauthor")


def _names(work: FlatEntry, field: str) -> list[str]:
    names = work.names(field)
    parts = map(work.name_parts, names)
    written = [spell_person(f"{prefix} {family}", *rest) for prefix, family, *rest in parts]
    return [*written, "et al."] if names.more else written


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
        year = _slashed(date).partition("/")[0]
        yield from (("PY", year), ("DA", "" if str(date) == year else _slashed(date)))
    if isinstance(seen, Date):
        yield "Y2", _slashed(seen)


def _slashed(date: Date) -> str:
    """The last part is free. A date that is more than the first three is there in full."""
    numbers = ["", "", ""]
    if point := date.start:
        numbers = [str(DatePoint(point.year)), *(f"{n:02}" if n else "" for n in point[1:3])]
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
            yield "SN", f"{number} ({field.upper()})" if kind in _NUMBERED else number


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


def _imprint_and_notes(work: FlatEntry, kind: str) -> Lines:
    if kind == "PAT":
        yield "PB", _names(work, "holder")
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
    _, _, address, eprint = work.eprint()
    yield "DO", bare_doi(work.verbatim("doi"))
    yield "UR", work.verbatim("url") or address
    yield "L1", work.verbatim("file")
    yield "CN", work.text("library")
    yield "AB", work.text("abstract")
    yield "KW", work.items("keywords")
    notes = [work.text("note"), work.text("addendum")]
    yield "N1", [*notes, eprint]
    # N1 is read as a private note. To find it here too shows that it is part of the reference.
    yield "C8", notes
    yield "RN", work.text("annotation")
