"""Write records as BibTeX: in their authors' spelling, with the macros that they use."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence

from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.stages.repair.repairer import Repairer
from biberstream.stages.repair.written import WrittenRepairer
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib.macros import StringMacro
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.section import Section
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import balance
from biberstream.tools.extract.pruning import FieldFilter
from biberstream.tools.trace import TracedSources


class RecordWriter:
    """Writes BibTeX records as they were spelled, but with the repairs that are certain.

    A run repairs decoded text, but BibTeX needs its accents and months as they were written.
    """

    def __init__(self, sources: TracedSources, field_filter: FieldFilter, run: Run) -> None:
        self._sources, self._filter = sources, field_filter
        macros = {name for database in sources.databases for name in database.macros}
        self._certain = WrittenRepairer(run.settings, macros)
        self._for_document = Repairer(run.settings)
        self._verbatim = run.settings.model.verbatim_fields
        self._interpreter = Interpreter(run.settings.with_gregorian_dates(), Reporter())
        self._converter = BibtexFields(run.settings.with_gregorian_dates(), run.report)
        self._used: dict[str, tuple[str, StringMacro]] = {}
        """By folded name, the spelling and the definition of each macro at its first use."""

    def entries(
        self, record: Record, sections: Sequence[Section], keys: Mapping[str, list[str]] | None
    ) -> Iterator[tuple[str, str]]:
        """Yield the key and text of each entry for a record. `keys` are those cited in BibTeX."""
        original = record.read(Reporter())
        if not (draft := self._sources.before_maps(original, sections[0])):
            return
        if not isinstance(record, BibRecord):
            yield from self._converted(draft, sections[0])
            return
        # A script's flow does not know its output, and so has repaired as for a document.
        if original.fields != draft.fields == _repaired(original, self._for_document):
            draft.fields = _repaired(original, self._certain)
        self._filter.prune(draft, sections)
        # BibTeX does not read `ids`, so each key that is cited needs an entry of its own.
        if keys is not None:
            draft.fields.pop("ids", None)
            if parent := keys.get(draft.fields.get("crossref", "")):
                draft.fields["crossref"] = parent[0]
        kind = record.file.type_of(record.syntax()) if draft.type == original.type else draft.type
        lines = self._lines(draft, original, record)
        for key in (keys or {}).get(draft.key, [draft.key]):
            yield key, f"@{kind}{{{key},\n{lines}}}\n"

    def _lines(self, draft: Draft, original: Draft, record: BibRecord) -> str:
        """Only what a script has changed, and what a repair has moved, is spelled anew."""
        block = record.syntax()
        names = {fold(name): name for name, _ in block.values}
        lines = []
        for name, text in draft.fields.items():
            pieces: Iterable[str]
            if original.fields.get(name) == text:
                name, pieces = names[name], block.operands(name)
            elif name in names and _repaired(original, self._certain).get(name) == text:
                name, pieces = names[name], self._repaired_pieces(record, name)
            else:
                pieces = [f"{{{balance(text, verbatim=name in self._verbatim)}}}"]
            lines.append(f"  {name} = {' # '.join([self._spell(p, record) for p in pieces])},\n")
        return "".join(lines)

    def _repaired_pieces(self, record: BibRecord, field: str) -> Iterator[str]:
        """A macro that needs repair becomes its text."""
        pieces = record.syntax().operands(field)
        texts = list(map(record.text_of, pieces))
        if not self._certain.is_divisible(field, texts):
            pieces = [f"{{{''.join(texts)}}}"]
        for piece in pieces:
            text = record.macro(piece).text if is_macro(piece) else None
            expanded = piece if text is None else f"{{{text}}}"
            repaired = self._certain.fix_piece(field, expanded)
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

    def _converted(self, original: Draft, section: Section) -> Iterator[tuple[str, str]]:
        """Write a record of another format after its source maps, with all that they create."""
        record = original.record
        for key, draft in self._sources.map(original, section)[0].items():
            entry = self._interpreter.entry(draft)
            if key == record.key and record.aliases:
                entry = entry.replace(ids=record.aliases)
            unwanted = list(filter(self._filter.is_unwanted, entry))
            for field in (*unwanted, *entry.dropped):
                self._filter.leave_out(field, record)
            fields = self._converter.write(entry.without(*unwanted))
            self._filter.keep((field.name for field in fields), record)
            lines = "".join(f"  {name}{suffix} = {{{text}}},\n" for name, suffix, text in fields)
            lines = self._filter.without_passwords(lines, record)
            yield key, f"@{entry.type}{{{key},\n{lines}}}\n"


def _repaired(original: Draft, repairer: Repairer) -> MutableMapping[str, str]:
    draft = original.clone(original.key)
    repairer.fix_draft(draft)
    return draft.fields
