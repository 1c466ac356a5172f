"""From the pieces of a value to its text: macros, white space, TeX accents."""

from collections.abc import Callable, Iterable
from typing import NamedTuple
from unicodedata import normalize

from biberstream.stages.parse.bibtex.macros import MacroTable
from biberstream.stages.parse.bibtex.syntax import fold, is_macro
from biberstream.stages.parse.bibtex.whitespace import collapse, on_one_line
from biberstream.stream.limits import MAX_EXPANSION_LENGTH, MAX_FIELD_LENGTH, MIB


class Expansion(NamedTuple):
    text: str
    undefined: list[str]
    """The macros that were taken as empty."""
    limit: str | None = None
    """The limit that the value is past, if any; it then has no text."""


class Interpreter:
    """Gives values their meaning, for all sources of a run."""

    def __init__(self, decode: Callable[[str], str], verbatim_fields: frozenset[str]) -> None:
        self.macros = MacroTable()
        self._decode = decode
        self._verbatim_fields = verbatim_fields
        self._expanded = 0

    def expand(self, pieces: Iterable[str], moment: int, *, again: bool = False) -> Expansion:
        """Join pieces, with the macros of a moment. What is expanded `again` is counted once."""
        parts: list[str] = []
        undefined: list[str] = []
        from_macros = 0
        for piece in pieces:
            if not is_macro(piece):
                parts.append(piece if piece.isdigit() else on_one_line(piece[1:-1]))
            elif (text := self.macros.look_up(fold(piece), moment)) is not None:
                parts.append(text)
                from_macros += len(text)
            else:
                undefined.append(piece)
        if sum(map(len, parts)) > MAX_FIELD_LENGTH:
            return Expansion("", undefined, f"{MAX_FIELD_LENGTH // MIB} MiB for one value")
        if not again:
            if self._expanded + from_macros > MAX_EXPANSION_LENGTH:
                return Expansion("", undefined, f"{MAX_EXPANSION_LENGTH // MIB} MiB for all macros")
            self._expanded += from_macros
        return Expansion("".join(parts), undefined)

    def finish(self, field: str, line: str) -> str:
        """Give the final text of a field."""
        line = collapse(line)
        if field in self._verbatim_fields:
            return normalize("NFC", line)
        decoded = self._decode(line)
        # biber parses the decoded text once more, which trims what the decoding has left.
        return line if decoded is line else collapse(decoded)
