"""A list of all that some BibTeX or biblatexml files hold, even what no stage reads.

A `place` is a number that `Inventory.locate` turns into a file and a line. Places grow from the
start of the first file to the end of the last.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.bib.file import BibFile, Span
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose

_WORD = re.compile(r"[^\W_]+")
_BOOLEANS = ("0", "1", "false", "true")


class Value(NamedTuple):
    """A field, a `@preamble` or the definition of a macro."""

    name: str
    pieces: list[str]
    """The operands of `#`, with their delimiters."""
    place: int


class InventoryEntry(NamedTuple):
    key: str
    place: int
    content: Block | list[Value]
    """A block is split into values only on demand, as most entries stay as they are."""

    @property
    def values(self) -> list[Value]:
        if isinstance(self.content, list):
            return self.content
        return _values(self.content, self.place - self.content.start)


class Passage(NamedTuple):
    """A comment, or other text that has no fields."""

    text: str
    place: int
    owner: str = ""
    """The key of the entry that it belongs to, `@name` for a macro, or `@` for the file's head."""
    inside: int | None = None
    """The place of the block that it is in, if any."""


class DamagedBlock(NamedTuple):
    key: str | None
    place: int
    is_fatal: bool


@dataclass(slots=True)
class Inventory:
    """All that some files contain, by kind."""

    locate: Callable[[int], Location]
    entries: list[InventoryEntry] = field(default_factory=list)
    macros: list[Value] = field(default_factory=list)
    preambles: list[Value] = field(default_factory=list)
    comments: list[Passage] = field(default_factory=list)
    """Those after a `%` or in XML, and all other text between the blocks."""
    comment_blocks: list[Passage] = field(default_factory=list)
    """The content of each `@comment`."""
    unreadable: list[Passage] = field(default_factory=list)
    damaged: list[DamagedBlock] = field(default_factory=list)
    """All blocks with a syntax error, whether they could be read or not."""


def inventory_of(files: Sequence[DecodedText]) -> Inventory:
    """`files` are some `BibFile`s, or the result of `decode_biblatexml`."""
    bib_files = [file for file in files if isinstance(file, BibFile)]
    if len(bib_files) < len(files):
        return _of_biblatexml(*files)
    starts = [0, *accumulate(file.length + 1 for file in bib_files)]

    def locate(place: int) -> Location:
        number = bisect_right(starts, place) - 1
        return files[number].locate(place - starts[number])

    inventory = Inventory(locate)
    for file, start in zip(bib_files, starts, strict=False):
        _add_file(inventory, file, start)
    return inventory


def _add_file(inventory: Inventory, file: BibFile, shift: int) -> None:
    """`shift` is the place at which the file starts."""

    def add_comment(start: int, end: int, owner: str, inside: int | None = None) -> None:
        if text := file.text[start:end].lstrip():
            inventory.comments.append(Passage(text, shift + end - len(text), owner, inside))

    add_comment(0, file.borders[0], "@")
    for block, (first, last) in zip(file.blocks, pairwise(file.borders), strict=True):
        owner, inner = _add_block(inventory, block, file, shift)
        add_comment(first, block.start, owner)
        for start, end in inner:
            add_comment(start, end, owner, shift + block.start)
        add_comment(block.end, last, owner)
    add_comment(file.borders[-1], len(file.text), "")


def _add_block(
    inventory: Inventory, block: Block, file: BibFile, shift: int
) -> tuple[str, list[Span]]:
    """Return the `owner` for the comments of the block, and the spans of those inside it."""
    place = shift + block.start
    if block.fatal or block.recovered:
        inventory.damaged.append(DamagedBlock(block.key, place, bool(block.fatal)))
    if block.type == "comment" and not block.fatal:
        inventory.comment_blocks.append(Passage(block.fields[0].pieces[0].text[1:-1], place))
        return "", []
    comments = file.comments_in(block)
    lacks_key = not block.key and block.type not in ("string", "preamble")
    if block.fatal or lacks_key or (block.recovered and _has_unread_words(block, comments, file)):
        text = file.text[block.start : file.end_of(block)]
        inventory.unreadable.append(Passage(text, place, block.key or ""))
        return "", []
    if block.key:
        inventory.entries.append(entry := InventoryEntry(compose(block.key), place, block))
        return entry.key, comments
    values = _values(block, shift)
    if block.type == "preamble":
        inventory.preambles += values
        return "@", comments
    inventory.macros += values
    return f"@{values[0].name}" if values else "", comments


def _values(block: Block, shift: int) -> list[Value]:
    return [Value(fold(f.name), block.texts_of(f), shift + f.start) for f in block.fields]


def _has_unread_words(block: Block, comments: list[Span], file: BibFile) -> bool:
    """Whether the reader has skipped part of a block to get past a syntax error."""
    read = [block.type, block.key or "", *(file.text[start:end] for start, end in comments)]
    read += (part for pair in block.pieces() for part in pair)
    written = file.text[block.start : file.end_of(block)]
    return _count_letters(written) > _count_letters("".join(read))


def _count_letters(text: str) -> int:
    return sum(map(len, _WORD.findall(fold(text))))


def decode_biblatexml(path: str, data: bytes, encoding: str) -> DecodedText:
    return DecodedText(path, data, xml.declared_encoding(data, path, Reporter()) or encoding)


def _of_biblatexml(file: DecodedText) -> Inventory:
    """Here a place is the number of a line."""
    from urllib.parse import unquote

    from biberstream.stages.parse.biblatexml.meaning import attribute, field_name
    from biberstream.stream.settings.schemas import biblatexml as marks

    def value_of(element: xml.Element) -> Value:
        parts = list(element.iter("*"))
        texts = [text for part in parts for text in part.xpath("text()")]
        attributes = (pair for part in parts for pair in part.items())
        texts += (text for name, text in attributes if name != "type" and text not in _BOOLEANS)
        return Value(field_name(element), [f"{{{' '.join(texts)}}}"], element.sourceline or 1)

    inventory = Inventory(lambda line: Location(file.path, line))
    try:
        root = xml.parse_text(file.text, file.path, keep_comments=True)
    except BiberstreamError:
        inventory.unreadable += [Passage(file.text, 1)] if file.text.strip() else []
        return inventory
    for comment in root.xpath("//comment()"):
        text = unquote(comment.text or "").strip()
        if text.startswith((marks.PREAMBLE, marks.COMMENT)):
            inventory.comment_blocks.append(Passage(text, comment.sourceline))
        elif text not in (marks.BRACED, marks.TEX, marks.UNKNOWN):
            owner = comment.xpath(
                "string((ancestor::*[@id][last()] | following-sibling::*[1])/@id)"
            )
            lines = "".join(f"% {line.strip()}\n" for line in text.split("\n"))
            inventory.comments.append(Passage(lines, comment.sourceline, owner))
    for element in root.iterchildren("*"):
        line = element.sourceline or 1
        if xml.local_name(element) == "entry":
            values = list(map(value_of, element.iterchildren("*")))
            inventory.entries.append(InventoryEntry(attribute(element, "id").strip(), line, values))
        else:
            inventory.unreadable.append(Passage(xml.local_name(element), line))
    return inventory
