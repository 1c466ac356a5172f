"""What the command does for `--extract`."""

from pathlib import Path

from biberstream.engine import running
from biberstream.modes.rehearsal import dropping, rehearse
from biberstream.pipelines import document_stages
from biberstream.run import document_settings
from biberstream.sinks import bibtex
from biberstream.sinks.bibtex import extract
from biberstream.stages.trace import traced
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.saving import write_atomically
from biberstream.stream.settings import Goal
from biberstream.stream.settings.options import Options
from biberstream.stream.sources import SourceSpec
from biberstream.targets import document_output_path, refuse_to_overwrite

_LINKS = frozenset({"crossref", "xref", "xdata", "related"})


async def run_extract(control: str, options: Options, report: Reporter) -> None:
    settings = document_settings(control, options, report, owns_output=False)
    settings = settings._replace(goal=Goal.EXTRACT)
    target = document_output_path(control, bibtex.FORMAT, settings.options)
    refuse_to_overwrite(target, settings)
    fetch, parse, *rest = document_stages()
    # Nothing needs an entry that only a dropped field links to.
    unlink = dropping((_LINKS & options.drop).__contains__)
    stages = [fetch, parse, unlink, *rest[: [stage.name for stage in rest].index("gather") + 1]]
    async with running(traced(stages), settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        content = extract.encode(extract.write(lists, run), run)
    write_atomically(target, [content])
    report.info("output-written", f"Output to {target}")
    if lists:
        source = SourceSpec(Path(target).name, "bibtex", data=content)
        await rehearse(source, lists[0].section.databases, settings, report)
