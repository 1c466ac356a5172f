"""A chain of stages that a script builds, changes and runs."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from functools import partial
from typing import Any, Self

import anyio

from biberstream.chaining import check_order, complete
from biberstream.engine import running
from biberstream.outputs import Output, Target, sink
from biberstream.pipelines import output_path, read_control
from biberstream.result import Result, reporting
from biberstream.stages.custom import per_entry
from biberstream.stages.custom.entries import EntryFunction
from biberstream.stages.trace import traced
from biberstream.stream.adapters import optional
from biberstream.stream.diagnostics import Diagnostic, Reporter
from biberstream.stream.entry import Entry
from biberstream.stream.section import DataList, entries_once
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Stage, Stream


class Flow:
    """Stages joined by `|`. A flow never changes, and can be run any number of times."""

    def __init__(
        self, stages: Sequence[Stage], options: Options | None = None, control: str | None = None
    ) -> None:
        check_order(stages)
        self._stages = tuple(stages)
        self._options = options or Options()
        self._control = control

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages, in order."""
        return tuple(stage.name for stage in self._stages)

    def __repr__(self) -> str:
        return f"<Flow {' | '.join(self.stages)}>"

    def __or__(self, following: "Flow | EntryFunction") -> "Flow":
        return self._spliced(len(self._stages), 0, following)

    def __ror__(self, preceding: EntryFunction) -> "Flow":
        return self._spliced(0, 0, preceding)

    def insert_before(self, name: str, stages: "Flow | EntryFunction") -> "Flow":
        return self._spliced(self._index(name), 0, stages)

    def insert_after(self, name: str, stages: "Flow | EntryFunction") -> "Flow":
        return self._spliced(self._index(name) + 1, 0, stages)

    def replace(self, name: str, stages: "Flow | EntryFunction") -> "Flow":
        return self._spliced(self._index(name), 1, stages)

    def skip(self, name: str) -> "Flow":
        """Let the stream pass one stage untouched."""
        index = self._index(name)
        stage = self._stages[index]
        if stage.takes is not stage.gives:
            raise ValueError(f"'{name}' cannot be skipped: it is what gives {stage.gives.value}")
        idle = optional(stage._replace(on_lists=None), lambda run: False)
        twin = stage.on_lists and optional(stage.on_lists, lambda run: False)
        return self._spliced(index, 1, Flow([idle._replace(on_lists=twin)]))

    def configure(self, **options: Any) -> "Flow":
        """Set options of the command by name: `mincrossrefs=1`, `configfile="biber.conf"`."""
        return Flow(self._stages, self._options.replace(**options), self._control)

    @asynccontextmanager
    async def open(self) -> AsyncIterator["Entries"]:
        """Run the flow, and give its entries as they come. Leaving the block ends all its work."""
        stages = complete(self._stages, as_lists=False, for_biblatex=False)
        with reporting(self._options.disable_rule) as report:
            async with (
                running(stages, self._settings(report), report) as (stream, _),
                aclosing(_entries_of(stream)) as entries,
            ):
                yield Entries(entries, report)

    async def write(self, *outputs: Target | Output) -> Result:
        """Run the flow into some outputs. With none, a document's flow writes its `.bbl`."""
        if not outputs and not self._control:
            raise TypeError("write() needs an output; to get the entries alone, use collect()")
        chosen = [output if isinstance(output, Output) else sink(output) for output in outputs]
        return await self._run(chosen, to_default=not outputs)

    async def collect(self) -> Result:
        """Run the flow to its end, and write nothing."""
        return await self._run([], to_default=False)

    def write_sync(self, *outputs: Target | Output) -> Result:
        return anyio.run(self.write, *outputs)

    def collect_sync(self) -> Result:
        return anyio.run(self.collect)

    async def _run(self, outputs: list[Output], *, to_default: bool) -> Result:
        with reporting(self._options.disable_rule) as report:
            settings = self._settings(report)
            if to_default and self._control:
                options = settings.options
                outputs = [
                    sink(output_path(self._control, options), options.output_format or "bbl")
                ]
            for_biblatex = any(output._format in ("bbl", "bblxml") for output in outputs)
            stages = complete(self._stages, as_lists=True, for_biblatex=for_biblatex)
            if any(output._is_traced for output in outputs):
                stages = traced(stages)
            async with running(stages, settings, report) as (stream, run):
                lists = [data_list async for data_list in stream]
                for output in outputs:
                    output._write(lists, run)
        return Result(diagnostics=tuple(report.diagnostics), entries=tuple(entries_once(lists)))

    def _settings(self, report: Reporter) -> Settings:
        if self._control:
            return read_control(self._control, self._options, report)
        return load_standalone(self._options, report)

    def _index(self, name: str) -> int:
        if name not in self.stages:
            raise ValueError(f"There is no stage '{name}' in {self!r}")
        return self.stages.index(name)

    def _spliced(self, index: int, replaced: int, new: "Flow | EntryFunction") -> "Flow":
        if not isinstance(new, Flow):
            if not callable(new):
                raise TypeError(f"A stage must be a Flow or a function of an entry, not {new!r}")
            if getattr(new, "__module__", None) == "biberstream.steps":
                raise TypeError(f"Call {name_of(new)}() to get the stage")
            new = Flow([per_entry(name_of(new), new, limit=1)])
        stages = (*self._stages[:index], *new._stages, *self._stages[index + replaced :])
        given = {name: getattr(new._options, name) for name in new._options.given}
        return Flow(stages, self._options.replace(**given), self._control or new._control)


class Entries:
    """The entries of an open flow, for `async for`."""

    def __init__(self, entries: Stream[Entry], report: Reporter) -> None:
        self._entries = entries
        self._report = report

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """All that the run has had to say so far."""
        return tuple(self._report.diagnostics)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Entry:
        return await anext(self._entries)


def name_of(function: Callable[..., object]) -> str:
    named = function.func if isinstance(function, partial) else function
    return str(getattr(named, "__name__", type(named).__name__))


async def _entries_of(stream: Stream[object]) -> Stream[Entry]:
    lists = []
    async for item in stream:
        if isinstance(item, Entry) and item.is_listed:
            yield item
        elif isinstance(item, DataList):
            lists.append(item)
            if len(lists) == len(item.section.plan.lists):
                for entry in entries_once(lists):
                    yield entry
                lists = []
