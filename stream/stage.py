"""What a stage is: a named step that takes an async stream of one kind and gives another."""

from collections.abc import Callable, Iterable
from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.loop import Stream

if TYPE_CHECKING:
    from anyio.abc import TaskGroup

    from biberstream.stream.settings import Settings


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
    RESOLVE = auto()
    DESCRIBE = auto()
    GATHER = auto()
    DISAMBIGUATE = auto()
    LABEL = auto()
    FILTER = auto()
    SORT = auto()
    NUMBER = auto()


class Run(NamedTuple):
    """All that a stage may know of the run it is part of."""

    settings: "Settings"
    report: Reporter
    task_group: "TaskGroup | None" = None

    @property
    def tasks(self) -> "TaskGroup":
        """For overlapping I/O. A generator cannot own a task group, so the flow lends its own, and
        cancels what still runs there when the stream is closed."""
        if self.task_group is None:
            raise RuntimeError("A stage that starts tasks must say so in `starts_tasks`")
        return self.task_group

    def with_options(self, **options: object) -> "Run":
        settings = self.settings
        return self._replace(
            settings=settings._replace(options=settings.options.replace(**options))
        )


class Stage(NamedTuple):
    name: str
    takes: Kind
    gives: Kind
    apply: Callable[[Stream[Any], Run], Stream[Any]]
    on_lists: "Stage | None" = None
    """For a stage that works on entries, its twin for where they flow in lists."""
    starts_tasks: Callable[["Settings"], bool] = lambda settings: False
    """A run in which no stage does is spared setting up the machinery for tasks."""
    identity: Builtin | None = None
    needs: tuple[Builtin, ...] = ()
    """What it cannot work without. A script's flow supplies those that it lacks."""
    follows: tuple[Builtin, ...] = ()
    """What it can do without, but which must come first if it is there."""

    def as_builtin(
        self, identity: Builtin, *, needs: Iterable[Builtin] = (), follows: Iterable[Builtin] = ()
    ) -> "Stage":
        return self._replace(identity=identity, needs=(*self.needs, *needs), follows=(*follows,))

    def __repr__(self) -> str:
        return f"<Stage {self.name}: {self.takes.value} -> {self.gives.value}>"
