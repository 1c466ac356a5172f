"""What the command does for `--extract`."""

from pathlib import Path

from biberstream.engine import running
from biberstream.pipelines import document_stages, output_path, read_control
from biberstream.rehearsal import dropping, rehearse
from biberstream.sinks.bibtex import extract
from biberstream.stages.fetch.local import local_sources
from biberstream.stages.trace import traced
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.files import write_atomically
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.sources import SourceSpec

_LINKS = frozenset({"crossref", "xref", "xdata", "related"})


async def run_extract(control: str, options: Options, report: Reporter) -> None:
    settings = read_control(control, options, report, owns_output=False)
    target = output_path(control, settings.options.replace(output_format="bibtex"))
    refuse_to_overwrite(target, settings)
    fetch, parse, *rest = document_stages()
    # Nothing needs an entry that only a dropped field links to.
    unlink = dropping((_LINKS & options.drop).__contains__)
    stages = [fetch, parse, unlink, *rest[: [stage.name for stage in rest].index("gather") + 1]]
    async with running(traced(stages), settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        content = extract.encode(extract.write(lists, run), run)
    write_atomically(target, [content])
    report.info("progress", f"Output to {target}")
    if lists:
        source = SourceSpec(Path(target).name, "bibtex", data=content)
        await rehearse(source, lists[0].section.databases, settings, report)


def refuse_to_overwrite(target: str, settings: Settings, *others: SourceSpec) -> None:
    """An extract leaves things out, so it may not replace what it is made from."""
    if not Path(target).is_file():
        return
    declared = {spec for section in settings.sections for spec in section.sources or ()}
    files = (spec for spec in {*declared, *others} if spec.data is None and "://" not in spec.name)
    paths = [source.path for spec in files for source in local_sources(spec, settings)]
    for path in filter(None, (*paths, settings.control_path)):
        if Path(path).exists() and Path(path).samefile(target):
            message = f"The extract would replace the input '{path}'; name another --output-file"
            raise BiberstreamError("overwrite", message)
