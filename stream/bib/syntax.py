"""What was written in a BibTeX file, and where: no macro is expanded, no text is changed."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import NamedTuple
from unicodedata import normalize

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.limits import MAX_BRACE_DEPTH, MAX_FIELD_LENGTH, MIB

RECENT_BLOCKS = 64
"""So many keep their fields with spans, which take ten times the memory of their text."""
_BRACES = lazy_pattern(r"[{}]")
_BRACES_AND_QUOTES = lazy_pattern(r'[{}"]')
_SPACES = lazy_pattern("  +")
# A tab counts as a space only on a continuation line, before the first mark that biber's lexer
# stops at, or alone between two such marks. Anywhere else it reaches the .bbl.
_TAB_AS_SPACE = lazy_pattern(r"""\n[^\n{}()"\\]*+|(?<![^{}()"])\t(?![^\n{}()"])""")


class Piece(NamedTuple):
    """One operand of `#`: a text with its delimiters, a number or the name of a macro."""

    text: str
    start: int
    end: int


class Field(NamedTuple):
    name: str
    start: int
    pieces: list[Piece]

    @property
    def end(self) -> int:
        """That of its value, before any comma."""
        return self.pieces[-1].end


class SyntaxFault(NamedTuple):
    offset: int
    cause: str
    fix: str = ""
    rule: str = "syntax"
    insertion: str = ""
    """The text that is certainly missing at the offset."""


class Block:
    """An entry, a `@string`, a `@preamble` or a `@comment`; the last two have one field."""

    key: str | None = None
    fatal: SyntaxFault | None = None
    """The fault at which reading stopped."""

    def __init__(self, start: int, end: int, type: str = "") -> None:
        self.start, self.end = start, end
        self.type = type
        """In lower case."""
        self.fields: list[Field] = []
        self.recovered: list[SyntaxFault] = []
        """The faults that left the meaning plain."""

    @property
    @lru_cache(RECENT_BLOCKS)  # noqa: B019
    def by_name(self) -> dict[str, Field]:
        """The fields by the `fold` of their names; of a repeated field, the last."""
        return {fold(each.name): each for each in self.fields}

    @property
    def values(self) -> list[tuple[str, str]]:
        """The name and value of each field as they were written, for those who need no spans."""
        return [(name, " # ".join(p.text for p in pieces)) for name, _, pieces in self.fields]

    @cached_property
    def named(self) -> dict[str, str]:
        """The values by the `fold` of their names; of a repeated field, the last."""
        return {fold(name): value for name, value in self.values}

    @property
    def has_repeats(self) -> bool:
        return len(self.named) < len(self.fields)

    def operands(self, name: str) -> list[str]:
        """Return the pieces of one of the `named` values, or none if there is no such field."""
        if (value := self.named.get(name)) is None:
            return []
        return self.texts_of(self.by_name[name]) if "#" in value or self.recovered else [value]

    def texts_of(self, field: Field) -> list[str]:
        """Return a field's pieces in valid syntax. A damaged block may have nested quotes."""
        return [in_braces(piece.text) if self.recovered else piece.text for piece in field.pieces]

    def find(self, name: str) -> Field | None:
        return self.by_name.get(name)

    def field_at(self, offset: int) -> Field | None:
        index = bisect_left(self.fields, offset, key=attrgetter("start"))
        return next((each for each in self.fields[index : index + 1] if each.start == offset), None)

    def pieces(self) -> Iterator[tuple[str, str]]:
        """Yield each piece with the name of its field, or with "" if it continues a value."""
        for name, _, pieces in self.fields:
            for position, piece in enumerate(pieces):
                yield "" if position else name, piece.text


def is_macro(piece: str) -> bool:
    return piece[0] not in '{"' and not (piece.isascii() and piece.isdigit())


def unquoted(piece: str) -> str:
    """Return a piece without its braces or quotes, if it has any."""
    return piece[1:-1] if piece[0] in '{"' else piece


def in_braces(piece: str) -> str:
    """Replace the quotes around a piece with braces."""
    return f"{{{piece[1:-1]}}}" if piece[0] == '"' else piece


def fold(name: str) -> str:
    """Return the form in which the names of types, fields and macros are compared."""
    return name.lower() if name.isascii() else normalize("NFC", name.lower())


def on_one_line(text: str) -> str:
    """Put a space for each line break."""
    if "\t" in text:
        text = _TAB_AS_SPACE.sub(lambda match: match[0].replace("\t", " "), text)
    return text.replace("\n", " ")


def collapse(line: str) -> str:
    """Trim a line, and shorten each run of spaces to one."""
    return (_SPACES.sub(" ", line) if "  " in line else line).strip(" ")


class UnreadableError(Exception):
    """Ends the reading of one block."""

    def __init__(self, offset: int, cause: str, fix: str = "", rule: str = "syntax") -> None:
        self.fault = SyntaxFault(offset, cause, fix, rule)


def find_closer(text: str, start: int, limit: int, closer: str) -> int | None:
    """Return the offset after the first `}` or `"` from `start` on that is outside all braces."""
    marks = _BRACES if closer == "}" else _BRACES_AND_QUOTES
    reach = min(limit, start + MAX_FIELD_LENGTH + 1)
    depth = 0
    for match in marks.finditer(text, start, reach):
        mark = match[0]
        if mark == "{":
            depth += 1
            if depth > MAX_BRACE_DEPTH:
                cause = f"braces are nested past the limit of {MAX_BRACE_DEPTH} levels"
                raise UnreadableError(start, cause, rule="limit")
        elif not depth:
            return match.end() if mark == closer else None
        elif mark == "}":
            depth -= 1
    if reach < limit:
        cause = f"a value is past the limit of {MAX_FIELD_LENGTH // MIB} MiB"
        raise UnreadableError(start, cause, rule="limit")
    return None
