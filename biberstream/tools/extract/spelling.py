"""Write records in their authors' spelling, with the macros that they use."""

from biberstream.sinks.bibtex.braces import balance
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Draft
from biberstream.stream.model.written import Operand, Written
from biberstream.stream.settings import Settings
from biberstream.tools.extract.repairs import Repairs
from biberstream.tools.trace import Archive


class Speller:
    def __init__(self, archive: Archive, repairs: Repairs, settings: Settings) -> None:
        self._verbatim = settings.model.verbatim_fields
        self._repairs = repairs
        self._defined = {
            (name, text)
            for database in archive.databases
            for name, text, *_ in database.definitions
        }
        self._used: dict[str, Operand] = {}

    def entry(self, draft: Draft, written: Written) -> str:
        """Only what a script has changed, and what a repair has moved, is spelled anew."""
        original = draft.record.read(Reporter())
        lines = []
        for name, text in draft.fields.items():
            if original.fields.get(name) == text:
                name, operands = written.fields[name]
            elif name in original.fields and self._repairs.repaired(draft).get(name) == text:
                operands = self._repairs.make(name, written.fields[name].operands)
                name = written.fields[name].name
            else:
                operands = (Operand(f"{{{balance(text, verbatim=name in self._verbatim)}}}"),)
            lines.append(f"  {name} = {' # '.join(map(self._spell, operands))},\n")
        entry_type = written.type if draft.type == original.type else draft.type
        return f"@{entry_type}{{{draft.key},\n{''.join(lines)}}}\n"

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
