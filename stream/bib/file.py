"""A `.bib` file as it was saved, in blocks and fields with their spans. Only edits change it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import chain, repeat
from operator import attrgetter, itemgetter
from sys import intern, maxsize
from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.grammar import GAP, PIECES, VALUES
from biberstream.stream.bib.scanner import Scanner
from biberstream.stream.bib.syntax import RECENT_BLOCKS, Block, Field, Piece, SyntaxFault, fold
from biberstream.stream.model.sources import DecodedText, TextEdit

_LINE_END = lazy_pattern(r"\r?\n")
_COMMANDS = ("string", "preamble")
_OPENING = lazy_pattern(rf"@{GAP}([^\s%({{]++){GAP}[{{(]{GAP}")
_COMMENT = lazy_pattern(r"%.*")
_COMMENT_BESIDE = lazy_pattern(r"[ \t]*+%.*")
_HEADING = lazy_pattern(r"(?is).*(?:\n[ \t]*+\n|%[ \t]*+(?:encoding:|!|-\*-)[^\n]*+\n)")
"""Up to the last blank line, or the last line that an editor looks for at the top of a file."""
_lower, _fold = lru_cache(1024)(str.lower), lru_cache(1024)(fold)


class Span(NamedTuple):
    start: int
    end: int


class BibFile(DecodedText):
    """Offsets count in `text`, where every line ends in a line feed."""

    def __init__(self, path: str, data: bytes, encoding: str, *, read_only: bool = False) -> None:
        """Raises `BiberstreamError` unless the file `is_exact` or is only to be read."""
        super().__init__(path, data, encoding)
        self.encoding, self.length = encoding, len(self.text)
        self.gaps: dict[int, int] = {}
        """After `scan`, the start and end of each stretch between blocks that may hold text."""
        self._contents: dict[str, _Content] = {}
        if not read_only and not self.is_exact:
            raise self._refusal("cannot-format", f"it is not all valid {self.codec.name.upper()}")

    def _refusal(self, rule: str, reason: str) -> BiberstreamError:
        at = self.locate(self.invalid[0]) if self.invalid else Location(self.path)
        return BiberstreamError(rule, f"'{self.path}' is left as it is: {reason}", at)

    @cached_property
    def text(self) -> str:  # type: ignore[override]
        """It may take four bytes for each character, so `with_pieces` frees it until it is used."""
        return DecodedText(self.path, self.data, self.encoding).text

    @cached_property
    def is_exact(self) -> bool:
        """Whether saving would give the same bytes. Some codecs have two spellings for a text."""
        try:
            return self.codec.name == "utf-8" or self.to_bytes(self._saved) == self.data
        except UnicodeError:
            return False

    @cached_property
    def line_end(self) -> str:
        """The one for new lines. An edited file keeps that of its original."""
        return self._sole_line_end or first_line_end(self._saved)

    @cached_property
    def _sole_line_end(self) -> str | None:
        """That of a usual file, whose `text` differs in nothing else from what was saved."""
        if self._is_as_saved:
            return "\n"
        saved = self.codec.decode(self.data, self.path)
        line_end = first_line_end(saved)
        return line_end if saved == self.text.replace("\n", line_end) else None

    @cached_property
    def _saved(self) -> str:
        """With the file's own line ends and invalid bytes. A usual file needs no such copy."""
        return self.codec.decode(self.data, self.path)

    @cached_property
    def _long_line_ends(self) -> list[int]:
        pairs = re.finditer("\r\n", self._saved)
        return [pair.start() - earlier for earlier, pair in enumerate(pairs)]

    @cached_property
    def blocks(self) -> list[Block]:
        return list(map(self.as_block, self.scan()))

    def scan(self) -> Iterable[re.Match[str] | Block]:
        """Yield a match for each sound block of the usual form, and a `Block` for the rest."""
        scanner = Scanner(self.text)
        found, self.gaps = scanner.blocks_from(0), scanner.gaps
        return map(self._with_invalid_bytes, found) if self.invalid else found

    def _with_invalid_bytes(self, found: re.Match[str] | Block) -> re.Match[str] | Block:
        """Invalid bytes make a block unreadable, unless they are in a comment."""
        span = (found.start, found.end) if isinstance(found, Block) else found.span()
        if self.first_invalid(*span) is None:
            return found
        block = found if isinstance(found, Block) else self._read(found)
        if block.type == "comment" or (block.fatal and block.fatal.rule == "limit"):
            return found
        ends = [block.start, *chain(*self.comments_in(block)), self.end_of(block)]
        for offset in map(self.first_invalid, ends[::2], ends[1::2]):
            if offset is not None:
                cause, remedy = self.invalid_cause, self.invalid_remedy
                block.fatal = SyntaxFault(offset, cause, remedy, "input-encoding")
                block.recovered = []  # They may only follow from these bytes.
                return block
        return found

    def as_block(self, match: re.Match[str] | Block) -> Block:
        if isinstance(match, Block):
            return match
        if match["preamble"]:
            return self._read(match)
        name = match["key"] or match[0]
        if not (content := self._contents.get(name)) or content.text != match[0]:
            content = self._contents[name] = _Content(match, content.named if content else {})
        return MatchedBlock(match.start(), content)

    def _read(self, match: re.Match[str]) -> Block:
        from biberstream.stream.bib.reader import read_block

        return read_block(self.text, *match.span())

    def block_at(self, offset: int) -> Block | None:
        """Return the block that an offset is in, or at the end of."""
        index = bisect_right(self.blocks, offset, key=attrgetter("start")) - 1
        return self.blocks[index] if index >= 0 and offset <= self.blocks[index].end else None

    def key_span(self, block: Block) -> Span:
        """Return the span of an entry's key, or else that of its `@`. A macro's key is empty."""
        key, opening = block.key or "", _OPENING.match(self.text, block.start, block.end)
        after = opening.end() if opening else block.start + 1 + len(block.type)
        start = self.text.find(key, after, block.end)
        return Span(start, start + len(key)) if start >= 0 else Span(block.start, block.start + 1)

    def type_of(self, block: Block) -> str:
        """Return a block's type as it was written, or in lower case if its opening is damaged."""
        opening = _OPENING.match(self.text, block.start)
        return opening[1] if opening and _lower(opening[1]) == block.type else block.type

    def end_of(self, block: Block) -> int:
        """Return where a block ends. An unclosed one ends before the comments above the next."""
        if not (block.fatal or block.recovered):
            return block.end
        read = block.fields[-1].end if block.fields else block.start
        lines = self.text[read : block.end].split("\n")
        while len(lines) > 1 and lines[-1].lstrip()[:1] in ("", "%"):
            lines.pop()
        return read + len("\n".join(lines).rstrip())

    def comments_in(self, block: Block) -> list[Span]:
        """Find the `%` comments between the parts of a block."""
        text = self.text
        if text.find("%", block.start, block.end) < 0:
            return []
        # Most are in an address or an abstract. Only beside a `#` can a value hold a comment.
        in_values = sum(value.count("%") for _, value in block.values if "#" not in value)
        if in_values == text.count("%", block.start, block.end):
            return []
        spans = [(piece.start, piece.end) for each in block.fields for piece in each.pieces]
        if block.key and "%" in block.key:
            spans.insert(0, self.key_span(block))
        ends = [block.start, *chain(*spans), self.end_of(block)]
        between = map(_COMMENT.finditer, repeat(text), ends[::2], ends[1::2])
        return [Span(*found.span()) for found in chain(*between)]

    def is_plain(self, block: Block) -> bool:
        """Whether its `values` hold all that is in a block, given the file's usual line end."""
        if not isinstance(block, MatchedBlock) or self.comments_in(block):
            return False
        if self._sole_line_end == self.line_end:
            return True
        return self.copy(block.start, block.end) == block.content.text.replace("\n", self.line_end)

    def indent_at(self, offset: int) -> str | None:
        """Return the spaces before an offset, or None if something else comes first on its line."""
        start = offset
        while start and self.text[start - 1] in " \t":
            start -= 1
        return self.text[start:offset] if not start or self.text[start - 1] == "\n" else None

    @cached_property
    def borders(self) -> list[int]:
        """The offsets between the extents of the blocks: after the heading, and after each block.

        To a block belongs any text since the one before it, and the comment at its line's end.
        """
        heading = _HEADING.match(self.text, 0, self.blocks[0].start if self.blocks else 0)
        borders = [heading.end() if heading else 0]
        for block in self.blocks:
            is_damaged = block.fatal or block.recovered
            beside = None if is_damaged else _COMMENT_BESIDE.match(self.text, block.end)
            borders.append(beside.end() if beside else self.end_of(block))
        return borders

    def extent_of(self, block: Block) -> Span:
        number = bisect_left(self.blocks, block.start, key=attrgetter("start"))
        return Span(*self.borders[number : number + 2])

    def edited(self, edits: Iterable[TextEdit]) -> "BibFile":
        """Return the file after some edits that do not overlap. Every other byte stays."""
        line_end = self.line_end
        return self.spliced(TextEdit(a, b, _LINE_END.sub(line_end, text)) for a, b, text in edits)

    def spliced(self, edits: Iterable[TextEdit]) -> "BibFile":
        """The same, for edits whose texts are from `copy`, and so have their own line ends."""
        pieces: list[str] = []
        position = 0
        for start, end, text in sorted(edits, key=itemgetter(0, 1)):
            assert position <= start, "edits must not overlap"
            pieces += self.copy(position, start), text
            position = end
        pieces.append(self.copy(position))
        return self.with_pieces(pieces) if pieces[1:] else self

    def with_pieces(self, pieces: list[str]) -> "BibFile":
        """As `with_text`, but free the list and this file's text before the new one is made."""
        _ = self.line_end
        for name in ("text", "_saved"):
            vars(self).pop(name, None)
        pieces[:] = ["".join(pieces)]
        return self.with_text(pieces.pop())

    def with_text(self, saved: str) -> "BibFile":
        """Return a file in the same form, whose text is made as `copy` makes it."""
        if self.invalid and not self.holds(saved):
            cause = f"it has {self.invalid_cause}, so only ASCII can be added"
            raise self._refusal("cannot-edit", f"{cause} ({self.invalid_remedy})")
        try:
            data = self.to_bytes(saved)
        except UnicodeEncodeError as error:
            reason = f"{self.codec.name.upper()} has no '{error.object[error.start]}'"
            raise self._refusal("cannot-edit", reason) from None
        if data == self.data:
            return self
        del saved  # The new file makes its own.
        file = BibFile(self.path, data, self.encoding)
        file._contents, file.line_end = self._contents, self.line_end
        return file

    def copy(self, start: int = 0, end: int = maxsize) -> str:
        """Return a span as it was saved: with its own line ends and any invalid bytes."""
        if line_end := self._sole_line_end:
            return self.text[start:end].replace("\n", line_end)
        shifts = self._long_line_ends
        return self._saved[start + bisect_left(shifts, start) : end + bisect_left(shifts, end)]

    def holds(self, text: str) -> bool:
        """Whether every character of a text can be written to the file."""
        if self.invalid:
            # Its true encoding is unknown, and a new character might be in a second one.
            return all(char.isascii() or char in self._characters for char in set(text))
        try:
            self.to_bytes(text)
        except UnicodeEncodeError:
            return False
        return True

    @cached_property
    def _characters(self) -> frozenset[str]:
        return frozenset(self._saved)

    def to_bytes(self, text: str) -> bytes:
        return self.codec.encode(text)


def first_line_end(text: str) -> str:
    first = re.search(r"\r\n?|\n", text)
    return first[0] if first else "\n"


def is_sound(block: Block) -> bool:
    """A `@comment` is not: other programs keep their settings there, in a layout of their own."""
    return bool(block.key or block.type in _COMMANDS) and not (block.fatal or block.recovered)


class _Content:
    """What a block of the usual form says. The versions of a file share it, as most blocks stay."""

    __slots__ = ("body", "key", "named", "names", "text", "type")

    def __init__(self, match: re.Match[str], named_before: dict[str, str]) -> None:
        self.text, self.body = match[0], match.start("fields") - match.start()
        self.type, self.key = _lower(match["type"] or "string"), match["key"]
        self.names: tuple[str, ...] | None = None
        """As they are written. Until `split` sets them, `named` is of the version before."""
        self.named = named_before

    def split(self) -> tuple[str, ...]:
        parts = VALUES.split(self.text[self.body :])
        (names, folded), values = _names(" ".join(parts[1::3])), parts[2::3]
        # After a new layout the values are the same, and need not be kept twice.
        if values != list(self.named.values()) or folded != tuple(self.named):
            self.named = dict(zip(folded, values, strict=True))
        self.names = names
        return names


class MatchedBlock(Block):
    """A block of the usual form. Patterns split it, and only when that is asked for."""

    recovered = []  # noqa: RUF012 - it stays empty

    def __init__(self, start: int, content: _Content) -> None:
        self.start, self.end = start, start + len(content.text)
        self.type, self.key, self.content = content.type, content.key, content

    @property
    def fields(self) -> list[Field]:  # type: ignore[override]
        return _fields(self)

    @property
    def named(self) -> dict[str, str]:
        if self.content.names is None:
            self.content.split()
        return self.content.named

    @property
    def values(self) -> list[tuple[str, str]]:
        content = self.content
        if len(names := content.names or content.split()) > len(content.named):
            return [(name.rstrip(), v) for name, v in VALUES.findall(content.text, content.body)]
        return list(zip(names, content.named.values(), strict=True))

    @property
    def has_repeats(self) -> bool:
        return len(self.content.names or self.content.split()) > len(self.content.named)


@lru_cache(4096)
def _names(written: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return names as written and folded, in tuples that all entries with these fields share."""
    names = tuple(map(intern, written.split()))
    return names, tuple(map(_fold, names))


@lru_cache(RECENT_BLOCKS)
def _fields(block: MatchedBlock) -> list[Field]:
    fields: list[Field] = []
    shift = block.start
    for found in PIECES.finditer(block.content.text, block.content.body):
        if found[1]:
            fields.append(Field(found[1], shift + found.start(), []))
        fields[-1].pieces.append(Piece(found[2], shift + found.start(2), shift + found.end(2)))
    return fields
