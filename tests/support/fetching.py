"""Run the fetch stage on its own."""

from contextlib import aclosing, asynccontextmanager

import anyio
from support.servers import PATIENCE

from biberstream.stages.fetch import fetch
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run


async def nothing():
    for item in ():
        yield item


@asynccontextmanager
async def fetching(*sources, settings=None, **options):
    """Open the stream. Its task group is not cancelled: the stage must end its own tasks."""
    report = Reporter()
    with anyio.fail_after(PATIENCE):
        async with anyio.create_task_group() as tasks:
            run = Run(settings or Settings.default(**options), report, tasks)
            async with aclosing(fetch(*sources).apply(nothing(), run)) as stream:
                yield stream
    assert report.diagnostics == []


def fetch_all(*sources, **options):
    async def collect():
        async with fetching(*sources, **options) as stream:
            return [source async for source in stream]

    return anyio.run(collect)


def fetch_one(source, **options):
    (fetched,) = fetch_all(source, **options)
    return fetched


def messages(source, level):
    return [diagnostic.message for diagnostic in source.held.at_level(level)]


def failure(source):
    """The one error of a source that must have failed."""
    assert source.data is None
    (message,) = messages(source, Level.ERROR)
    return message
