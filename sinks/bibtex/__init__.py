"""BibTeX: a database again, laid out as the `--output-*` options ask."""

import re
from collections.abc import Iterator, Sequence
from typing import cast

from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.sinks.shared.export import entries_to_export, preserved_in, restored
from biberstream.sinks.shared.layout import BibField, Commands, EntryLayout
from biberstream.stream.base.progress import track
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.section import DataList, Restored
from biberstream.stream.stage import Run


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    settings, report, options = run.settings, run.report, run.settings.options
    encoder = encoder_of(lists, run)
    # In biber, the database of a document has the very copies that its .bbl would have.
    entries = entries_to_export(lists, clones=bool(settings.control_path) and not options.lossless)
    biber = None
    if not options.lossless:
        from biberstream.sinks.bibtex.losses import BibersLosses

        biber = BibersLosses(settings, encoder)
        # biber leaves out an XDATA entry that is there only because another needs it.
        listed = {item.entry.key for data_list in lists for item in data_list.items}
        entries = [entry for entry in entries if entry.type != "xdata" or entry.key in listed]
    preserved = preserved_in(lists)
    commands = Commands(lists, options, encoder)
    writer = BibtexFields(settings, report)
    layout = EntryLayout(settings, commands, encoder, as_biber=bool(biber))

    def text_of(each: Restored) -> str:
        entry, kept, replaced, comments, typed = each
        if biber:
            fields = biber.fields(entry, writer.write(entry))
        else:
            fields = cast(list[BibField], typed) or writer.write(entry, with_unknown=True)
        if options.output_legacy_dates and any(field[:2] == ("date", "") for field in fields):
            problem = "says more than year and month can - writing 'date'"
            message = f"Date in entry '{entry.key}' {problem}"
            report.warn("legacy-date", message, entry.locate("date"), entry.key)
        fields = [field for field in fields if field.name + field.suffix not in replaced]
        return comments + layout.write(entry, [*fields, *map(commands.spelled, kept)])

    # Which macros need defining is known only after the last entry.
    texts = list(map(text_of, track(restored(entries, lists, run), "Writing", options.progress)))
    heading = preserved.heading
    if options.input_encoding.upper() != encoder.name.upper():
        # JabRef reads a file in the encoding that this line names.
        heading = re.sub(r"(?im)(?<=^% Encoding: ).*", encoder.name, heading)
    pieces = [heading, *commands.preambles(), *commands.definitions(), *texts, *commands.comments()]
    yield encoder.to_bytes("".join(pieces) + preserved.ending)


FORMAT = OutputFormat("bibtex", ".bib", render, keeps_links=True)
