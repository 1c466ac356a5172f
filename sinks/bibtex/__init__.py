"""BibTeX: a database again, laid out as the `--output-*` options ask."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.bibtex.commands import Commands
from biberstream.sinks.bibtex.fields import FieldWriter
from biberstream.sinks.bibtex.layout import Layout
from biberstream.stream.encoding import Encoder
from biberstream.stream.export import entries_to_export, report_dropped
from biberstream.stream.progress import track
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    settings, report = run.settings, run.report
    encoder = (lists and lists[0].encoder) or Encoder.for_run(settings, report)
    commands = Commands([data_list.section for data_list in lists], settings.options, encoder)
    writer = FieldWriter(settings, report)
    layout = Layout(settings, commands, encoder)
    # As in biber, the database of a document has the very copies that its .bbl would have.
    entries = entries_to_export(lists, clones=bool(settings.control_path))
    report_dropped(entries, run)
    # Which macros need defining is known only after the last entry.
    texts = [layout.write(e, writer.write(e)) for e in track(entries, "Writing", settings.options)]
    pieces = [*commands.preambles(), *commands.definitions(), *texts, *commands.comments()]
    yield encoder.to_bytes("".join(pieces))
