"""Places in BibTeX files, and the block and the field at each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.syntax import Block, Field, unquoted
from biberstream.stream.model.ignoring import rules_ignored_at

_HEAD_OR_WORD = re.compile(r"@[^,\n]{0,199}|[^\s,]{1,200}|[\s,]|")


class FileSpan(NamedTuple):
    """Two offsets in a BibTeX file. They become lines and columns only when they are shown."""

    file: BibFile
    start: int
    end: int


Place = FileSpan | Location | None
"""Stages report a `Location`, and a place in any other kind of file stays one."""


def widened(at: Location | None, files: Mapping[str, BibFile]) -> Place:
    """Return the span of the field, head of a block or word that starts at a point."""
    if not (at and at.line and at.column and (file := files.get(at.file))):
        return at
    start = file.offset_of(at.line, at.column)
    if field := field_at(FileSpan(file, start, start)):
        return FileSpan(file, start, field.end)
    found = _HEAD_OR_WORD.match(file.text, start)
    return FileSpan(file, start, found.end() if found else start)


def block_at(place: Place) -> Block | None:
    return place.file.block_at(place.start) if isinstance(place, FileSpan) else None


def field_at(place: Place) -> Field | None:
    """Return the field that starts at a place."""
    block = block_at(place)
    return block.field_at(place.start) if block and isinstance(place, FileSpan) else None


def text_of(field: Field | None) -> str:
    """Return a value on one line, without the delimiters of its pieces."""
    return " ".join("".join(unquoted(p.text) for p in field.pieces).split()) if field else ""


def ignored_at(place: Place) -> frozenset[str]:
    """Return the rules that a comment silences at a place."""
    if not isinstance(place, FileSpan):
        return frozenset()
    return rules_ignored_at(place.file.text, (block_at(place) or place).start)
