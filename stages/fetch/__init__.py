"""The `fetch` stage: from the names of data sources to their bytes."""

import os
from collections.abc import Sequence
from contextlib import aclosing

from biberstream.stages.fetch.local import local_sources
from biberstream.stream.settings import Settings
from biberstream.stream.sources import Source, SourceSpec
from biberstream.stream.stage import Kind, Run, Stage, Stream

__all__ = ["fetch"]


def fetch(*sources: str | os.PathLike[str] | SourceSpec) -> Stage:
    """Give the bytes of each source, in declared order. By default, those of the control file.

    A source is a path, a URL or a `SourceSpec`. URLs are downloaded at the same time, a little
    ahead of the consumer. A source that fails comes with no data, and its error in `held`.
    """
    given = [s if isinstance(s, SourceSpec) else SourceSpec(os.fspath(s)) for s in sources]

    def downloads(settings: Settings) -> bool:
        return any(spec.is_remote for spec in given or settings.sources)

    async def apply(nothing: Stream[None], run: Run) -> Stream[Source]:
        specs = given or run.settings.sources
        read = _with_downloads if downloads(run.settings) else _without_downloads
        async with aclosing(nothing), aclosing(read(specs, run)) as found:
            async for source in found:
                yield source

    return Stage("fetch", Kind.NOTHING, Kind.SOURCES, apply, starts_tasks=downloads)


async def _without_downloads(specs: Sequence[SourceSpec], run: Run) -> Stream[Source]:
    for spec in specs:
        for source in local_sources(spec, run.settings):
            yield source


async def _with_downloads(specs: Sequence[SourceSpec], run: Run) -> Stream[Source]:
    from biberstream.stages.fetch.remote.queue import start_downloads

    downloads = await start_downloads([spec for spec in specs if spec.is_remote], run)
    try:
        for spec in specs:
            if spec.is_remote:
                yield await downloads.take(spec)
            else:
                for source in local_sources(spec, run.settings):
                    yield source
    finally:
        downloads.cancel()
