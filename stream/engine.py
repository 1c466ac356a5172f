"""Run a chain of stages."""

from collections.abc import AsyncIterator, Sequence
from contextlib import aclosing, asynccontextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.loop import Stream, as_stream, need_event_loop, paced
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run, Stage

if TYPE_CHECKING:
    from anyio.abc import TaskGroup


@asynccontextmanager
async def running(
    stages: Sequence[Stage], settings: Settings, report: Reporter
) -> AsyncIterator[tuple[Stream[Any], Run]]:
    """Yield the stream of the last stage. On leaving, close every stage and task."""
    has_tasks = any(stage.starts_tasks(settings) for stage in stages)
    async with _task_group() if has_tasks else nullcontext() as tasks:
        run = Run(settings, report, tasks)
        stream: Stream[Any] = as_stream(())
        for stage in stages:
            stream = paced(stage.apply(stream, run))
        async with aclosing(stream):
            yield stream, run


async def run_to_end(
    stages: Sequence[Stage], settings: Settings, report: Reporter
) -> tuple[list[Any], Run]:
    async with running(stages, settings, report) as (stream, run):
        return [item async for item in stream], run


@asynccontextmanager
async def _task_group() -> AsyncIterator["TaskGroup"]:
    import anyio

    await need_event_loop()
    try:
        async with anyio.create_task_group() as tasks:
            try:
                yield tasks
            finally:
                tasks.cancel_scope.cancel()
    except BaseExceptionGroup as group:
        # The task group is the flow's own business: callers should see the error as it was raised.
        if len(group.exceptions) > 1:
            raise
        failure = group.exceptions[0]
    else:
        return
    raise failure
