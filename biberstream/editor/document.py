"""One version of a file's text, and the conversion between offsets and an editor's positions."""

import re
from bisect import bisect_right
from codecs import BOM_UTF8
from collections.abc import Iterable
from functools import cached_property
from io import StringIO
from itertools import accumulate, islice
from operator import attrgetter
from threading import RLock

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from biberstream.library.entries import Library
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.rescan import rescan
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import SURROGATE, replace_invalid, unify_line_ends

_BYTE_ORDER_MARK = "\ufeff"
_INVALID_BYTE = "\udcff"
_PAGE = re.compile(r"(?s).{1,4096}+\Z|.{2048}[^\r\n]*+\r?\n?")
"""A page may grow to twice its size, so that typing does not split off many small ones."""


class Page:
    """Some whole lines. Versions of a text share their pages, so a keystroke converts only one."""

    def __init__(self, as_sent: str) -> None:
        self.as_sent = as_sent
        text = as_sent.replace("\r\n", "\n").replace("\r", "\n")
        # A surrogate is an invalid byte on the disk, or half a pair from an editor.
        self.text, invalid = replace_invalid(text)
        valid = SURROGATE.sub(_INVALID_BYTE, text) if invalid else text
        self.data = valid.encode(errors="surrogateescape")
        self.line_ends = text.count("\n")
        self.is_plain = not invalid and "\0" not in text and unify_line_ends(text) == text
        """Whether a `BibFile` of the `data` would have just this `text`."""


def paginate(text: str) -> list[Page]:
    return list(map(Page, _PAGE.findall(text) or [""]))


class TextDocument:
    """Offsets count in `text`, which has no byte-order mark and only line feeds."""

    def __init__(
        self, uri: str, path: str, pages: list[Page], units: PositionCodec, version: int | None
    ) -> None:
        """A text from the disk has no `version`."""
        self.uri, self.path, self.version = uri, path, version
        self._pages, self._units = pages, units
        text = "".join(page.text for page in pages)
        self.text = text.removeprefix(_BYTE_ORDER_MARK)
        self._mark = text[: len(text) - len(self.text)]
        self._starts = list(accumulate((len(p.text) for p in pages[:-1]), initial=-len(self._mark)))
        self._first_lines = _first_lines(pages)
        self._lock = RLock()
        """Several requests may need the blocks at once, and must all get the same objects."""
        self._file: BibFile | None = None
        self._library: Library | None = None
        self._last_scanned: BibFile | None = None

    def changed(
        self, changes: Iterable[lsp.TextDocumentContentChangeEvent], version: int
    ) -> "TextDocument":
        """Return the next version. It reuses the blocks of the last one that was scanned."""
        pages = self._pages.copy()
        for change in changes:
            _apply_change(pages, change, self._units)
        new = TextDocument(self.uri, self.path, pages, self._units, version)
        new._last_scanned = self._last_scanned
        return new

    @property
    def file(self) -> BibFile:
        """Raises `BiberstreamError` if the text cannot be a database."""
        with self._lock:
            if self._file is None:
                data = b"".join(page.data for page in self._pages).removeprefix(BOM_UTF8)
                is_plain = all(page.is_plain for page in self._pages)
                file = BibFile(self.path, b"" if is_plain else data, "utf-8")
                if is_plain:  # To decode it all again would be a quarter of a keystroke's work.
                    file.data, file.text, file.length = data, self.text, len(self.text)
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
        index = bisect_right(self._first_lines, position.line) - 1
        within = _offset(self._pages[index].text, self._first_lines[index], position, self._units)
        return max(self._starts[index] + within, 0)

    def line(self, offset: int) -> int:
        index = bisect_right(self._starts, offset) - 1
        within = offset - self._starts[index]
        return self._first_lines[index] + self._pages[index].text.count("\n", 0, within)

    def position(self, offset: int) -> lsp.Position:
        start = self.text.rfind("\n", 0, offset) + 1
        before = ("" if start else self._mark) + self.text[start:offset]
        width = len(before) if before.isascii() else self._units.client_num_units(before)
        return lsp.Position(self.line(offset), width)

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def location(self, start: int, end: int) -> lsp.Location:
        return lsp.Location(self.uri, self.range(start, end))

    def edits(self, edits: Iterable[TextEdit]) -> list[lsp.TextEdit]:
        first = re.search(r"\r\n?|\n", self._pages[0].as_sent)
        line_end = first[0] if first else "\n"
        return [
            lsp.TextEdit(self.range(start, end), text.replace("\n", line_end))
            for start, end, text in sorted(edits, key=attrgetter("start", "end"))
        ]


def _apply_change(
    pages: list[Page], change: lsp.TextDocumentContentChangeEvent, units: PositionCodec
) -> None:
    if not isinstance(change, lsp.TextDocumentContentChangePartial):
        pages[:] = paginate(change.text)
        return
    first_lines, ends = _first_lines(pages), sorted((change.range.start, change.range.end))
    # The line above may end in a carriage return, which a new line feed would join.
    first = bisect_right(first_lines, max(ends[0].line - 1, 0)) - 1
    touched = slice(first, bisect_right(first_lines, ends[1].line))
    text = "".join(page.as_sent for page in pages[touched])
    start, end = (_offset(text, first_lines[first], position, units) for position in ends)
    pages[touched] = paginate(text[:start] + change.text + text[end:])


def _first_lines(pages: list[Page]) -> list[int]:
    return list(accumulate(map(attrgetter("line_ends"), pages[:-1]), initial=0))


def _offset(text: str, first_line: int, position: lsp.Position, units: PositionCodec) -> int:
    """pygls would also end a line at a form feed or U+2028, which the protocol does not."""
    lines = StringIO(text, newline="")
    start = sum(map(len, islice(lines, position.line - first_line)))
    widths = map(units.client_num_units, lines.readline().rstrip("\r\n")[: position.character])
    return start + bisect_right(list(accumulate(widths)), position.character)
