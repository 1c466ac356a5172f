"""All that a database holds, as it was written: what no stage reads is here too."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from biberstream.stages.parse.bibtex.grammar import PIECES
from biberstream.stages.parse.bibtex.reader import read_block
from biberstream.stages.parse.bibtex.scanner import Scanner
from biberstream.stages.parse.bibtex.syntax import Block, fold, group_pieces
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import SourceText
from biberstream.stream.text.encoding import decode_text
from biberstream.stream.text.tex import compose

_BIBTEX_EXTENSIONS = (".bib", ".bibtex", ".biblatex")
_COMMENT = re.compile(r"%.*")
_COMMENT_BESIDE = re.compile(r"[ \t]*+(%.*)")
_WORD = re.compile(r"[^\W_]+")
_SWITCHES = ("0", "1", "false", "true")


class Value(NamedTuple):
    """A field, or the definition of a macro."""

    name: str
    pieces: list[str]
    """The operands of `#`, with their delimiters."""
    place: int


class Item(NamedTuple):
    """An entry."""

    key: str
    values: list[Value]
    place: int


class Passage(NamedTuple):
    text: str
    place: int
    owner: str = ""
    """The key of the entry that it stands by, or `@` and the name of the macro."""


@dataclass(slots=True)
class Inventory:
    locate: Callable[[int], Location]
    """Turns a `place` into a file and line."""
    entries: list[Item] = field(default_factory=list)
    macros: list[Value] = field(default_factory=list)
    preambles: list[Value] = field(default_factory=list)
    remarks: list[Passage] = field(default_factory=list)
    """The comments after a `%`, and all other text between the blocks."""
    comments: list[Passage] = field(default_factory=list)
    """The `@comment` blocks, or XML's comments."""
    unreadable: list[Passage] = field(default_factory=list)


def take_inventory(format: str, path: str, data: bytes, encoding: str) -> Inventory | None:
    """Give None for a format of which nothing is known here."""
    take = {"bibtex": of_bibtex, "biblatexml": _of_biblatexml}.get(format)
    return take(path, data, encoding) if take else None


def is_surely_bibtex(path: str, inventory: Inventory) -> bool:
    """Any text can be read as BibTeX: a program's `@cache(maxsize)` is an entry among comments."""
    if path.lower().endswith(_BIBTEX_EXTENSIONS):
        return True
    lines = (line.strip() for remark in inventory.remarks for line in remark.text.split("\n"))
    return all(line.startswith("%") for line in lines if line)


def of_bibtex(path: str, data: bytes, encoding: str) -> Inventory:
    text = decode_text(data, encoding, path, Reporter())
    inventory = Inventory(SourceText(path, text).locate)
    position, previous = 0, ""
    for found in Scanner(text):
        start, end = (found.start, found.end) if isinstance(found, Block) else found.span()
        if isinstance(found, Block):
            owner, inner = _add_block(inventory, found, text)
        elif "%" in found[0]:
            owner, inner = _add_block(inventory, read_block(text, start, end), text)
        else:
            owner, inner = _add_match(inventory, found), []
        inventory.remarks += (*_between(text, position, start, previous, owner), *inner)
        position, previous = end, owner
    inventory.remarks += _between(text, position, len(text), previous, "")
    return inventory


def _between(text: str, start: int, end: int, before: str, after: str) -> Iterator[Passage]:
    if start and (beside := _COMMENT_BESIDE.match(text, start, end)):
        yield Passage(beside[1], start, before)
        start = beside.end()
    if passage := text[start:end].lstrip():
        yield Passage(passage, end - len(passage), after)


def _add_match(inventory: Inventory, match: re.Match[str]) -> str:
    """A sound block without comments is spared the reader, which is many times slower."""
    pieces = PIECES.findall(match.string, match.start("fields"), match.end())
    if match["preamble"]:
        pieces[0] = "preamble", pieces[0][1]
    values = [Value(name, texts, match.start()) for name, texts in group_pieces(pieces)]
    return _add(inventory, match["preamble"] or "", match["key"], values, match.start())


def _add_block(inventory: Inventory, block: Block, text: str) -> tuple[str, list[Passage]]:
    """Give the name under which a block owns remarks, and those that are inside it."""
    if block.type == "comment" and not block.fatal:
        inventory.comments.append(Passage(block.fields[0].pieces[0].text[1:-1], block.start))
        return "", []
    comments = list(_comments_in(block, text))
    is_nameless = not block.key and block.type not in ("string", "preamble")
    if block.fatal or is_nameless or (block.mended and _has_unread_words(block, comments, text)):
        whole = Passage(text[block.start : block.end], block.start, block.key or "")
        inventory.unreadable.append(whole)
        return "", []
    values = [
        Value(fold(name), [piece.text for piece in pieces], start)
        for name, start, pieces in block.fields
    ]
    if block.mended:
        # Only mending could read quotes inside quotes.
        values = [value._replace(pieces=list(map(in_braces, value.pieces))) for value in values]
    owner = _add(inventory, block.type, block.key, values, block.start)
    return owner, [Passage(comment[0], comment.start(), owner) for comment in comments]


def _add(inventory: Inventory, type: str, key: str | None, values: list[Value], place: int) -> str:
    if key:
        inventory.entries.append(Item(compose(key), values, place))
        return compose(key)
    if type.lower() == "preamble":
        inventory.preambles += values
        return "@"
    inventory.macros += values
    return f"@{values[0].name}" if values else ""


def in_braces(piece: str) -> str:
    return f"{{{piece[1:-1]}}}" if piece.startswith('"') else piece


def _comments_in(block: Block, text: str) -> Iterator[re.Match[str]]:
    spans = [(piece.start, piece.end) for each in block.fields for piece in each.pieces]
    if block.key and "%" in block.key:
        start = text.find(block.key, block.start)
        spans.insert(0, (start, start + len(block.key)))
    position = block.start
    for start, end in (*spans, (block.end, block.end)):
        yield from _COMMENT.finditer(text, position, start)
        position = end


def _has_unread_words(block: Block, comments: list[re.Match[str]], text: str) -> bool:
    """Whether the reader, in mending a block, has passed over some of it."""
    read = [block.type, block.key or "", *(comment[0] for comment in comments)]
    read += (part for pair in block.pieces() for part in pair)
    written = text[block.start : block.end]
    return _letters(written) > _letters("".join(read))


def _letters(text: str) -> int:
    return sum(map(len, _WORD.findall(fold(text))))


def _of_biblatexml(path: str, data: bytes, encoding: str) -> Inventory:
    from biberstream.stages.parse.biblatexml.meaning import attribute, field_name
    from biberstream.stream.text import xml

    def value_of(element: xml.Element) -> Value:
        parts = list(element.iter("*"))
        texts = [text for part in parts for text in part.xpath("text()")]
        attributes = (pair for part in parts for pair in part.items())
        texts += (text for name, text in attributes if name != "type" and text not in _SWITCHES)
        return Value(field_name(element), [f"{{{' '.join(texts)}}}"], element.sourceline or 1)

    inventory = Inventory(lambda line: Location(path, line))
    encoding = xml.declared_encoding(data, path, Reporter()) or encoding
    text = decode_text(data, encoding, path, Reporter())
    try:
        root = xml.parse_text(text, path, keep_comments=True)
    except BiberstreamError:
        inventory.unreadable += [Passage(text, 1)] if text.strip() else []
        return inventory
    inventory.comments += (Passage(c.text or "", c.sourceline) for c in root.xpath("//comment()"))
    for element in root.iterchildren("*"):
        line = element.sourceline or 1
        if xml.local_name(element) == "entry":
            values = list(map(value_of, element.iterchildren("*")))
            inventory.entries.append(Item(attribute(element, "id").strip(), values, line))
        else:
            inventory.unreadable.append(Passage(xml.local_name(element), line))
    return inventory
