"""The records of an XML source. If it is malformed as a whole, each record is read by itself."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from html import unescape
from typing import NamedTuple

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Damage
from biberstream.stream.model.sources import Source, SourceText
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>"}
_PROLOGUE = lazy_pattern(r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*")
_HAZARD = lazy_pattern(
    r"""(?P<spared> <!\[CDATA\[ .*? (?:\]\]>|\Z) | <!-- .*? (?:-->|\Z) )
      | & (?!(?:amp|lt|gt|quot|apos);) (?:\#?\w{1,32};)?""",
    re.DOTALL | re.VERBOSE,
)
_FORBIDDEN = lazy_pattern("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NAMESPACE = lazy_pattern(r"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<]*"|'[^'<]*')""")
_PREFIX = lazy_pattern(r"<([\w.-]+):")
_PLACE_IN_MESSAGE = lazy_pattern(r",? line \d+(?:, column \d+)?")


class RecordShape(NamedTuple):
    """How an XML format arranges its records."""

    title: str
    records: str
    """The path from the root to the records."""
    start: str
    """A pattern for the start of a record."""
    end: str
    """A pattern that ends where a record does. Without a match, it ends at the next one."""
    guess_key: Callable[[str], str | None]
    """Finds the key in the text of a record that cannot be parsed."""
    namespace: str | None = None
    """That of the records, if the file need not declare it."""
    keeps_comments: bool = False


class Node(NamedTuple):
    """A record, parsed from a text that starts below some lines of its file."""

    element: Element
    path: str
    lines_above: int = 0

    def locate(self, element: "Element | None" = None) -> Location:
        line = (self.element if element is None else element).sourceline or 1
        return Location(self.path, self.lines_above + line)


@dataclass(slots=True)
class Document:
    root: "Element | None" = None
    """None if the file is empty or malformed."""
    fault: Diagnostic | None = None
    """Why it is malformed."""
    records: list[Node | Damage] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    """Those outside the records."""


def source_text(source: Source) -> str:
    """Return the text of an XML source. It declares its own encoding, whatever the document's."""
    declared = xml.declared_encoding(source.data or b"", source.path, source.held)
    return source.decode(own=declared).text


def read_document(text: str, path: str, layout: RecordShape, report: Reporter) -> Document:
    """Return the records of a text. Raises if it is malformed and no record can be found."""
    if not text.strip():
        return Document()
    try:
        root = xml.parse_text(text, path, keep_comments=layout.keeps_comments)
    except BiberstreamError as error:
        document = Document(fault=error.diagnostic._replace(message=_cause(error)))
        document.records += _salvage(SourceText(path, text), layout, document.comments, report)
        if not document.records:
            raise
        return document
    return Document(
        root,
        records=[Node(element, path) for element in root.iterfind(layout.records)],
        comments=[comment.text or "" for comment in root.iterchildren(etree.Comment)],
    )


def fix(text: str, path: str, report: Reporter) -> str:
    """Drop the DTD and the characters that XML forbids, and spell out entities, line for line."""
    text = _FORBIDDEN.sub("", text)
    start = found.end() if (found := _PROLOGUE.match(text)) else 0
    whole = SourceText(path, "\n" * text.count("\n", 0, start) + text[start:])

    def as_text(unknown: re.Match[str]) -> str:
        message = f"'{unknown[0]}' is no entity of XML or HTML; reading it as text"
        report.warn("unknown-entity", message, whole.locate(unknown.start()))
        return "&amp;" + unknown[0][1:]

    return _spell_out_entities(whole.text, as_text)


def _spell_out_entities(text: str, unknown: Callable[[re.Match[str]], str]) -> str:
    """Write HTML's entities as numbers. Any other `&` is replaced by what `unknown` returns."""

    def spell_out(hazard: re.Match[str]) -> str:
        if hazard["spared"]:
            return hazard[0]
        meaning = unescape(hazard[0])
        if meaning == hazard[0] or (hazard[0][1] != "#" and meaning[1:].endswith(";")):
            return unknown(hazard)
        return "".join(f"&#{ord(char)};" for char in _FORBIDDEN.sub(" ", meaning))

    return _HAZARD.sub(spell_out, text)


def _salvage(
    whole: SourceText, layout: RecordShape, comments: list[str], report: Reporter
) -> Iterator[Node | Damage]:
    namespaces: dict[str, str] = {}
    previous_end = 0
    for start, end in _record_spans(whole.text, layout, comments):
        namespaces.update(_NAMESPACE.findall(whole.text, previous_end, start))
        previous_end = end
        piece = whole.text[start:end]
        at = Location(whole.path, whole.locate(start).line)
        if layout.namespace:
            prefix = _PREFIX.match(piece)
            namespaces = {f"xmlns:{prefix[1]}" if prefix else "xmlns": f'"{layout.namespace}"'}
        opening = f"<records {' '.join(f'{name}={uri}' for name, uri in namespaces.items())}>"
        yield from _read_alone(piece, opening, at, layout, report)


def _record_spans(text: str, layout: RecordShape, comments: list[str]) -> Iterator[tuple[int, int]]:
    """Yield where each record starts and ends, and gather the comments between them."""
    landmarks = re.compile(rf"<!--|<!\[CDATA\[|(?P<start>{layout.start})|(?P<end>{layout.end})")
    closers = dict(_CLOSERS)
    start, position = None, 0
    while found := landmarks.search(text, position):
        position = max(found.end(), found.start() + 1)
        if found.lastgroup:
            is_start = found.lastgroup == "start"
            if start is not None:
                yield start, found.start() if is_start else found.end()
            start = found.start() if is_start else None
        elif found[0] in closers:
            end = text.find(closers[found[0]], position)
            if end < 0:
                del closers[found[0]]  # To search again would take quadratic time.
                continue
            if start is None:
                comments.append(text[position:end])
            position = end
    if start is not None:
        yield start, len(text)


def _read_alone(
    piece: str, opening: str, at: Location, layout: RecordShape, report: Reporter
) -> list[Node | Damage]:
    def parse(text: str) -> list[Node | Damage]:
        wrapped = f"{opening}{text}</records>"
        root = xml.parse_text(wrapped, at.file, keep_comments=layout.keeps_comments)
        return [Node(element, at.file, lines_above) for element in root.iterfind(layout.records)]

    lines_above = (at.line or 1) - 1
    key = layout.guess_key(piece)
    with suppress(BiberstreamError):
        return parse(piece)
    try:
        nodes = parse(_spell_out_entities(piece, _escape_if_bare))
    except BiberstreamError as error:
        fault = error.diagnostic.location or at
        subject = f"entry '{key}'" if key else f"this {layout.title} record"
        message = f"{_cause(error)}; {subject} is left out"
        place = fault._replace(line=lines_above + (fault.line or 1))
        return [Damage(key, error.diagnostic._replace(message=message, location=place, key=key))]
    message = f"Entry '{key}' has a bare '&' or an entity of HTML's; reading it as it was meant"
    report.warn("malformed-xml", message, at, key)
    return nodes


def _escape_if_bare(unknown: re.Match[str]) -> str:
    """An entity may be the file's own, and its name must not pass for its text."""
    return "&amp;" if unknown[0] == "&" else unknown[0]


def _cause(error: BiberstreamError) -> str:
    """Leave out libxml2's line numbers, which may count from the start of a record."""
    return " ".join(_PLACE_IN_MESSAGE.sub("", error.diagnostic.message).split())
