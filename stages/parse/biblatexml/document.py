"""Find the entries of a file. If it is malformed as a whole, each entry is read by itself."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from biberstream.stream import xml
from biberstream.stream.biblatexml import NAMESPACE
from biberstream.stream.diagnostics import BiberstreamError, Diagnostic, Level, Location, Reporter
from biberstream.stream.lazy import lazy_pattern
from biberstream.stream.records import Damage
from biberstream.stream.tex.text import compose
from biberstream.stream.xml import Element

_LANDMARK = r"<!--|<!\[CDATA\[|<(?:[\w.-]+:)?entry(?=[\s/>])|</(?:[\w.-]+:)?entr(?:y|ies)\s*>"
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>"}
_AMPERSAND = lazy_pattern(r"(?s)<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!#\d+;|#x[0-9A-Fa-f]+;)(\w+;)?")
_KEY = lazy_pattern(r"""[^>]*?\sid\s*=\s*(["'])(.*?)\1""")


@dataclass(slots=True)
class Document:
    root: "Element | None" = None
    """None if the file is not well-formed."""
    entries: list[tuple[Element, int]] = field(default_factory=list)
    """Each with the number of lines before the text that it was parsed from."""
    damaged: list[Damage] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    """Those outside the entries."""


def read_document(text: str, path: str, report: Reporter) -> Document:
    if not text.strip():
        report.warn("empty-source", f"Data source '{path}' is empty, ignoring")
        return Document()
    try:
        root = _parse(text)
    except etree.XMLSyntaxError as error:
        return _salvage(text, error, path, report)
    if (name := xml.local_name(root)) != "entries":
        message = f"'{path}' is not biblatexml: its root is <{name}>, not <entries>"
        raise BiberstreamError("wrong-format", message, Location(path, root.sourceline))
    entries = [(entry, 0) for entry in xml.children(root, "entry")]
    return Document(root, entries, [], [c.text or "" for c in root.iterchildren(etree.Comment)])


def _parse(text: str) -> Element:
    # Entities that the file itself defines are expanded, within libxml2's limits. No other is.
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities="internal", load_dtd=False, no_network=True
    )
    return etree.fromstring(text.encode(errors="replace"), parser)


def _salvage(text: str, error: etree.XMLSyntaxError, path: str, report: Reporter) -> Document:
    document = Document()
    repairs = Reporter()
    lines = position = 0
    for start, end in _entry_spans(text, document.comments):
        lines += text.count("\n", position, start)
        position = start
        found = _read_alone(text[start:end], Location(path, lines), repairs)
        if isinstance(found, Damage):
            document.damaged.append(found)
        else:
            document.entries.append((found, lines))
    at = Location(path, error.lineno or 1)
    if not document.entries and not document.damaged:
        raise BiberstreamError("malformed-xml", f"Malformed XML: {_reason(error)}", at)
    message = f"Malformed XML: {_reason(error)}; reading the entries of '{path}' one by one"
    report.warn("malformed-xml", message, at)
    report.extend(repairs.diagnostics)
    return document


def _entry_spans(text: str, comments: list[str]) -> Iterator[tuple[int, int]]:
    """Give where each entry starts, and where it ends or the next one starts."""
    landmarks, closers = re.compile(_LANDMARK), dict(_CLOSERS)
    start, position = None, 0
    while found := landmarks.search(text, position):
        mark, position = found[0], found.end()
        if mark in closers:
            end = text.find(closers[mark], position)
            if end < 0:
                del closers[mark]
                continue
            if start is None:
                comments.append(text[position:end])
            position = end
        elif mark not in _CLOSERS:
            is_end = mark.startswith("</")
            if start is not None:
                yield start, position if is_end and "entries" not in mark else found.start()
            start = None if is_end else found.start()
    if start is not None:
        yield start, len(text)


def _read_alone(text: str, before: Location, report: Reporter) -> "Element | Damage":
    prefix, colon, _ = text[1:].partition("entry")[0].rpartition(":")
    mended = _AMPERSAND.sub(_mend_ampersand, text)
    found = _KEY.match(text)
    key = compose(found[2]) if found else None
    lines = before.line or 0
    try:
        root = _parse(f'<entries xmlns{colon}{prefix}="{NAMESPACE}">{mended}</entries>')
    except etree.XMLSyntaxError as error:
        message = f"Entry '{key or '?'}' is malformed XML: {_reason(error)}"
        at = before._replace(line=lines + (error.lineno or 1))
        return Damage(key, Diagnostic(Level.ERROR, "malformed-xml", message, at, key))
    if mended != text:
        message = f"Entry '{key}' has a bare '&' or an entity of HTML's; reading it as it was meant"
        report.warn("malformed-xml", message, before._replace(line=lines + 1), key)
    return root[0]


def _mend_ampersand(found: re.Match[str]) -> str:
    from html.entities import html5

    if found[0] == "&":
        return "&amp;"
    if found[1] in html5 and found[1] not in ("amp;", "lt;", "gt;", "quot;", "apos;"):
        return "".join(f"&#{ord(character)};" for character in html5[found[1]])
    return found[0]


def _reason(error: etree.XMLSyntaxError) -> str:
    """Leave out libxml2's line numbers, which may count from the start of an entry."""
    return re.sub(r",? line \d+(?:, column \d+)?", "", " ".join(str(error.msg).split()))
