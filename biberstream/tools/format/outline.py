"""A file as it was saved, and its sound blocks as the parts that a layout arranges."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import pairwise

from biberstream.stages.parse.bibtex.grammar import GAP, TYPE
from biberstream.stages.parse.bibtex.syntax import Block, Field
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import SourceText
from biberstream.stream.text.encoding import decode_text, sniff

_OPENING = re.compile(rf"@{GAP}({TYPE}){GAP}[{{(]{GAP}")
_COMMENT = re.compile(r"%.*")

# A byte that is not valid in the encoding goes through as a surrogate, and comes out the same.
_KEEP_STRAY_BYTES = "surrogateescape"


@dataclass(slots=True)
class Row:
    """A field. All its texts are as they were saved."""

    name: str
    offset: int
    pieces: list[str]
    joints: list[str] = field(default_factory=list)
    """What stands between the pieces: a `#`, with the spaces and comments around it."""
    above: list[str] = field(default_factory=list)
    beside: str = ""
    """The comment at the end of its line."""

    @property
    def value(self) -> str:
        return "".join(map(str.__add__, ["", *self.joints], self.pieces))


@dataclass(slots=True)
class Outline:
    type: str
    key: str | None
    rows: list[Row] = field(default_factory=list)
    beside: str = ""
    """The comment at the end of the first line."""
    below: list[str] = field(default_factory=list)
    """The comments after the last field."""

    @property
    def has_comments(self) -> bool:
        return bool(self.beside or self.below or any(r.above or r.beside for r in self.rows))


class Manuscript(SourceText):
    """Offsets count in `text`, where every line ends in a line feed."""

    def __init__(self, path: str, data: bytes, encoding: str) -> None:
        super().__init__(path, decode_text(data, encoding, path, Reporter()))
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


def outline_of(block: Block, manuscript: Manuscript) -> Outline:
    return _Outliner(manuscript).read(block)


class _Outliner:
    def __init__(self, manuscript: Manuscript) -> None:
        self._manuscript = manuscript
        self._waiting: list[str] = []
        """Comments that will stand above the next field."""

    def read(self, block: Block) -> Outline:
        copy = self._manuscript.copy
        opening = _OPENING.match(self._manuscript.text, block.start)
        assert opening, "a block without faults has a type and an opening delimiter"
        position = opening.end() + len(block.key or "")
        outline = Outline(copy(*opening.span(1)), block.key and copy(opening.end(), position))
        self._hold_comments(block.start, opening.end())
        last: Outline | Row = outline
        for written in block.fields:
            last.beside = self._read_gap(position, written.start)
            last = self._read_row(written)
            outline.rows.append(last)
            position = written.pieces[-1].end
        last.beside = self._read_gap(position, block.end - 1)
        outline.below = self._waiting
        return outline

    def _read_row(self, written: Field) -> Row:
        copy = self._manuscript.copy
        name, start, pieces = written
        self._hold_comments(start, pieces[0].start)
        above, self._waiting = self._waiting, []
        texts = [copy(piece.start, piece.end) for piece in pieces]
        joints = [copy(left.end, right.start) for left, right in pairwise(pieces)]
        return Row(
            copy(start, min(start + len(name), pieces[0].start)), start, texts, joints, above
        )

    def _read_gap(self, start: int, end: int) -> str:
        """Give the comment on the first line of a gap, and hold those on later lines."""
        line_end = self._manuscript.text.find("\n", start, end)
        if line_end < 0:
            return ""
        self._hold_comments(line_end, end)
        return "".join(self._comments(start, line_end))

    def _hold_comments(self, start: int, end: int) -> None:
        self._waiting += self._comments(start, end)

    def _comments(self, start: int, end: int) -> list[str]:
        found = _COMMENT.finditer(self._manuscript.text, start, end)
        return [self._manuscript.copy(*comment.span()).rstrip(" \t") for comment in found]
