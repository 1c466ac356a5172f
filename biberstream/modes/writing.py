"""The end of a run that writes one file: for a document, or in tool mode."""

from collections.abc import Sequence

from biberstream.engine import running
from biberstream.modes.schemas import attend_to_schemas
from biberstream.sinks import find_sink
from biberstream.sinks.shared.encoding import encoder_of
from biberstream.stream.diagnostics import BiberstreamError, Level, Reporter
from biberstream.stream.saving import write_atomically
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Stage


async def write_output(
    stages: Sequence[Stage],
    output_format: str,
    target: str,
    settings: Settings,
    report: Reporter,
    *,
    in_place: bool,
) -> None:
    """Output `in_place` replaces a source, so nothing that it lost could be had again."""
    options = settings.options
    sink = find_sink(output_format)
    if in_place:
        settings = settings._replace(options=options.replace(lossless=True))
    async with running(stages, settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        if in_place and report.at_level(Level.ERROR):
            message = f"'{target}' is left as it is: what could not be read would be lost"
            raise BiberstreamError("overwrite", message)
        encoding = encoder_of(lists, run).name
        report.info("progress", f"Writing '{target}' with encoding '{encoding}'")
        content = list(sink(lists, run))
        write_atomically(target, content)
        report.info("progress", f"Output to {target}")
        attend_to_schemas(target, content, lists, run)
