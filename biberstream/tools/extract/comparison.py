"""Try a document on its extract, in memory, and say whether the bibliography is the same."""

import re
from collections.abc import Sequence
from operator import attrgetter

from biberstream.run.pipelines import document_stages
from biberstream.sinks.shared.privacy import without_passwords, without_passwords_in
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.engine import run_to_end
from biberstream.stream.loop import as_stream, run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Stage, item_stage
from biberstream.tools.documents import dropping, select_entries
from biberstream.tools.extract.pruning import unwanted_fields
from biberstream.tools.trace import by_section

_ENTRY = re.compile(r"(\\entry\{(.*?)\}\{.*?\\endentry)", re.DOTALL)
# Warnings name the source, and the fields that the extract has left out.
_WARNING = re.compile(r"^ *\\warn\{.*\n", re.MULTILINE)
_OUTLINE = attrgetter("aliases", "missing", "preambles")
_MOST_NAMED = 5


async def compare_bibliographies(
    extract: SourceSpec, settings: Settings, before: Sequence[DataList], report: Reporter
) -> None:
    """`before` is what `select_entries` returned for this document alone, or else empty."""
    options = settings.options.replace(progress=False, output_encoding="UTF-8")
    settings = settings._replace(options=options)
    before = before or (await select_entries(settings, Reporter()))[0]
    # Whoever gets the extract will not know to ask for repairs.
    theirs = settings.with_sources([extract])._replace(options=options.replace(repair=False))
    after, _ = await select_entries(theirs, Reporter())
    old = new = ""
    # The same entries make the same `.bbl`. Different ones may too, as when one was converted.
    if not await run_in_thread(_have_same_entries, before, after, options):
        old, new = await _bbl(before, settings), await _bbl(after, theirs)
    if old == new:
        # Both runs lack the dropped fields, so neither shows what a map would have made of them.
        if all(diagnostic.rule != "extract-used-field" for diagnostic in report.diagnostics):
            message = "The extract gives the same bibliography, except for omitted fields"
            report.info("extract-same", message)
        return
    keys = sorted({key for _, key in {*_ENTRY.findall(old)} ^ {*_ENTRY.findall(new)}})
    named = ", ".join(f"'{key}'" for key in keys[:_MOST_NAMED])
    if len(keys) > _MOST_NAMED:
        named += f" and {len(keys) - _MOST_NAMED} more"
    where = f"see {named}" if keys else "its sections list other entries, or in another order"
    report.warn("extract-differs", f"The extract gives a different bibliography: {where}")


def _have_same_entries(
    before: Sequence[DataList], after: Sequence[DataList], options: Options
) -> bool:
    is_dropped = unwanted_fields(options)

    def is_same(old: Entry, new: Entry) -> bool:
        if _content(old) == _content(new):
            return True
        old, new = (each.without(*filter(is_dropped, each)) for each in (old, new))
        old.fields = without_passwords_in(old.fields, options)
        return _content(old) == _content(new)

    return all(
        (len(old.entries), _OUTLINE(old.section)) == (len(new.entries), _OUTLINE(new.section))
        and all(map(is_same, old.entries, new.entries))
        for (old, *_), (new, *_) in zip(by_section(before), by_section(after), strict=True)
    )


def _content(entry: Entry) -> object:
    """Return all that the later stages use of an entry, except for its warnings."""
    inherited = [link for link in entry.inherited if link.target in entry.fields]
    identity = entry.key, entry.type, entry.role, entry.cloned_from, entry.raw_tex
    return identity, entry.fields, entry.dates, entry.options, entry.annotations, inherited


async def _bbl(lists: Sequence[DataList], settings: Settings) -> str:
    """Return the `.bbl` that the sources of some lists make without the unwanted fields."""
    from biberstream.sinks import bbl

    is_dropped = unwanted_fields(settings.options)
    databases = lists[0].section.databases if lists else ()

    def drop(item: Entry | Section) -> Entry | Section:
        # The fields of other formats get biblatex's names only when their entry is made.
        return item.without(*filter(is_dropped, item)) if isinstance(item, Entry) else item

    select, *later = (s for s in document_stages() if s.gives in (Kind.ENTRIES, Kind.LISTS))
    stages = [
        Stage("supply", Kind.NOTHING, Kind.RECORDS, lambda nothing, run: as_stream(databases)),
        dropping(is_dropped),
        select,
        item_stage("drop", Kind.ENTRIES, Kind.ENTRIES, lambda run: drop),
        *later,
    ]
    lists, run = await run_to_end(stages, settings, Reporter())
    content = await run_in_thread(b"".join, bbl.render(lists, run))
    return without_passwords(_WARNING.sub("", content.decode()), settings.options)
