"""biblatexml: a database in XML, which biber and biberstream can read back."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.biblatexml.entries import EntryWriter
from biberstream.sinks.biblatexml.habits import with_short_years
from biberstream.sinks.shared.export import entries_to_export, report_dropped
from biberstream.sinks.shared.losses import Losses, follows_biber
from biberstream.stream.biblatexml import COMMENT, NAMESPACE, PREAMBLE, PREFIX, schema_name
from biberstream.stream.biblatexml_schema import schema_of
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.entry import Role
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Goal
from biberstream.stream.stage import Run
from biberstream.stream.text.xml_writer import Tag, comment, write_document


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    options = run.settings.options
    return write_document(
        Tag("entries", _content(lists, run), {f"xmlns:{PREFIX}": NAMESPACE}),
        prefix=PREFIX,
        indent=options.output_indent,
        schema=schema_name(lists, run.settings.control_path),
    )


def _content(lists: Sequence[DataList], run: Run) -> Iterator[Tag]:
    sections = {data_list.section.number: data_list.section for data_list in lists}.values()
    for section in sections:
        yield from (comment(PREAMBLE + text) for text in section.preambles)
        if not run.settings.options.strip_comments:
            yield from (comment(COMMENT + text) for text in section.comments)
    # The copies that stand in for related entries are biblatex's business, not a database's.
    originals = {e.key: e.cloned_from for each in lists for e in each.entries if e.cloned_from}
    entries = {entry.key: entry for entry in entries_to_export(lists)}
    wanted = set(originals.values()) - entries.keys()
    entries.update({e.key: e for each in lists for e in each.entries if e.key in wanted})
    written = [entry for entry in entries.values() if entry.role is not Role.RELATED]
    report_dropped(written, run)
    writer = EntryWriter(run.settings, originals)
    if run.settings.goal is Goal.DATABASE and follows_biber(written, run.settings.options):
        losses = Losses()
        yield from (with_short_years(writer.write(entry), entry, losses) for entry in written)
        losses.report(run.report)
    else:
        yield from map(writer.write, written)


FORMAT = OutputFormat(
    "biblatexml",
    ".bltxml",
    render,
    for_documents=False,
    keeps_links=True,
    is_sorted=False,  # as in biber, whatever the sorting template
    schema=schema_of,
)
