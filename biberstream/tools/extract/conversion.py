"""Records of other formats. Their source maps will not run on BibTeX, so they are applied here."""

from collections.abc import Iterator
from copy import copy

from biberstream.sinks.bibtex.fields import FieldWriter
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Draft
from biberstream.stream.model.section import Section
from biberstream.stream.stage import Run
from biberstream.tools.extract.pruning import Pruner, is_unwanted
from biberstream.tools.trace import Archive


class Converter:
    def __init__(self, archive: Archive, pruner: Pruner, run: Run) -> None:
        # A database holds Gregorian dates, however the document prints them.
        style = copy(run.settings.style)
        style.everywhere = {**style.everywhere, "julian": False}
        settings = run.settings._replace(style=style)
        self._archive = archive
        self._pruner = pruner
        self._options = settings.options
        self._interpreter = Interpreter(settings, Reporter())
        self._writer = FieldWriter(settings, run.report)

    def entries(self, original: Draft, section: Section) -> Iterator[tuple[str, str]]:
        """Give the key and text of the record's own entry, and of those that maps create."""
        record = original.record
        for key, draft in self._archive.map(original, section).drafts.items():
            entry = self._interpreter.entry(draft)
            if key == record.key and record.aliases:
                entry = entry.replace(ids=record.aliases)
            unwanted = [field for field in entry if is_unwanted(field, self._options)]
            for field in (*unwanted, *entry.dropped):
                self._pruner.leave_out(field, record)
            fields = self._writer.write(entry.without(*unwanted))
            lines = "".join(f"  {name}{suffix} = {{{text}}},\n" for name, suffix, text in fields)
            yield key, f"@{entry.type}{{{key},\n{lines}}}\n"
