"""The `fetch` stage: from the names of data sources to their bytes."""

import os
from contextlib import aclosing

from biberstream.stages.fetch.local import local_sources
from biberstream.stream.sources import Source, SourceSpec
from biberstream.stream.stage import Kind, Run, Stage, Stream

__all__ = ["fetch"]


def fetch(*sources: str | os.PathLike[str] | SourceSpec) -> Stage:
    """Give the bytes of each source, in declared order. By default, those of the control file."""
    given = [s if isinstance(s, SourceSpec) else SourceSpec(os.fspath(s)) for s in sources]

    async def apply(nothing: Stream[None], run: Run) -> Stream[Source]:
        async with aclosing(nothing):
            for spec in given or run.settings.sources:
                for source in local_sources(spec, run.settings):
                    yield source

    return Stage("fetch", Kind.NOTHING, Kind.SOURCES, apply)
