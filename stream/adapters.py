"""Turn plain functions into stages, so that the rules themselves need no async code."""

from collections.abc import Callable
from contextlib import aclosing
from typing import TypeVar

from biberstream.stream.loop import Stream, aside
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Database, Edit
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.stage import Builtin, Kind, Run, Stage

T = TypeVar("T")
U = TypeVar("U")


def item_stage(
    name: str,
    takes: Kind,
    gives: Kind,
    start: Callable[[Run], Callable[[T], U]],
    *,
    is_slow: bool = False,
) -> Stage:
    """Make a stage that gives one item for each that it takes.

    `start` is called once a run, to compile settings and make caches; it returns the step.
    A step that `is_slow` runs `aside`.
    """

    async def apply(items: Stream[T], run: Run) -> Stream[U]:
        async with aclosing(items):
            step = start(run)
            async for item in items:
                yield await aside(step, item) if is_slow else step(item)

    return Stage(name, takes, gives, apply)


def edit_stage(name: str, start: Callable[[Run], Edit]) -> Stage:
    """Make a stage that leaves one more edit on each database."""

    def start_adding(run: Run) -> Callable[[Database], Database]:
        edit = start(run)
        return lambda database: database.with_edits(last=[edit])

    return item_stage(name, Kind.RECORDS, Kind.RECORDS, start_adding)


def entry_stage(name: str, start: Callable[[Run], Callable[[Entry], object]]) -> Stage:
    """Make a stage that changes each entry in place as it passes."""

    def start_passing(run: Run) -> Callable[[Entry | Section], Entry | Section]:
        change = start(run)

        def step(item: Entry | Section) -> Entry | Section:
            if isinstance(item, Entry):
                change(item)
            return item

        return step

    return item_stage(name, Kind.ENTRIES, Kind.ENTRIES, start_passing)


async def whole_sections(items: Stream[Entry | Section]) -> Stream[tuple[Section, list[Entry]]]:
    """Hold entries back until their section is complete."""
    async with aclosing(items):
        entries: list[Entry] = []
        async for item in items:
            if isinstance(item, Section):
                yield item, entries
                entries = []
            else:
                entries.append(item)


def section_stage(name: str, rule: Callable[[list[Entry], Section, Run], list[Entry]]) -> Stage:
    """Make a barrier: a stage that sees all entries of a section at once."""

    async def apply(items: Stream[Entry | Section], run: Run) -> Stream[Entry | Section]:
        async with aclosing(whole_sections(items)) as sections:
            async for section, entries in sections:
                for entry in await aside(rule, entries, section, run):
                    yield entry
                yield section

    return Stage(name, Kind.ENTRIES, Kind.ENTRIES, apply)


def list_stage(name: str, rule: Callable[[DataList, Run], object]) -> Stage:
    """Make a barrier that changes each data list in place."""

    def start(run: Run) -> Callable[[DataList], DataList]:
        def step(data_list: DataList) -> DataList:
            rule(data_list, run)
            return data_list

        return step

    stage = item_stage(name, Kind.LISTS, Kind.LISTS, start, is_slow=True)
    return stage._replace(needs=(Builtin.GATHER,))


def optional(stage: Stage, is_wanted: Callable[[Run], object]) -> Stage:
    """Let the settings of each run decide whether a stage works or lets its stream pass."""
    return stage._replace(
        apply=lambda items, run: stage.apply(items, run) if is_wanted(run) else items
    )
