"""The records of an XML source. If it is malformed as a whole, each record is read by itself."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from html import unescape
from typing import NamedTuple

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import Source, SourceText
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose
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

    records: Callable[[Element], Iterable[Element]]
    """Finds them from the root."""
    start: str
    """A pattern for the start of a record."""
    end: str
    """A pattern that ends where a record does. Without a match, it ends at the next one."""
    key: str
    """A pattern whose groups are the parts of the key of a record that cannot be parsed."""
    namespace: str | None = None
    """That of the records, if the file need not declare it."""
    is_export: bool = True
    """If so, comments and the DTD are dropped, and an unknown entity is read as text."""


class Node(NamedTuple):
    """A record, parsed from a text that starts below some lines of its file."""

    element: Element
    path: str
    lines_above: int = 0

    def locate(self, element: "Element | None" = None) -> Location:
        line = (self.element if element is None else element).sourceline or 1
        return Location(self.path, self.lines_above + line)


class Document(NamedTuple):
    root: "Element | None"
    """None if the file is empty or malformed."""
    records: list[Node]
    damaged: list[Diagnostic]
    comments: list[str]
    """Those outside the records."""


def read_document(source: Source, shape: RecordShape) -> Document:
    """Return the records of a source. Raises if it is malformed and no record can be found."""
    path, held = source.path, source.held
    # It declares its own encoding, whatever the document's.
    text = source.decode(own=xml.declared_encoding(source.data or b"", path, held)).text
    if shape.is_export:
        text = _fix_export(text, path, held)
    document = Document(None, [], [], [])
    if not text.strip():
        return document
    try:
        root = xml.parse_text(text, path, keep_comments=not shape.is_export)
    except BiberstreamError as error:
        _salvage(SourceText(path, text), shape, document, held)
        if not (document.records or document.damaged):
            raise
        if not document.damaged:
            message = f"{_cause(error.diagnostic)}; the records are still used"
            held.warn("malformed-xml", message, error.diagnostic.location)
        return document
    records = [Node(element, path) for element in shape.records(root)]
    return Document(root, records, [], [c.text or "" for c in root.iterchildren(etree.Comment)])


def _fix_export(text: str, path: str, report: Reporter) -> str:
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


def _salvage(whole: SourceText, shape: RecordShape, document: Document, report: Reporter) -> None:
    """Parse each record by itself, and add it to a document."""
    namespaces: dict[str, str] = {}
    previous_end = 0
    for start, end in _record_spans(whole.text, shape, document.comments):
        namespaces.update(_NAMESPACE.findall(whole.text, previous_end, start))
        previous_end = end
        piece, above = whole.text[start:end], (whole.locate(start).line or 1) - 1
        if shape.namespace:
            prefix = _PREFIX.match(piece)
            namespaces = {f"xmlns:{prefix[1]}" if prefix else "xmlns": f'"{shape.namespace}"'}
        declared = " ".join(map("=".join, namespaces.items()))
        text, found = f"<records {declared}>{piece}</records>", re.match(shape.key, piece)
        key = compose(unescape(":".join(filter(None, found.groups())))) if found else None
        try:
            root, is_fixed = _parse_or_fix(text, whole.path, shape)
        except BiberstreamError as error:
            fault, subject = error.diagnostic, f"entry '{key}'" if key else "this record"
            at = Location(whole.path, above + ((fault.location and fault.location.line) or 1))
            fault = fault._replace(message=f"{_cause(fault)}; {subject} is left out", location=at)
            document.damaged.append(fault._replace(key=key))
            continue
        if is_fixed:
            problem = "has a bare '&' or an entity of HTML's; reading it as it was meant"
            at = Location(whole.path, above + 1)
            report.warn("malformed-xml", f"Entry '{key}' {problem}", at, key)
        document.records.extend(Node(e, whole.path, above) for e in shape.records(root))


def _parse_or_fix(text: str, path: str, shape: RecordShape) -> tuple[Element, bool]:
    with suppress(BiberstreamError):
        return xml.parse_text(text, path, keep_comments=not shape.is_export), False
    # An entity may be the file's own, and its name must not pass for its text.
    text = _spell_out_entities(text, lambda other: "&amp;" if other[0] == "&" else other[0])
    return xml.parse_text(text, path, keep_comments=not shape.is_export), True


def _record_spans(text: str, shape: RecordShape, comments: list[str]) -> Iterator[tuple[int, int]]:
    """Yield where each record starts and ends, and gather the comments between them."""
    landmarks = re.compile(rf"<!--|<!\[CDATA\[|(?P<start>{shape.start})|(?P<end>{shape.end})")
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


def _cause(fault: Diagnostic) -> str:
    """Leave out libxml2's line numbers, which may count from the start of a record."""
    return " ".join(_PLACE_IN_MESSAGE.sub("", fault.message).split())
