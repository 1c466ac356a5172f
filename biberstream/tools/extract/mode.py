"""What the command does for `--extract`."""

from pathlib import Path

from biberstream.run import document_settings
from biberstream.sinks import bibtex
from biberstream.stages.describe import describe
from biberstream.stages.fetch import fetch
from biberstream.stages.gather import gather
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.repair.stage import repair_if_asked
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stages.validate import validate_if_asked
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.engine import running
from biberstream.stream.loop import aside, give_way
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Goal
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Stage
from biberstream.targets import document_output_path, refuse_to_overwrite
from biberstream.tools import extract
from biberstream.tools.extract.comparison import dropping, rehearse
from biberstream.tools.trace_stage import traced

_LINKS = frozenset({"crossref", "xref", "xdata", "related"})


def _stages(options: Options) -> list[Stage]:
    return [
        fetch(),
        parse(),
        # Nothing needs an entry that only a dropped field links to.
        dropping((_LINKS & options.drop).__contains__),
        repair_if_asked(),
        map_fields(),
        select(),
        resolve(),
        validate_if_asked(),
        describe(),
        gather(),
    ]


async def run_extract(control: str, options: Options, report: Reporter) -> None:
    settings = await aside(document_settings, control, options, report, False)
    settings = settings._replace(goal=Goal.EXTRACT)
    target = document_output_path(control, bibtex.FORMAT, settings.options)
    refuse_to_overwrite(target, settings)
    async with running(traced(_stages(options)), settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        content = extract.encode(await aside(extract.write, lists, run), run)
    await give_way()
    write_atomically(target, [content])
    report.info("output-written", f"Output to {target}")
    if lists:
        source = SourceSpec(Path(target).name, "bibtex", data=content)
        await rehearse(source, lists[0].section.databases, settings, report)
