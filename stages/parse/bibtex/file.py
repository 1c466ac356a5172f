"""A `.bib` file as it was saved, in blocks and fields with their spans. Only edits change it."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property

from biberstream.stages.parse.bibtex.reader import read_block
from biberstream.stages.parse.bibtex.scanner import Scanner
from biberstream.stages.parse.bibtex.syntax import Block
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import SourceText, TextEdit
from biberstream.stream.text.encoding import decode_text, sniff

# A byte that is not valid in the encoding goes through as a surrogate, and comes out the same.
_KEEP_STRAY_BYTES = "surrogateescape"
_LINE_END = re.compile(r"\r?\n")
_COMMANDS = ("string", "preamble")


class BibFile(SourceText):
    """Offsets count in `text`, where every line ends in a line feed."""

    def __init__(self, path: str, data: bytes, encoding: str) -> None:
        super().__init__(path, decode_text(data, encoding, path, Reporter()))
        self.data = data
        self.encoding = encoding
        self._form = form = sniff(data, encoding)
        self.line_end = form.line_end
        try:
            self._saved = data[len(form.bom) :].decode(form.codec, _KEEP_STRAY_BYTES)
            is_exact = self.to_bytes(self._saved) == data
        except UnicodeError:
            is_exact = False
        if not is_exact or len(self._saved) - self._saved.count("\r\n") != len(self.text):
            message = f"'{path}' is left as it is: it is not all valid {form.codec.upper()}"
            raise BiberstreamError("cannot-format", message, Location(path))
        pairs = enumerate(re.finditer("\r\n", self._saved))
        self._long_line_ends = [pair.start() - earlier for earlier, pair in pairs]

    @cached_property
    def blocks(self) -> list[Block]:
        return [
            found if isinstance(found, Block) else read_block(self.text, *found.span())
            for found in Scanner(self.text)
        ]

    def edited(self, edits: Iterable[TextEdit]) -> "BibFile":
        """Give the file after some edits that do not overlap. Every other byte stays."""
        pieces: list[str] = []
        position = 0
        for start, end, text in sorted(edits, key=lambda edit: (edit.start, edit.end)):
            assert position <= start, "edits must not overlap"
            pieces += self.copy(position, start), _LINE_END.sub(self.line_end, text)
            position = end
        if not pieces:
            return self
        pieces.append(self.copy(position, len(self.text)))
        return BibFile(self.path, self.to_bytes("".join(pieces)), self.encoding)

    def copy(self, start: int, end: int) -> str:
        shifts = self._long_line_ends
        return self._saved[start + bisect_left(shifts, start) : end + bisect_left(shifts, end)]

    def holds(self, text: str) -> bool:
        """Whether the file's encoding has every character of a text."""
        try:
            text.encode(self._form.codec, _KEEP_STRAY_BYTES)
        except UnicodeEncodeError:
            return False
        return True

    def to_bytes(self, text: str) -> bytes:
        return self._form.bom + text.encode(self._form.codec, _KEEP_STRAY_BYTES)


def is_sound(block: Block) -> bool:
    """A `@comment` is not: other programs keep their settings there, in a layout of their own."""
    return bool(block.key or block.type in _COMMANDS) and not (block.fatal or block.mended)
