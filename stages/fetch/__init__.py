"""The `fetch` stage: from the names of data sources to their bytes."""

import os

from biberstream.stages.fetch.local import local_sources
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Kind, Run, Stage


def fetch(*sources: str | os.PathLike[str] | SourceSpec) -> Stage:
    """Yield the bytes of each source, in declared order. By default, those of the control file.

    A source is a path, a URL or a `SourceSpec`. URLs are downloaded at the same time.
    A source that fails comes with no data, and with its error in `held`.
    """
    given = [s if isinstance(s, SourceSpec) else SourceSpec(os.fspath(s)) for s in sources]

    def downloads(settings: Settings) -> bool:
        return any(spec.is_remote for spec in given or settings.sources)

    async def apply(nothing: Stream[None], run: Run) -> Stream[Source]:
        await nothing.aclose()
        specs = given or run.settings.sources
        if remote := [spec for spec in specs if spec.is_remote]:
            from biberstream.stages.fetch.remote.downloader import Downloader

            downloader = Downloader(remote, run.settings)
            scope = await run.tasks.start(downloader.run)
        try:
            for spec in specs:
                if spec.is_remote:
                    yield await downloader.take(spec)
                else:
                    matches = local_sources(spec, run.settings)
                    while match := await run_in_thread(next, matches, None):
                        yield match
        finally:
            if remote:
                scope.cancel()

    return Stage("fetch", Kind.NOTHING, Kind.SOURCES, apply, starts_tasks=downloads)
