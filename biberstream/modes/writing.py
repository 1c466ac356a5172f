"""The end of a run that writes one file: for a document, or in tool mode."""

from collections.abc import Sequence

from biberstream.engine import running
from biberstream.modes.schemas import attend_to_schemas
from biberstream.sinks import find_sink
from biberstream.sinks.shared.encoding import encoder_of
from biberstream.stream.diagnostics import Reporter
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
    sink = find_sink(output_format)
    rewriting = None
    if in_place:
        from biberstream.replacing.rewriting import Rewriting

        rewriting = Rewriting(target, settings)
        stages = rewriting.watching(stages)
    async with running(stages, settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        encoding = encoder_of(lists, run).name
        report.info("progress", f"Writing '{target}' with encoding '{encoding}'")
        if rewriting:
            content = [rewriting.content(output_format, sink, lists, run)]
            rewriting.save(*content)
        else:
            content = list(sink(lists, run))
            write_atomically(target, content)
        report.info("output-written", f"Output to {target}")
        attend_to_schemas(target, content, lists, run)
