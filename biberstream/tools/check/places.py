"""From a line and column in a BibTeX file to the block and the field that stand there."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache, cached_property
from operator import attrgetter

from biberstream.stages.parse.bibtex.file import BibFile
from biberstream.stages.parse.bibtex.syntax import Block, Field, fold, is_macro
from biberstream.stream.base.diagnostics import Location
from biberstream.stream.model.ignoring import rules_ignored_at
from biberstream.stream.model.sources import SourceText
from biberstream.stream.text.tex import compose

_WORD = re.compile(r"[^\s,]{0,200}")
_HEAD = re.compile(r"[^,\n]{0,200}")


def span_of(file: SourceText, start: int, end: int) -> Location:
    last = file.locate(end)
    return file.locate(start)._replace(end_line=last.line, end_column=last.column)


def end_of(field: Field) -> int:
    return field.pieces[-1].end if field.pieces else field.start + len(field.name)


def text_of(field: Field) -> str:
    """Give a value on one line, without the delimiters of its pieces."""
    texts = (text[1:-1] if text[0] in '{"' else text for text, _, _ in field.pieces)
    return " ".join("".join(texts).split())


def macros_of(field: Field) -> list[str]:
    return [piece.text for piece in field.pieces if is_macro(piece.text)]


class Places:
    def __init__(self, files: Iterable[BibFile]) -> None:
        self.files = {file.path: file for file in files}
        self._line_starts = cache(self._find_line_starts)

    @cached_property
    def first_with_key(self) -> dict[str, tuple[BibFile, Block]]:
        first: dict[str, tuple[BibFile, Block]] = {}
        for file in self.files.values():
            for block in file.blocks:
                if block.key and not block.fatal:
                    first.setdefault(compose(block.key), (file, block))
        return first

    def block_at(self, at: Location | None) -> Block | None:
        offset = self._offset(at)
        if at is None or offset is None:
            return None
        blocks = self.files[at.file].blocks
        index = bisect_right(blocks, offset, key=attrgetter("start")) - 1
        return blocks[index] if index >= 0 and offset <= blocks[index].end else None

    def field_at(self, at: Location | None) -> Field | None:
        """Give the field that starts at a place."""
        block, offset = self.block_at(at), self._offset(at)
        if not block or offset is None:
            return None
        index = bisect_right(block.fields, offset, key=attrgetter("start")) - 1
        return block.fields[index] if index >= 0 and block.fields[index].start == offset else None

    def text_at(self, at: Location | None) -> str:
        field = self.field_at(at)
        return text_of(field) if field else ""

    def span(self, at: Location | None) -> tuple[Location | None, str]:
        """Widen a point to the field, head of a block or word that starts there. Name the field."""
        offset = self._offset(at)
        if at is None or offset is None:
            return at, ""
        file = self.files[at.file]
        if field := self.field_at(at):
            return span_of(file, offset, end_of(field)), fold(field.name)
        found = (_HEAD if file.text.startswith("@", offset) else _WORD).match(file.text, offset)
        end = max(found.end() if found else 0, min(offset + 1, len(file.text)))
        return span_of(file, offset, end), ""

    def ignored_at(self, at: Location | None) -> frozenset[str]:
        """Give the rules that a comment silences at a place."""
        offset = self._offset(at)
        if at is None or offset is None:
            return frozenset()
        block = self.block_at(at)
        return rules_ignored_at(self.files[at.file].text, block.start if block else offset)

    def _offset(self, at: Location | None) -> int | None:
        if not (at and at.line and at.column and at.file in self.files):
            return None
        starts = self._line_starts(at.file)
        return starts[at.line - 1] + at.column - 1 if at.line <= len(starts) else None

    def _find_line_starts(self, path: str) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.files[path].text))]
