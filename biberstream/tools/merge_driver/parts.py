"""Split a `.bib` file into the parts that are merged one by one: blocks, fields and lines."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.bib.grammar import GAP
from biberstream.stream.bib.syntax import Block, fold, is_macro, unquoted

START, END = "<start>", "<end>"
TEXTS = ("space", "label", "value", "comma", "remark")
MOST_CLUES = 6
_PARAGRAPH = re.compile(r"\S(?:[^\n]*+\n(?![ \t]*+\n))*[^\n]*(?<=\S)")
_NEXT_LINE = re.compile(r"[ \t]*+\n?[ \t]*+")
_LINE = re.compile(r"(\s*+)([^\r\n]*\S)")
_AFTER_VALUE = re.compile(rf"((?:{GAP},)?)((?:[ \t]*+%.*)?)")
_STAMP = re.compile(r"(?<=%% Created for ).* at \d{4}-.*")
_SETTING = re.compile(r"\{\s*+(jabref-meta: [^:]++:|BibDesk \w+ Groups)")


@dataclass(eq=False)
class Part:
    """A field, a comment or a line. Its `TEXTS` follow each other, as they were saved."""

    name: str
    """What it is known by: a field's name, an entry's key, or the words of a comment."""
    space: str
    label: str = ""
    value: str = ""
    comma: str = ""
    remark: str = ""
    """The comment at the end of its line."""
    operands: tuple[str, ...] = ()
    """Those of a field, whatever their delimiters."""
    is_comment: bool = False
    is_attached: bool = False
    """Whether it is a comment directly above the next part, and so moves with that."""
    neighbours: tuple[str, str] = ("", "")
    """For a comment, the names of the parts before and after it."""
    key: str | None = None
    """That of the entry which it is, or is in."""
    needs = keys = frozenset[str]()

    @cached_property
    def meanings(self) -> dict[str, Hashable]:
        """Each of its texts without the layout."""
        label, comma = "".join(self.label.lower().split()), self.comma.rstrip(",").strip()
        texts = self.space.strip(), label, self._meaning(), comma, self.remark.strip()
        return dict(zip(TEXTS, texts, strict=True))

    def _meaning(self) -> Hashable:
        return self.operands or _words(self.value)

    def clues(self) -> Iterator[Hashable]:
        """Yield the ways to recognise it in another version, the surest first."""
        before, after = self.neighbours
        yield self.name, self.value, after
        yield self.name, after
        if self.is_comment:
            yield self.name, before
            yield None if self.is_attached else self.name
            yield after
            yield None if self.is_attached else before

    def is_like(self, other: "Part") -> bool:
        """Whether two new parts of one name are versions of one thing."""
        return False

    def split(self) -> list["Part"]:
        """Return its smaller parts, if it has any."""
        return _lines(self.value) if self.is_comment and "\n" in self.value else []


@dataclass(eq=False, kw_only=True)
class BlockPart(Part):
    file: BibFile
    block: Block

    @cached_property
    def _fields(self) -> dict[str, tuple[str, ...]]:
        return {name: _operands(self.block.operands(name)) for name in self.block.named}

    def _meaning(self) -> Hashable:
        block, text = self.block, self.file.text
        if not is_sound(block):
            return _words(self.value)
        fields = sorted((fold(each.name), _operands(block.texts_of(each))) for each in block.fields)
        comments = [text[start:end].strip() for start, end in self.file.comments_in(block)]
        return block.type, block.key, *fields, *comments

    def is_like(self, other: Part) -> bool:
        """Two works that were added under one key must not fill each other's gaps."""
        titles = {p._fields.get("title") for p in (self, other) if isinstance(p, BlockPart)}
        return bool(self.key) and len(titles - {None}) < 2

    @property
    def keys(self) -> set[str]:  # type: ignore[override]
        aliases = ",".join(self._fields.get("ids", ())).split(",")
        return {self.name, *(fold(alias.strip()) for alias in aliases)}

    @property
    def needs(self) -> set[str]:  # type: ignore[override]
        """The names of the macros and of the parent that it uses."""
        macros = {f"@{fold(piece)}" for _, piece in self.block.pieces() if is_macro(piece)}
        return macros | {fold(key) for key in self._fields.get("crossref", ())}

    def clues(self) -> Iterator[Hashable]:
        """An entry is followed to a new key, even to one that another entry had."""
        yield self.name, self.value
        yield self.name, (title := self._fields.get("title"))
        yield self.key and frozenset(pair for pair in self._fields.items() if pair[0] != "ids")
        yield self.name
        yield self.key and title and (title, self._fields.get("author"), self._fields.get("editor"))
        yield self.block.type in ("preamble", "comment") and self.block.type

    def split(self) -> list[Part]:
        if self.key and is_sound(self.block):
            return _fields(self.file, self.block)
        return _lines(self.value) if self.block.type in ("preamble", "comment") else []


def parts_of(file: BibFile) -> list[Part]:
    """Return the blocks of a file, and the paragraphs of text between them."""
    position = len(file.text) - len(file.text.lstrip())
    parts = [Part(START, "", value=file.copy(0, position))]
    for block, border in zip(file.blocks, file.borders[1:], strict=True):
        space, end = _add_comments(parts, file, position, block.start), file.end_of(block)
        value, remark, position = file.copy(block.start, end), file.copy(end, border), border
        texts = _name_of(block, value), space, "", value, "", remark
        parts.append(BlockPart(*texts, key=block.key, file=file, block=block))
    parts.append(Part(END, _add_comments(parts, file, position, len(file.text))))
    if len(parts) > 2:
        parts[1].space = file.line_end * 2  # For the case that the merge puts a part before it.
    return _with_neighbours(parts)


def _name_of(block: Block, text: str) -> str:
    if block.key:
        return fold(block.key)  # BibTeX refuses two keys that differ only in case.
    if block.type == "string" and block.fields:
        return f"@{fold(block.fields[0].name)}"
    if block.type == "preamble" and is_sound(block):
        return f"% {_operands(block.texts_of(block.fields[0]))}"
    setting = _SETTING.search(text)
    return _words(setting[1] if setting else text)


def _fields(file: BibFile, entry: Block) -> list[Part]:
    """Return the type with the key, each field and comment, and the closing delimiter."""
    parts: list[Part] = []
    position = entry.start
    spans = [(START, entry.start, *file.key_span(entry))]
    spans += ((fold(f.name), f.start, f.pieces[0].start, f.end) for f in entry.fields)
    for (name, start, middle, end), field in zip(spans, [None, *entry.fields], strict=True):
        space = _add_comments(parts, file, position, start)
        after = _AFTER_VALUE.match(file.text, end, entry.end)
        assert after, "the pattern matches an empty text"
        label, value = file.copy(start, middle), file.copy(middle, end)
        comma, remark = file.copy(*after.span(1)), file.copy(*after.span(2))
        operands = _operands(entry.texts_of(field)) if field else (value,)
        parts.append(Part(name, space, label, value, comma, remark, operands, key=entry.key))
        position = after.end()
    space = _add_comments(parts, file, position, entry.end - 1)
    return _with_neighbours([*parts, Part(END, space, file.text[entry.end - 1])])


def _lines(text: str) -> list[Part]:
    found = _LINE.findall(text)
    lines = (Part(_words(line), space, value=line, is_comment=True) for space, line in found)
    return _with_neighbours([Part(START, ""), *lines, Part(END, "")])


def _add_comments(parts: list[Part], file: BibFile, start: int, end: int) -> str:
    """Add a part for each paragraph in a span, and return the white space after the last."""
    for found in _PARAGRAPH.finditer(file.text, start, end):
        name, value = _words(found[0]), file.copy(*found.span())
        space, start = file.copy(start, found.start()), found.end()
        is_attached = end < file.length and bool(_NEXT_LINE.fullmatch(file.text, start, end))
        parts.append(Part(name, space, value=value, is_comment=True, is_attached=is_attached))
    return file.copy(start, end)


def _with_neighbours(parts: list[Part]) -> list[Part]:
    for before, part, after in zip(parts, parts[1:], parts[2:], strict=False):
        if part.is_comment:
            part.neighbours = before.name, after.name
    return parts


def _words(comment: str) -> str:
    """Return a comment without its layout, and without the stamp that BibDesk renews on saving."""
    return " ".join(["%", *_STAMP.sub("", comment).split()])


def _operands(pieces: list[str]) -> tuple[str, ...]:
    texts = (f"@{fold(piece)}" if is_macro(piece) else unquoted(piece) for piece in pieces)
    return tuple(re.sub(r"\s+", " ", text) for text in texts)
