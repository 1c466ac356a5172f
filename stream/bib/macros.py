"""The `@string` macros of some files: the text and the place of each, at any point."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple
from unicodedata import normalize

from biberstream.stream.base.limits import MAX_EXPANSION_LENGTH, MAX_FIELD_LENGTH, MIB
from biberstream.stream.bib import syntax
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.values.dates import MONTH_MACROS, MONTH_NAMES


class Expansion(NamedTuple):
    text: str
    from_macros: int = 0
    """How many of its characters came from macros."""
    undefined: tuple[str, ...] = ()
    """The macros that were taken as empty."""
    limit: str | None = None
    """The limit that the value is past, if any; it then has no text."""


_PAST_FIELD_LIMIT = Expansion("", limit=f"{MAX_FIELD_LENGTH // MIB} MiB for one value")
_PAST_RUN_LIMIT = Expansion("", limit=f"{MAX_EXPANSION_LENGTH // MIB} MiB for all macros together")


class StringDefinition(NamedTuple):
    file: BibFile
    block: syntax.Block
    field: syntax.Field
    version: int
    """That of the table just before this definition."""


class StringMacro(NamedTuple):
    text: str | None
    """None if it is undefined or `invalid`."""
    definition: StringDefinition | None = None
    """None for a built-in macro, such as a month."""
    invalid: StringDefinition | None = None
    """The definition that has invalid bytes: its own, or that of a macro which it uses."""


_UNDEFINED = StringMacro(None)
_MOST_TRACED = 100
"""Macros that use each other can multiply their pieces without bound."""


class StringTable:
    """Every definition so far, since a macro may be redefined between two entries.

    Each definition makes a new version of the table. A lookup names the version that it wants.
    """

    def __init__(self) -> None:
        self.now = 0
        """The latest version."""
        self.has_invalid = False
        self.allowance = MAX_EXPANSION_LENGTH
        """How many more characters macros may add. They can multiply a text without bound."""
        self._history: dict[str, list[tuple[int, StringMacro]]] = {}

    def __iter__(self) -> Iterator[str]:
        """Yield the folded name of each macro that was ever defined."""
        return iter(self._history)

    def __contains__(self, name: object) -> bool:
        return name in self._history

    def define_months(self, *, as_names: bool = False) -> None:
        """Define them as numbers, as biber does, or as English names, as BibTeX's styles do."""
        for number, month in enumerate(MONTH_MACROS):
            self._add(month, StringMacro(MONTH_NAMES[number] if as_names else str(number + 1)))

    def clear(self) -> None:
        """Forget every macro from now on."""
        for name in self._history:
            self._add(name, _UNDEFINED)

    def read(self, file: BibFile, block: syntax.Block) -> list[tuple[str, Expansion]]:
        """Define the macros of a `@string`. Return the name and expansion of each sound one."""
        if block.fatal and block.fatal.rule != "input-encoding":
            return []
        sound = []
        for field in block.fields:
            name, pieces = syntax.fold(field.name), [piece.text for piece in field.pieces]
            definition = StringDefinition(file, block, field, self.now)
            if invalid := definition if block.fatal else self.invalid_among(pieces):
                self.has_invalid = True
                self._add(name, StringMacro(None, definition, invalid))
                continue
            expansion = self.spend(self.expand(pieces, self.now))
            if not expansion.text.isascii():
                expansion = expansion._replace(text=normalize("NFC", expansion.text))
            self._add(name, StringMacro(expansion.text, definition))
            sound.append((name, expansion))
        return sound

    def _add(self, name: str, macro: StringMacro) -> None:
        self.now += 1
        self._history.setdefault(name, []).append((self.now, macro))

    def find(self, name: str, version: int) -> StringMacro:
        """Return a macro as it was in a version of the table."""
        history = self._history.get(name, ())
        earlier = bisect_right(history, version, key=itemgetter(0))
        return history[earlier - 1][1] if earlier else _UNDEFINED

    def latest(self, name: str) -> StringMacro:
        return self.find(name, self.now)

    def _named_by(self, piece: str, version: int) -> StringMacro:
        return self.find(syntax.fold(piece), version) if syntax.is_macro(piece) else _UNDEFINED

    def text_from_file(self, piece: str) -> str | None:
        """Return the latest text of a piece that is a macro, if a `@string` defines it."""
        macro = self._named_by(piece, self.now)
        return macro.text if macro.definition else None

    def in_braces(self, piece: str) -> str:
        """Return a piece in braces. A number stays, and so does a macro that no file defines."""
        text = self.text_from_file(piece)
        return syntax.in_braces(piece) if text is None else f"{{{text}}}"

    def trace(self, name: str, version: int) -> list[tuple[StringDefinition, syntax.Piece]] | None:
        """Return the written pieces that make up a macro, following the macros that it uses.

        Return None if no `@string` defines it, or if it has too many pieces.
        """
        if not (first := self.find(name, version).definition):
            return None
        found = []
        waiting = [(first, piece) for piece in reversed(first.field.pieces)]
        for _ in range(_MOST_TRACED):
            outer, piece = waiting.pop()
            if inner := self._named_by(piece.text, outer.version).definition:
                waiting += ((inner, each) for each in reversed(inner.field.pieces))
            else:
                found.append((outer, piece))
            if not waiting:
                return found
        return None

    def defined_before(self, name: str, offset: int) -> StringDefinition | None:
        """In the table of one file, return the definition that holds at an offset."""
        found = (macro.definition for _, macro in reversed(self._history.get(name, ())))
        return next((each for each in found if each and each.field.end < offset), None)

    def invalid_among(self, pieces: Iterable[str]) -> StringDefinition | None:
        """Return a definition with invalid bytes on which some pieces would now depend."""
        if not self.has_invalid:
            return None
        used = (self._named_by(piece, self.now) for piece in pieces)
        return next((macro.invalid for macro in used if macro.invalid), None)

    def expand(
        self, pieces: Iterable[str], version: int, most: int = MAX_EXPANSION_LENGTH
    ) -> Expansion:
        """Join pieces, and leave their spaces and TeX commands as they are."""
        parts: list[str] = []
        undefined: list[str] = []
        from_macros = 0
        for piece in pieces:
            if not syntax.is_macro(piece):
                parts.append(piece if piece.isdigit() else syntax.on_one_line(piece[1:-1]))
            elif (text := self.find(syntax.fold(piece), version).text) is not None:
                parts.append(text)
                from_macros += len(text)
            else:
                undefined.append(piece)
        if sum(map(len, parts)) > MAX_FIELD_LENGTH:
            return _PAST_FIELD_LIMIT
        if from_macros > min(most, self.allowance):
            return _PAST_RUN_LIMIT
        return Expansion("".join(parts), from_macros, tuple(undefined))

    def spend(self, expansion: Expansion) -> Expansion:
        """Count what `expand` has just returned against the `allowance`."""
        self.allowance -= expansion.from_macros
        return expansion
