"""BibTeX: a database again, laid out as the `--output-*` options ask."""

from collections.abc import Collection, Iterator, Sequence
from itertools import filterfalse

from biberstream.sinks.bibtex.fields import BibtexFields, FieldText
from biberstream.sinks.bibtex.layout import Commands, EntryLayout
from biberstream.sinks.bibtex.losses import BibersLosses
from biberstream.sinks.shared.export import Losses, entries_to_export, follows_biber, report_dropped
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.progress import track
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Run


class Keeper:
    """Adds what entries cannot carry, from a file that is to be replaced. This one has nothing."""

    macros: Collection[str] = ()
    """Those to define even if nothing uses them."""

    def has(self, entry: Entry) -> bool:
        """Whether the entry comes from that file."""
        return False

    def fields(self, entry: Entry, written: list[FieldText]) -> list[FieldText]:
        """Put the old spelling in place of each field that would lose something."""
        return written

    def heading(self) -> str:
        return ""

    def above_macro(self, name: str) -> str:
        return ""

    def above_entry(self, entry: Entry) -> str:
        return ""

    def ending(self) -> str:
        """Give the comments that have found no other place."""
        return ""


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    yield write(lists, run)


def write(lists: Sequence[DataList], run: Run, keeper: Keeper | None = None) -> bytes:
    settings, report, options = run.settings, run.report, run.settings.options
    encoder = encoder_of(lists, run)
    if options.classic:
        from biberstream.sinks.bibtex import classic

        return encoder.to_bytes(classic.write(lists, run))
    # As in biber, the database of a document has the very copies that its .bbl would have.
    entries = entries_to_export(lists, clones=bool(settings.control_path and not keeper))
    keeper = keeper or Keeper()
    report_dropped(filterfalse(keeper.has, entries), run)
    losses = Losses()
    biber = BibersLosses(settings, encoder, losses) if follows_biber(entries, options) else None
    commands = Commands([data_list.section for data_list in lists], options, encoder)
    writer = BibtexFields(settings, report)
    layout = EntryLayout(settings, commands, encoder, as_biber=bool(biber))

    def text_of(entry: Entry) -> str:
        fields = biber.fields(entry, writer.write(entry)) if biber else writer.write(entry)
        if options.output_legacy_dates:
            _report_whole_date(entry, fields, report)
        return keeper.above_entry(entry) + layout.write(entry, keeper.fields(entry, fields))

    kept = biber.entries(entries, lists) if biber else entries
    # Which macros need defining is known only after the last entry.
    texts = [text_of(entry) for entry in track(kept, "Writing", options)]
    losses.report(report)
    definitions = commands.definitions(keeper.macros, keeper.above_macro)
    pieces = [keeper.heading(), *commands.preambles(), *definitions, *texts, *commands.comments()]
    return encoder.to_bytes("".join(pieces) + keeper.ending())


def _report_whole_date(entry: Entry, fields: Sequence[FieldText], report: Reporter) -> None:
    if any(field.name == "date" and not field.suffix for field in fields):
        message = f"Date in entry '{entry.key}' says more than year and month can - writing 'date'"
        report.warn("legacy-date", message, entry.locate("date"), entry.key)


FORMAT = OutputFormat("bibtex", ".bib", render, keeps_links=True, options=("classic",))
