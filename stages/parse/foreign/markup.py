"""Read the records of an XML export, one by one if the whole is not well-formed."""

import re
from collections.abc import Callable, Iterable, Iterator
from html import unescape
from typing import NamedTuple

from biberstream.stages.parse.foreign.item import Item
from biberstream.stream import xml
from biberstream.stream.diagnostics import BiberstreamError, Location
from biberstream.stream.encoding import decode_text
from biberstream.stream.records import Damage
from biberstream.stream.sources import Source, SourceText
from biberstream.stream.xml import Element

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
_PROLOGUE = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*+)?>)*+", re.DOTALL
)
_HAZARD = re.compile(
    r"""(?P<spared> <!\[CDATA\[ .*? (?:\]\]>|\Z) | <!-- .*? (?:-->|\Z) )
      | & (?!(?:amp|lt|gt|quot|apos);) (?:\#?\w{1,32};)?""",
    re.DOTALL | re.VERBOSE,
)
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NAMESPACE = re.compile(r"""\s(xmlns(?::[\w.-]+)?)\s*=\s*("[^"<]*"|'[^'<]*')""")
_PLACE_IN_MESSAGE = re.compile(r",? line \d+(?:, column \d+)?")


class Layout(NamedTuple):
    """How a format arranges its records."""

    title: str
    records: Callable[[Element], Iterable[Element]]
    """Gives the records below a root."""
    start: str
    """A pattern for the start of a record."""
    end: str
    """A pattern for what follows the last record."""
    guess_key: Callable[[str], str | None]
    """Finds the key in the text of a record that cannot be parsed."""


class Node(NamedTuple):
    element: Element
    path: str
    lines_above: int = 0

    def locate(self, element: "Element | None" = None) -> Location:
        line = (self.element if element is None else element).sourceline or 1
        return Location(self.path, self.lines_above + line)

    def fill(self, item: Item, values: Iterable[tuple[str, str, Element]]) -> None:
        """Give an item its fields, from each value's name, text and element."""
        grouped: dict[str, tuple[list[str], Element]] = {}
        for name, text, element in values:
            grouped.setdefault(name if "/" in name else name.lower(), ([], element))[0].append(text)
        for name, (texts, element) in grouped.items():
            item.add(name, texts, self.locate(element).line or 1)


def read_nodes(source: Source, layout: Layout) -> Iterator[Node | Damage]:
    text = _make_safe(_decode(source), source)
    if not text.strip():
        return
    try:
        root = xml.parse_xml(text.encode(), source.path)
    except BiberstreamError as error:
        yield from _salvage(SourceText(source.path, text), layout, error, source)
    else:
        yield from (Node(element, source.path) for element in layout.records(root))


def _decode(source: Source) -> str:
    data = source.data or b""
    declared = _DECLARED_ENCODING.match(data)
    # XML says its own encoding, so that of the document does not apply.
    usual = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff", b"<\0", b"\0<") else "utf-8"
    encoding = declared[1].decode() if declared else source.spec.encoding or usual
    return decode_text(data, encoding, source.path, source.held)


def _make_safe(text: str, source: Source) -> str:
    """Drop the DTD and the characters that XML forbids, and spell out entities. Lines stay put."""
    text = _FORBIDDEN.sub("", text)
    start = found.end() if (found := _PROLOGUE.match(text)) else 0
    text = "\n" * text.count("\n", 0, start) + text[start:]
    lines = SourceText(source.path, text)

    def spell_out(hazard: re.Match[str]) -> str:
        if hazard["spared"]:
            return hazard[0]
        meaning = unescape(hazard[0])
        if meaning == hazard[0] or (hazard[0][1] != "#" and meaning.endswith(";")):
            message = f"'{hazard[0]}' is no entity of XML or HTML; reading it as text"
            source.held.warn("unknown-entity", message, lines.locate(hazard.start()))
            meaning = hazard[0]
        return "".join(f"&#{ord(char)};" for char in _FORBIDDEN.sub(" ", meaning))

    return _HAZARD.sub(spell_out, text)


def _salvage(
    whole: SourceText, layout: Layout, error: BiberstreamError, source: Source
) -> Iterator[Node | Damage]:
    text = whole.text
    starts = [found.start() for found in re.finditer(layout.start, text)]
    if not starts:
        raise error
    namespaces = dict(_NAMESPACE.findall(text, 0, starts[0]))
    opening = f"<records {' '.join(map('='.join, namespaces.items()))}>"
    is_explained = False
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        piece = re.split(layout.end, text[start:end], maxsplit=1)[0]
        above = (whole.locate(start).line or 1) - 1
        try:
            root = xml.parse_xml(f"{opening}{piece}</records>".encode(), whole.path)
        except BiberstreamError as fault:
            is_explained = True
            yield _damage(fault, layout.guess_key(piece), above, layout)
        else:
            yield from (Node(element, whole.path, above) for element in layout.records(root))
    if not is_explained:
        message = f"{_cause(error)}; the records are read all the same"
        source.held.warn("malformed-xml", message, error.diagnostic.location)


def _damage(fault: BiberstreamError, key: str | None, lines_above: int, layout: Layout) -> Damage:
    at = fault.diagnostic.location or Location("")
    subject = f"entry '{key}'" if key else f"this {layout.title} record"
    diagnostic = fault.diagnostic._replace(
        message=f"{_cause(fault)}; {subject} is left out",
        location=at._replace(line=lines_above + (at.line or 1)),
        key=key,
    )
    return Damage(key, diagnostic)


def _cause(error: BiberstreamError) -> str:
    return " ".join(_PLACE_IN_MESSAGE.sub("", error.diagnostic.message).split())
