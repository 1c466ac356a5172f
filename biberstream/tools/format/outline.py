"""A sound block as the parts that a layout arranges: fields, values and comments."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from biberstream.stages.parse.bibtex.file import BibFile
from biberstream.stages.parse.bibtex.grammar import GAP, TYPE
from biberstream.stages.parse.bibtex.syntax import Block, Field

_OPENING = re.compile(rf"@{GAP}({TYPE}){GAP}[{{(]{GAP}")
_COMMENT = re.compile(r"%.*")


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


def outline_of(block: Block, file: BibFile) -> Outline:
    return _Outliner(file).read(block)


class _Outliner:
    def __init__(self, file: BibFile) -> None:
        self._file = file
        self._waiting: list[str] = []
        """Comments that will stand above the next field."""

    def read(self, block: Block) -> Outline:
        copy = self._file.copy
        opening = _OPENING.match(self._file.text, block.start)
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
        copy = self._file.copy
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
        line_end = self._file.text.find("\n", start, end)
        if line_end < 0:
            return ""
        self._hold_comments(line_end, end)
        return "".join(self._comments(start, line_end))

    def _hold_comments(self, start: int, end: int) -> None:
        self._waiting += self._comments(start, end)

    def _comments(self, start: int, end: int) -> list[str]:
        found = _COMMENT.finditer(self._file.text, start, end)
        return [self._file.copy(*comment.span()).rstrip(" \t") for comment in found]
