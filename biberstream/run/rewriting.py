"""A run whose output takes the place of one of its sources."""

import os
from collections.abc import Mapping, Sequence
from functools import partial

from biberstream.library.guard import checked, refusal
from biberstream.library.inventory import InventoryEntry, Value, decode_biblatexml
from biberstream.library.losses import EntryChange, Expected
from biberstream.library.opening import error_of, open_source, read_source
from biberstream.library.saving import save
from biberstream.run.outputs import Output
from biberstream.run.preserving import Preserver
from biberstream.stages.parse import guess_format
from biberstream.stream.base.diagnostics import Level
from biberstream.stream.base.saving import Replacement
from biberstream.stream.bib.file import BibFile
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import DecodedText, Source
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run, Stage


class OverSource(Output):
    """An output that takes the place of a source. It serves one run."""

    replaces_source = True

    def __init__(self, path: str, format: OutputFormat, *, scripted: bool) -> None:
        super().__init__(path, format)
        self._scripted = scripted
        self._elsewhere = "write to another file" if scripted else "name another --output-file"

    def watching(self, stages: Sequence[Stage], settings: Settings) -> Sequence[Stage]:
        self._preserver = Preserver(settings, in_place=True)
        self._original = read_source(self.path, settings)
        if self._original.data is None:
            raise error_of(self._original)
        return list(self._preserver.around(stages))

    def content(self, lists: Sequence[DataList], run: Run) -> bytes:
        """Raise `BiberstreamError` if the file would lose what it was not asked to."""
        # A script's own function has no name, and decides for itself.
        old = self._open(run) if self.format.name else None
        content = bytes(super().content(lists, run))
        if isinstance(old, BibFile):
            new: DecodedText = BibFile(self.path, content, encoder_of(lists, run).codec)
        elif old:
            new = decode_biblatexml(self.path, content, "utf-8")
        else:
            return content  # Only the package that adds a format knows what its files hold.
        checked([old], [new], run.settings, self._expected(lists, run), self._advice(run))
        return content

    def write(self, content: bytes) -> None:
        # The guard has seen the file as it was parsed, which a script's stage may have changed.
        save([], [Replacement(self.path, self._original.data or b"", content)])

    @property
    def _source(self) -> Source:
        """The file as it came to be parsed, if the run needed it."""
        local = (s for s in self._preserver.sources.values() if s.spec.data is None)
        same = (s for s in local if os.path.isfile(s.path) and os.path.samefile(s.path, self.path))
        return next(same, self._original)

    def _open(self, run: Run) -> DecodedText | None:
        """Refuse a file that cannot be written back. Return None if another package writes it."""
        path, source, output = self.path, self._source, self.format
        database = self._preserver.databases.get(source.held)
        format = database.format if database else guess_format(source).name
        if format != output.name:
            reason = f"it is {format}, and the output is {output.name}; {self._elsewhere}"
            raise refusal(path, reason)
        if any(held.rule == "input-encoding" for held in source.held.diagnostics):
            reason = "it is not all in its encoding; name the right one with --input-encoding"
            raise refusal(path, reason)
        file: DecodedText | None = None
        if format == "bibtex":
            file = open_source(source, run.settings)
        elif format == "biblatexml":
            encoding = source.spec.encoding or run.settings.options.input_encoding
            file = decode_biblatexml(path, source.data or b"", encoding)
        for error in run.report.at_level(Level.ERROR):
            # A script judges for itself whether the failure of another source matters.
            if not self._scripted or (error.location and error.location.file == source.path):
                reason = f"what could not be read would be lost. {self._advice(run)}"
                raise refusal(path, reason, error.location)
        if not file and not output.calls_script:
            raise refusal(path, f"{output.name} is not written back whole; {self._elsewhere}")
        return file

    def _expected(self, lists: Sequence[DataList], run: Run) -> Expected:
        """Return what the options, the source maps and a script's stages have asked for."""
        # A document's source maps and citations are meant for its bibliography, not its database.
        is_document = bool(run.settings.control_path)
        repeated = {key for data_list in lists for key in data_list.section.repeated}
        clashes = {d.location for d in run.report.diagnostics if d.rule == "duplicate-key"}
        changes, source = {}, self._source
        for record, original in self._preserver.originals.items():
            if not record or original.source is not source:
                continue
            # An entry that a stage gave the key of another has gone by accident.
            has_clashed = original.selected and record.locate() in clashes
            may_go = not is_document or (self._scripted and original.selected)
            if original.key or (may_go and not has_clashed and record.key not in repeated):
                groups = original.changed if is_document else original.changed | original.edited
                may_change = partial(self._is_in, groups, original.renamed)
                change = EntryChange(original.key, may_change, original.renamed)
                changes[original.written.key, original.written.place] = change

        def change_of(entry: InventoryEntry) -> EntryChange:
            return changes.get((entry.key, entry.place)) or EntryChange(entry.key)

        return Expected(
            change_of,
            added=None,
            drops_comments=run.settings.options.strip_comments,
            drops_definitions=run.settings.options.output_no_macrodefs,
        )

    def _is_in(self, groups: frozenset[str], renamed: Mapping[str, str], value: Value) -> bool:
        return self._preserver.groups.group_of(renamed.get(value.name, value.name)) in groups

    def _advice(self, run: Run) -> str:
        if run.settings.control_path:
            return f"To keep it, {self._elsewhere}; --extract writes what a document needs"
        if self.format.name == "bibtex":
            return f"--format tidies a file and keeps all of it; or {self._elsewhere}"
        return f"To keep it, {self._elsewhere}"
