"""Show where the processor time of one document goes: `python bench/stage_times.py doc.bcf`."""

import gc
import sys
from contextlib import aclosing
from time import process_time
from typing import Any

import anyio

from biberstream.control import read_control
from biberstream.engine import running
from biberstream.pipelines import document_stages
from biberstream.sinks import find_sink
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run, Stage, Stream


def timed(stage: Stage, totals: dict[str, float]) -> Stage:
    """Add up the time spent in waiting for a stage, which includes that of all before it."""
    totals[stage.name] = 0

    async def apply(items: Stream[Any], run: Run) -> Stream[Any]:
        async with aclosing(stage.apply(items, run)) as results:
            start = process_time()
            async for result in results:
                totals[stage.name] += process_time() - start
                yield result
                start = process_time()
            totals[stage.name] += process_time() - start

    return stage._replace(apply=apply)


async def stage_times(control: str) -> dict[str, float]:
    times = {"start-up": process_time()}
    report = Reporter()
    settings = read_control(control, Options(), report)
    times["settings"] = process_time() - times["start-up"]
    totals: dict[str, float] = {}
    stages = [timed(stage, totals) for stage in document_stages()]
    async with running(stages, settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        before = 0.0
        for name, total in totals.items():
            times[name], before = total - before, total
        start = process_time()
        list(find_sink("bbl")(lists, run))
        times["bbl"] = process_time() - start
    return times


if __name__ == "__main__":
    gc.disable()
    measured = anyio.run(stage_times, sys.argv[1])
    # Reading the clock at every entry costs a little itself, so the smallest figures mean nothing.
    print(", ".join(f"{name} {1000 * s:.0f}" for name, s in measured.items() if s >= 0.001))
