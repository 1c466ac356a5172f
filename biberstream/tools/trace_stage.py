"""Keep the sources at hand, for sinks that must go back from an entry to its record."""

from collections.abc import Iterable
from contextlib import aclosing

from biberstream.stream.loop import Stream
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Database
from biberstream.stream.model.section import Section
from biberstream.stream.stage import Kind, Run, Stage


def traced(stages: Iterable[Stage]) -> list[Stage]:
    """Make the stage that selects entries read every source, and leave them on each section."""
    selecting = Kind.RECORDS, Kind.ENTRIES
    return [_keeping(s) if (s.takes, s.gives) == selecting else s for s in stages]


def _keeping(select: Stage) -> Stage:
    async def apply(upstream: Stream[Database], run: Run) -> Stream[Entry | Section]:
        async with aclosing(upstream):
            databases = [database async for database in upstream]

        async def again() -> Stream[Database]:
            for database in databases:
                yield database

        async with aclosing(select.apply(again(), run)) as items:
            async for item in items:
                if isinstance(item, Section):
                    item.databases = databases
                yield item

    return select._replace(apply=apply)
