"""What a stage is, and adapters that make one of a plain function, with no async code."""

from collections.abc import Callable, Iterable
from contextlib import aclosing
from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.settings import Settings

if TYPE_CHECKING:
    from anyio.abc import TaskGroup
else:
    # With a type in quotes, `NamedTuple` would set up Python's compiler, and slow every start.
    TaskGroup = Stage = Any

T = TypeVar("T")
U = TypeVar("U")


class Kind(Enum):
    """What flows between two stages."""

    NOTHING = "nothing"
    SOURCES = "sources"
    """`Source` objects, in declared order."""
    RECORDS = "records"
    """One `Database` of records for each source."""
    ENTRIES = "entries"
    """For each section, its `Entry` objects and then the `Section` itself."""
    LISTS = "lists"
    """Each `DataList` of each section."""


class Builtin(IntEnum):
    """The stages that others depend on, in the standard order.

    Stages know each other by these, and never by name: a script's function may be called `sort`.
    """

    TIDY = auto()
    PARSE = auto()
    REPAIR = auto()
    MAP = auto()
    SELECT = auto()
    MERGE = auto()
    RESOLVE = auto()
    CHECK = auto()
    DESCRIBE = auto()
    GATHER = auto()
    DISAMBIGUATE = auto()
    LABEL = auto()
    FILTER = auto()
    SORT = auto()
    NUMBER = auto()
    FIX_TEXT = auto()


class Run(NamedTuple):
    """All that a stage may know of the run it is part of."""

    settings: Settings
    report: Reporter
    task_group: TaskGroup | None = None

    @property
    def tasks(self) -> TaskGroup:
        """For overlapping I/O. A generator cannot own a task group, so the flow lends its own, and
        cancels what still runs there when the stream is closed."""
        if self.task_group is None:
            raise RuntimeError("A stage that starts tasks must say so in `starts_tasks`")
        return self.task_group

    def with_options(self, **options: object) -> "Run":
        changed = self.settings.options.replace(**options)
        return self._replace(settings=self.settings._replace(options=changed))


class Stage(NamedTuple):
    name: str
    takes: Kind
    gives: Kind
    apply: Callable[[Stream[Any], Run], Stream[Any]]
    on_lists: Stage | None = None
    """For a stage that works on entries, its twin for where they flow in lists."""
    starts_tasks: Callable[[Settings], bool] = lambda settings: False
    """A run in which no stage does is spared setting up the machinery for tasks."""
    identity: Builtin | None = None
    needs: tuple[Builtin, ...] = ()
    """What it cannot work without. A script's flow supplies those that it lacks."""
    follows: tuple[Builtin, ...] = ()
    """What it can do without, but which must come first if it is there."""
    calls_script: bool = False
    """Whether a script's function may report in it, under rules that nobody knows beforehand."""

    def as_builtin(
        self, identity: Builtin, *, needs: Iterable[Builtin] = (), follows: Iterable[Builtin] = ()
    ) -> "Stage":
        return self._replace(identity=identity, needs=(*self.needs, *needs), follows=(*follows,))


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
    A step that `is_slow` goes to `run_in_thread`.
    """

    async def apply(items: Stream[T], run: Run) -> Stream[U]:
        async with aclosing(items):
            step = start(run)
            async for item in items:
                yield await run_in_thread(step, item) if is_slow else step(item)

    return Stage(name, takes, gives, apply)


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
                for entry in await run_in_thread(rule, entries, section, run):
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
