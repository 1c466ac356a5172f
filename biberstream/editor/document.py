"""One version of a file's text, and the conversion between offsets and an editor's positions."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from io import StringIO
from itertools import accumulate
from operator import attrgetter
from threading import RLock

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from biberstream.library.entries import Library
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.rescan import rescan
from biberstream.stream.model.sources import SourceText, TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding.reading import REPLACEMENT, SURROGATE

_BYTE_ORDER_MARK = "\ufeff"
_LINE_END = re.compile(r"\r\n?|\n")
_INVALID_BYTE = "\udcff"


class TextDocument:
    """Offsets count in `text`, which has no byte-order mark and only line feeds."""

    def __init__(
        self, uri: str, path: str, text: str, units: PositionCodec, version: int | None = None
    ) -> None:
        self.uri = uri
        self.path = path
        self.version = version
        """None if the text is from the disk."""
        self._units = units
        self._as_sent = text
        first_end = _LINE_END.search(text)
        self._line_end = first_end[0] if first_end else "\n"
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._shown = SourceText(path, text)
        self.text = text.removeprefix(_BYTE_ORDER_MARK)
        self._mark_length = len(text) - len(self.text)
        try:
            self._data = self.text.encode()
        except UnicodeEncodeError:  # An invalid byte on the disk, or half a pair from an editor.
            self._data = SURROGATE.sub(_INVALID_BYTE, self.text).encode(errors="surrogateescape")
            self.text = SURROGATE.sub(REPLACEMENT, self.text)
        self._lock = RLock()
        """Several requests may need the blocks at once, and must all get the same objects."""
        self._file: BibFile | None = None
        self._library: Library | None = None
        self._last_scanned: BibFile | None = None

    @cached_property
    def _lines(self) -> list[str]:
        return split_lines(self._as_sent)

    def changed(
        self, changes: Iterable[lsp.TextDocumentContentChangeEvent], version: int
    ) -> "TextDocument":
        """Return the next version, which takes over the lines and the last blocks to be scanned."""
        for change in changes:
            apply_change(self._lines, change, self._units)
        new = TextDocument(self.uri, self.path, "".join(self._lines), self._units, version)
        new._lines, new._last_scanned = self._lines, self._last_scanned
        return new

    @property
    def file(self) -> BibFile:
        """Raises `BiberstreamError` if the text cannot be a database."""
        with self._lock:
            if self._file is None:
                file = BibFile(self.path, self._data, "utf-8")
                if self._last_scanned:
                    rescan(self._last_scanned, file)
                file.blocks  # noqa: B018
                self._file = self._last_scanned = file
            return self._file

    @cached_property
    def macros(self) -> StringTable:
        macros = StringTable()
        for block in self.file.blocks:
            if block.type == "string":
                macros.read(self.file, block)
        return macros

    def library(self, settings: Settings) -> Library:
        with self._lock:
            if self._library is None or self._library.settings is not settings:
                self._library = Library([self.file], settings)
            return self._library

    def offset(self, position: lsp.Position) -> int:
        if position.line >= (self._shown.locate(len(self._shown.text)).line or 1):
            return len(self.text)
        start = self._shown.offset_of(position.line + 1)
        line = self._shown.text[start : self._shown.line_end_at(start)]
        return max(start + _column(line, position, self._units) - self._mark_length, 0)

    def position(self, offset: int) -> lsp.Position:
        offset += self._mark_length
        at = self._shown.locate(offset)
        assert at.line and at.column
        before = self._shown.text[offset - at.column + 1 : offset]
        width = len(before) if before.isascii() else self._units.client_num_units(before)
        return lsp.Position(at.line - 1, width)

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def location(self, start: int, end: int) -> lsp.Location:
        return lsp.Location(self.uri, self.range(start, end))

    def edits(self, edits: Iterable[TextEdit]) -> list[lsp.TextEdit]:
        return [
            lsp.TextEdit(self.range(start, end), text.replace("\n", self._line_end))
            for start, end, text in sorted(edits, key=attrgetter("start", "end"))
        ]


def split_lines(text: str) -> list[str]:
    """Return the lines with their ends. The last has none, and may be empty.

    pygls would also end a line at a form feed or U+2028, which the protocol does not.
    """
    lines = StringIO(text, newline="").readlines()
    return lines if lines and lines[-1][-1] not in "\r\n" else [*lines, ""]


def apply_change(
    lines: list[str], change: lsp.TextDocumentContentChangeEvent, units: PositionCodec
) -> None:
    if not isinstance(change, lsp.TextDocumentContentChangePartial):
        lines[:] = split_lines(change.text)
        return

    def place(position: lsp.Position) -> tuple[int, int]:
        if position.line >= len(lines):
            return len(lines) - 1, len(lines[-1])
        return position.line, _column(lines[position.line].rstrip("\r\n"), position, units)

    (first, start), (last, end) = sorted((place(change.range.start), place(change.range.end)))
    above = max(first - 1, 0)  # It may end in a carriage return, which a new line feed would join.
    text = "".join((*lines[above:first], lines[first][:start], change.text, lines[last][end:]))
    lines[above : last + 1] = split_lines(text)[: None if last == len(lines) - 1 else -1]


def _column(line: str, position: lsp.Position, units: PositionCodec) -> int:
    """Return the number of characters before a position, which counts in the editor's units."""
    line = line[: position.character]
    if line.isascii():
        return len(line)
    return bisect_right(list(accumulate(map(units.client_num_units, line))), position.character)
