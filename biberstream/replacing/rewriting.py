"""A run whose output takes the place of one of its sources."""

from collections.abc import Sequence

from biberstream.replacing import NOT_SURELY_BIBTEX, refusal, refuse_losses
from biberstream.replacing.inventory import Inventory, is_surely_bibtex, take_inventory
from biberstream.replacing.keeping import Keepsakes
from biberstream.replacing.losses import Asked, Comparison
from biberstream.replacing.watching import Watch
from biberstream.sinks import bibtex
from biberstream.sinks.shared.export import entries_to_export
from biberstream.stages.fetch.local import local_sources
from biberstream.stages.parse import guess_format
from biberstream.stages.parse.bibtex import FORMAT as BIBTEX
from biberstream.stream.base.diagnostics import BiberstreamError, Level
from biberstream.stream.base.saving import save_over
from biberstream.stream.formats import INPUT_FORMATS, InputFormat, OutputFormat, encoder_of
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run, Stage


class Rewriting:
    """Make one before the run, let it watch the stages, and have it make and save the content."""

    def __init__(self, path: str, settings: Settings, *, scripted: bool = False) -> None:
        self._path = path
        self._scripted = scripted
        self._elsewhere = "write to another file" if scripted else "name another --output-file"
        self._watch = Watch(path, scripted=scripted)
        # Other sources are searched for. This one must be the very file that was named.
        here = settings.options.replace(input_directory=None, output_directory=None)
        spec = SourceSpec(path, glob=False)
        self._original = next(local_sources(spec, settings._replace(options=here)))
        if self._original.data is None:
            problem = self._original.held.at_level(Level.ERROR)[0]
            raise BiberstreamError(problem.rule, problem.message, problem.location)

    def watching(self, stages: Sequence[Stage]) -> list[Stage]:
        return list(self._watch.around(stages))

    def content(self, output: OutputFormat, lists: Sequence[DataList], run: Run) -> bytes:
        """Raises `BiberstreamError` if the file would lose what it was not asked to."""
        run = run.with_options(lossless=True)
        format, sink, options = self._reader_of(output), output.render, run.settings.options
        old = self._inventory(format, run)
        if old is None and not output.calls_script:
            raise refusal(self._path, f"{output.name} is not written back whole; {self._elsewhere}")
        if old is None:
            # Only the package that adds a format knows what its files hold.
            return b"".join(sink(lists, run))
        comparison = Comparison(old, run.settings)
        entries = entries_to_export(lists)
        fates = self._watch.fates(entries, comparison.slot, run, with_edits=True)
        if format is BIBTEX:
            content = bibtex.write(lists, run, Keepsakes(old, comparison, fates, options))
            encoding = encoder_of(lists, run).codec
        else:
            content, encoding = b"".join(sink(lists, run)), "utf-8"
        if run.settings.control_path:
            # A document's source maps are meant for its bibliography, not for its database.
            fates = self._watch.fates(entries, comparison.slot, run, with_edits=False)
        new = take_inventory(format, self._path, content, encoding) or Inventory(old.locate)
        asked = Asked(
            fates, no_comments=options.strip_comments, no_definitions=options.output_no_macrodefs
        )
        refuse_losses(self._path, comparison.losses(new, asked), self._advice(format, run))
        return content

    def save(self, content: bytes) -> None:
        if content != self._original.data:
            save_over(self._path, self._original.data or b"", content)

    @property
    def _source(self) -> Source:
        return self._watch.source or self._original

    def _reader_of(self, output: OutputFormat) -> InputFormat | None:
        """Give the format of the file, which must be that of the output. A script's has none."""
        database = self._watch.database
        own = database.format if database else guess_format(self._source).name
        if own != output.name:
            reason = f"it is {own}, and the output is {output.name}; {self._elsewhere}"
            raise refusal(self._path, reason)
        return INPUT_FORMATS.get(own)

    def _inventory(self, format: InputFormat | None, run: Run) -> Inventory | None:
        path, source = self._path, self._source
        if any(held.rule == "input-encoding" for held in source.held.diagnostics):
            raise refusal(path, "its encoding is only guessed; name it with --input-encoding")
        encoding = source.spec.encoding or run.settings.options.input_encoding
        old = take_inventory(format, path, source.data or b"", encoding)
        is_assumed = format is BIBTEX and not source.spec.format
        if old and is_assumed and not is_surely_bibtex(path, old):
            raise refusal(path, NOT_SURELY_BIBTEX)
        for error in run.report.at_level(Level.ERROR):
            # A script judges for itself whether the failure of another source matters.
            if not self._scripted or (error.location and error.location.file == source.path):
                reason = f"what could not be read would be lost. {self._advice(format, run)}"
                raise refusal(path, reason, error.location)
        return old

    def _advice(self, format: InputFormat | None, run: Run) -> str:
        if run.settings.control_path:
            return f"To keep it, {self._elsewhere}; --extract writes what a document needs"
        if format is BIBTEX:
            return f"--format tidies a file and keeps all of it; or {self._elsewhere}"
        return f"To keep it, {self._elsewhere}"
