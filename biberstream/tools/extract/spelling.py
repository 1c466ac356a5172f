"""Write records as BibTeX: in their authors' spelling, with the macros that they use."""

from collections.abc import Iterable, Iterator, MutableMapping

from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.stages.repair.repairer import Repairer
from biberstream.stages.repair.written import WrittenRepairer
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib.macros import StringMacro
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.model.records import Draft
from biberstream.stream.model.section import Section
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import balance
from biberstream.tools.extract.pruning import FieldFilter
from biberstream.tools.trace import TracedSources


class RecordWriter:
    """Writes BibTeX records as they were spelled, but with the repairs that are certain.

    A run repairs decoded text, but BibTeX needs its accents and months as they were written.
    """

    def __init__(self, sources: TracedSources, settings: Settings) -> None:
        macros = {name for database in sources.databases for name in database.macros}
        self._certain = WrittenRepairer(settings, macros)
        self._for_document = Repairer(settings)
        self._verbatim = settings.model.verbatim_fields
        self._used: dict[str, tuple[str, StringMacro]] = {}
        """By folded name, the spelling and the definition of each macro at its first use."""

    def undo_uncertain_repairs(self, draft: Draft, original: Draft) -> None:
        """A script's flow does not know its output, and so has repaired as for a document."""
        is_changed = draft.fields != original.fields
        if is_changed and draft.fields == _repaired(original, self._for_document):
            draft.fields = _repaired(original, self._certain.repairer)

    def entry(self, draft: Draft, original: Draft, record: BibRecord) -> str:
        """Only what a script has changed, and what a repair has moved, is spelled anew."""
        block = record.syntax()
        names = {fold(name): name for name, _ in block.values}
        lines = []
        for name, text in draft.fields.items():
            pieces: Iterable[str]
            if original.fields.get(name) == text:
                name, pieces = names[name], block.operands(name)
            elif name in names and _repaired(original, self._certain.repairer).get(name) == text:
                name, pieces = names[name], self._repaired_pieces(record, name)
            else:
                pieces = [f"{{{balance(text, verbatim=name in self._verbatim)}}}"]
            lines.append(f"  {name} = {' # '.join([self._spell(p, record) for p in pieces])},\n")
        entry_type = record.file.type_of(block) if draft.type == original.type else draft.type
        return f"@{entry_type}{{{draft.key},\n{''.join(lines)}}}\n"

    def _repaired_pieces(self, record: BibRecord, field: str) -> Iterator[str]:
        """A macro that needs repair becomes its text."""
        pieces = record.syntax().operands(field)
        texts = list(map(record.text_of, pieces))
        if not self._certain.is_divisible(field, texts):
            pieces = [f"{{{''.join(texts)}}}"]
        for piece in pieces:
            text = record.macro(piece).text if is_macro(piece) else None
            expanded = piece if text is None else f"{{{text}}}"
            repaired, _ = self._certain.fix(field, expanded)
            yield piece if repaired == expanded else repaired

    def definitions(self) -> str:
        """Define the macros that were used, but not the built-in ones."""
        used = (self._used[name] for name in sorted(self._used))
        return "".join(f"@string{{{name} = {{{m.text}}}}}\n" for name, m in used if m.definition)

    def _spell(self, piece: str, record: BibRecord) -> str:
        if not is_macro(piece):
            return piece
        # A macro has one text in the extract. Where it had another, that takes its place.
        macro = record.macro(piece)
        _, first = self._used.setdefault(fold(piece), (piece, macro))
        return piece if first.text == macro.text else f"{{{macro.text or ''}}}"


def _repaired(original: Draft, repairer: Repairer) -> MutableMapping[str, str]:
    draft = original.clone(original.key)
    repairer.fix_draft(draft)
    return draft.fields


class Converter:
    """Writes the records of other formats as BibTeX, after their source maps."""

    def __init__(self, sources: TracedSources, field_filter: FieldFilter, run: Run) -> None:
        settings = run.settings.with_gregorian_dates()
        self._sources = sources
        self._field_filter = field_filter
        self._interpreter = Interpreter(settings, Reporter())
        self._writer = BibtexFields(settings, run.report)

    def entries(self, original: Draft, section: Section) -> Iterator[tuple[str, str]]:
        """Yield the key and text of the record's own entry, and of those that maps create."""
        record = original.record
        for key, draft in self._sources.map(original, section)[0].items():
            entry = self._interpreter.entry(draft)
            if key == record.key and record.aliases:
                entry = entry.replace(ids=record.aliases)
            unwanted = list(filter(self._field_filter.is_unwanted, entry))
            for field in (*unwanted, *entry.dropped):
                self._field_filter.leave_out(field, record)
            fields = self._writer.write(entry.without(*unwanted))
            self._field_filter.keep((field.name for field in fields), record)
            lines = "".join(f"  {name}{suffix} = {{{text}}},\n" for name, suffix, text in fields)
            lines = self._field_filter.without_passwords(lines, record)
            yield key, f"@{entry.type}{{{key},\n{lines}}}\n"
