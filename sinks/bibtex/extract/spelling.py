"""Write records in their authors' spelling, with the macros that they use."""

from collections.abc import Collection

from biberstream.stream.archive import Archive
from biberstream.stream.written import Operand, Written


class Speller:
    def __init__(self, archive: Archive) -> None:
        self._defined = {
            (name, text)
            for database in archive.databases
            for name, text, *_ in database.definitions
        }
        self._used: dict[str, Operand] = {}

    def entry(self, key: str, written: Written, kept: Collection[str]) -> str:
        lines = [
            f"  {field.name} = {' # '.join(map(self._spell, field.operands))},\n"
            for name, field in written.fields.items()
            if name in kept
        ]
        return f"@{written.type}{{{key},\n{''.join(lines)}}}\n"

    def definitions(self) -> str:
        """Define the macros that were used, but not the built-in ones."""
        return "".join(
            f"@string{{{operand.text} = {{{operand.meaning}}}}}\n"
            for name, operand in sorted(self._used.items())
            if (name, operand.meaning) in self._defined
        )

    def _spell(self, operand: Operand) -> str:
        if operand.macro is None:
            return operand.text
        # A macro has one meaning in the extract. Where it had another, that takes its place.
        first = self._used.setdefault(operand.macro, operand)
        return operand.text if first.meaning == operand.meaning else f"{{{operand.meaning or ''}}}"
