"""A list of all that some BibTeX or biblatexml files hold, even what no stage reads.

A `place` is a number that `Inventory.locate` turns into a file and a line. Places grow from the
start of the first file to the end of the last.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.bib.file import BibFile, Span, is_sound
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose

_OWNER = "string((ancestor::*[@id][last()] | following-sibling::*[1])/@id)"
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


class Inventory:
    def __init__(self, locate: Callable[[int], Location]) -> None:
        self.locate = locate
        self.entries: list[InventoryEntry] = []
        self.definitions: list[Value] = []
        """Those of macros, and each `@preamble` with an empty name."""
        self.comments: list[Passage] = []
        """Those after a `%` or in XML, and all other text between the blocks."""
        self.comment_blocks: list[Passage] = []
        """The content of each `@comment`."""
        self.unreadable: list[Passage] = []
        self.damaged: dict[int, tuple[str | None, bool]] = {}
        """By its place, the key of each block with a syntax error, and whether that is fatal."""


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
        place, owner, inner = shift + block.start, "", file.comments_in(block)
        if block.fatal or block.recovered:
            inventory.damaged[place] = block.key, bool(block.fatal)
        if block.type == "comment" and not block.fatal:
            inventory.comment_blocks.append(Passage(block.fields[0].pieces[0].text[1:-1], place))
            inner = []
        elif not is_sound(block) and _is_unreadable(block, inner, file):
            text, inner = file.text[block.start : file.end_of(block)], []
            inventory.unreadable.append(Passage(text, place, block.key or ""))
        elif block.key:
            inventory.entries.append(InventoryEntry(owner := compose(block.key), place, block))
        elif values := _values(block, shift):
            inventory.definitions += values
            owner = f"@{values[0].name}"
        add_comment(first, block.start, owner)
        for start, end in inner:
            add_comment(start, end, owner, place)
        add_comment(block.end, last, owner)
    add_comment(file.borders[-1], file.length, "")


def _values(block: Block, shift: int) -> list[Value]:
    return [
        Value("" if block.type == "preamble" else fold(f.name), block.texts_of(f), shift + f.start)
        for f in block.fields
    ]


def _is_unreadable(block: Block, comments: list[Span], file: BibFile) -> bool:
    """It is also if the reader has skipped some of its letters to get past a syntax error."""
    if block.fatal or not (block.key or block.type in ("string", "preamble")):
        return True
    read = [block.type, block.key or "", *(file.text[start:end] for start, end in comments)]
    read += (part for pair in block.pieces() for part in pair)
    texts = file.text[block.start : file.end_of(block)], "".join(read)
    written, understood = (sum(map(str.isalnum, fold(text))) for text in texts)
    return written > understood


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
            owner = comment.xpath(_OWNER)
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
