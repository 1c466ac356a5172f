"""BibTeX: a database again, laid out as the `--output-*` options ask."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.bibtex.commands import Commands
from biberstream.sinks.bibtex.fields import Field, FieldWriter
from biberstream.sinks.bibtex.habits import Habits
from biberstream.sinks.bibtex.layout import Layout
from biberstream.sinks.shared.encoding import encoder_of
from biberstream.sinks.shared.export import entries_to_export, report_dropped
from biberstream.sinks.shared.losses import Losses, follows_biber
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.entry import Entry
from biberstream.stream.progress import track
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    settings, report, options = run.settings, run.report, run.settings.options
    encoder = encoder_of(lists, run)
    # As in biber, the database of a document has the very copies that its .bbl would have.
    entries = entries_to_export(lists, clones=bool(settings.control_path))
    report_dropped(entries, run)
    losses = Losses()
    habits = Habits(settings, encoder, losses) if follows_biber(entries, options) else None
    commands = Commands([data_list.section for data_list in lists], options, encoder)
    writer = FieldWriter(settings, report)
    layout = Layout(settings, commands, encoder, as_biber=bool(habits))

    def write(entry: Entry) -> str:
        fields = habits.fields(entry, writer.write(entry)) if habits else writer.write(entry)
        if options.output_legacy_dates:
            _report_whole_date(entry, fields, report)
        return layout.write(entry, fields)

    kept = habits.entries(entries, lists) if habits else entries
    # Which macros need defining is known only after the last entry.
    texts = [write(entry) for entry in track(kept, "Writing", options)]
    losses.report(report)
    pieces = [*commands.preambles(), *commands.definitions(), *texts, *commands.comments()]
    yield encoder.to_bytes("".join(pieces))


def _report_whole_date(entry: Entry, fields: Sequence[Field], report: Reporter) -> None:
    if any(field.name == "date" and not field.suffix for field in fields):
        message = f"Date in entry '{entry.key}' says more than year and month can - writing 'date'"
        report.warn("legacy-date", message, entry.locate("date"), entry.key)
