"""A chain of stages that a script builds, changes and runs."""

import os
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import aclosing, asynccontextmanager
from typing import Any, get_args

from biberstream.api.chaining import ChainError, check_order, complete, with_early_merge
from biberstream.api.custom import EntryFunction, per_entry
from biberstream.api.guards import name_of
from biberstream.api.options import refuse_foreign, refuse_unused
from biberstream.api.outputs import sink
from biberstream.api.processing import Result, reporting, wait_for
from biberstream.run import targets
from biberstream.run.configuration import configured, with_configuration
from biberstream.run.outputs import Output, Target
from biberstream.run.runner import document_settings, produce
from biberstream.stages.select.namesakes import separating_namesakes
from biberstream.stream.base.diagnostics import Diagnostic, Reporter
from biberstream.stream.engine import running
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, Section, entries_once
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Run, Stage, list_stage, optional


class Flow:
    """Stages joined by `|`. A flow never changes, and can be run any number of times.

    Scripts get one from `fetch`, `document` or a stage. The constructor is private.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        options: Options | None = None,
        control: str | None = None,
        sources: Sequence[SourceSpec] = (),
    ) -> None:
        self._stages = tuple(with_early_merge(stages))
        check_order(self._stages)
        self._options = options or Options()
        self._control = control
        self._sources = tuple(sources)
        """Those that the script names itself."""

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

    def insert_before(self, name: str, stages: "Flow | EntryFunction", /) -> "Flow":
        return self._spliced(self._index(name), 0, stages)

    def insert_after(self, name: str, stages: "Flow | EntryFunction", /) -> "Flow":
        return self._spliced(self._index(name) + 1, 0, stages)

    def replace(self, name: str, stages: "Flow | EntryFunction", /) -> "Flow":
        return self._spliced(self._index(name), 1, stages)

    def skip(self, name: str, /) -> "Flow":
        """Let the stream pass one stage untouched."""
        index = self._index(name)
        stage = self._stages[index]
        if stage.takes is not stage.gives:
            raise ValueError(f"'{name}' cannot be skipped: it is what gives {stage.gives.value}")
        idle = optional(stage._replace(on_lists=None), lambda run: False)
        twin = stage.on_lists and optional(stage.on_lists, lambda run: False)
        return self._spliced(index, 1, Flow([idle._replace(on_lists=twin)]))

    def configure(self, /, **options: Any) -> "Flow":
        """Set options of the command by name: `mincrossrefs=1`, `configfile="biber.conf"`."""
        chosen = self._options.replace(**options)
        refuse_foreign(chosen)
        return Flow(self._stages, chosen, self._control, self._sources)

    @asynccontextmanager
    async def open(self) -> AsyncIterator["Entries"]:
        """Run the flow, and yield its entries as they come. Leaving the block ends all its work."""
        stages = complete(self._stages)
        self._refuse_unused(stages, [])
        options = await run_in_thread(self._options_in_force)
        with reporting(options.disable_rule) as report:
            settings = await run_in_thread(self._settings, options, report, False)
            async with (
                running(self._with_extras(stages, options), settings, report) as (stream, _),
                aclosing(_entries_of(stream)) as entries,
            ):
                yield Entries(entries, report)

    async def write(self, *outputs: Target | Output) -> Result:
        """Run the flow into some outputs. With none, a document's flow writes its `.bbl`."""
        if not outputs and not self._control:
            raise TypeError("write() needs an output; to get the entries alone, use collect()")
        if self._stages[-1].identity is Builtin.TIDY:
            raise ChainError(
                "Outputs are made from entries, so they would lose the layout that 'tidy' gives: "
                "take its bytes in a per_source stage, or use process(file, format=True)"
            )
        chosen = [output if isinstance(output, Output) else sink(output) for output in outputs]
        return await self._run(chosen, to_default=not outputs)

    async def collect(self) -> Result:
        """Run the flow to its end, and write nothing."""
        return await self._run([], to_default=False)

    def write_sync(self, *outputs: Target | Output) -> Result:
        return wait_for(self.write, *outputs)

    def collect_sync(self) -> Result:
        return wait_for(self.collect)

    async def _run(self, outputs: list[Output], *, to_default: bool) -> Result:
        options = await run_in_thread(self._options_in_force)
        with reporting(options.disable_rule) as report:
            settings = await run_in_thread(self._settings, options, report, to_default)
            if to_default and self._control:
                format = targets.document_format(settings.options)
                path = targets.document_output_path(self._control, format, settings.options)
                outputs = [sink(path, format.name)]
            outputs = [each.as_asked(options).guarded(settings, self._sources) for each in outputs]
            needs = [need for output in outputs for need in output.format.needs]
            needs += (Builtin.RESOLVE for output in outputs if output.format.is_flat)
            stages = complete(self._stages, [Builtin.GATHER, *needs])
            self._refuse_unused(stages, outputs, to_default=to_default)
            chain = self._with_extras(stages, options, outputs)
            if outputs and not self._sources and not self._control:
                chain = [*chain, _sparing_sources(outputs)]
            lists = await produce(chain, outputs, settings, report)
        for data_list in lists:
            _note_peers(data_list.entries, {})
        return Result(report, entries_once(lists), strict=options.strict)

    def _refuse_unused(
        self, stages: Sequence[Stage], outputs: Sequence[Output], *, to_default: bool = False
    ) -> None:
        parts = {stage.name for stage in stages} | {output.format.name for output in outputs}
        options = targets.with_format_of_file(self._options)
        is_database = self._control and targets.document_format(options).keeps_links
        kinds = {"document": self._control, "database": is_database, "default": to_default}
        parts.update(kind for kind, applies in kinds.items() if applies)
        refuse_unused(self._options, parts)

    def _with_extras(
        self, stages: Sequence[Stage], options: Options, outputs: Sequence[Output] = ()
    ) -> Sequence[Stage]:
        # An extract copies the text of records, keys included, and a check judges them as written.
        only_checks = not outputs and any(stage.identity is Builtin.CHECK for stage in stages)
        is_extract = any(output.format.name == "extract" for output in outputs)
        if not (self._control or only_checks or is_extract):
            return separating_namesakes(stages)
        if not (self._control and options.lookup):
            return stages
        from biberstream.tools.lookup.citing import with_lookup

        return with_lookup(stages, options.lookup)

    def _options_in_force(self) -> Options:
        if self._control:
            return targets.with_format_of_file(configured(self._options))
        return with_configuration(self._options)

    def _settings(self, options: Options, report: Reporter, owns_output: bool) -> Settings:
        if options.disable_rule and not any(stage.calls_script for stage in self._stages):
            from biberstream.stream.base.rules import report_unknown_rules

            report_unknown_rules(options.disable_rule, report)
        if self._control:
            return document_settings(self._control, options, report, owns_output)
        return load_standalone(options, report)

    def _index(self, name: str) -> int:
        """A built-in stage keeps its name, even if a script's function has it too."""
        places = [index for index, stage in enumerate(self._stages) if stage.name == name]
        if not places:
            raise ValueError(f"There is no stage '{name}' in {self!r}")
        return min(places, key=lambda index: self._stages[index].identity is None)

    def _spliced(self, index: int, replaced: int, new: "Flow | EntryFunction") -> "Flow":
        new = _as_flow(new)
        stages = (*self._stages[:index], *new._stages, *self._stages[index + replaced :])
        options = self._options.replace(**new._options.stated)
        control = self._control or new._control
        return Flow(stages, options, control, (*self._sources, *new._sources))


class Entries(AsyncIterator[Entry]):
    """The entries of an open flow, for `async for`."""

    def __init__(self, entries: Stream[Entry], report: Reporter) -> None:
        self._entries = entries
        self._report = report

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """All that the run has reported so far."""
        return tuple(self._report.diagnostics)

    async def __anext__(self) -> Entry:
        return await anext(self._entries)


def _as_flow(stage: Flow | EntryFunction) -> Flow:
    if isinstance(stage, Flow):
        return stage
    if isinstance(stage, Output):
        raise TypeError(f"An output is no stage: use flow.write({stage!r})")
    if isinstance(stage, SourceSpec | str | os.PathLike):
        raise TypeError("A file is no stage: read it with fetch(...), or write it with .write(...)")
    if not callable(stage):
        raise TypeError(f"A stage must be a Flow or a function of an entry, not {stage!r}")
    returned = getattr(stage, "__annotations__", {}).get("return")
    if Flow in (returned, *get_args(returned)):
        raise TypeError(f"Call {name_of(stage)}() to get the stage")
    return Flow([per_entry(stage, limit=1)])


def _sparing_sources(outputs: Sequence[Output]) -> Stage:
    """Where the entries of an async iterable came from is known only once they have all come."""

    def refuse(data_list: DataList, run: Run) -> None:
        names = {name for entry in data_list.entries for name in entry.sources}
        specs = [SourceSpec(name, glob=False) for name in names]
        for output in outputs:
            targets.refuse_to_overwrite(output.path, run.settings, *specs)

    return list_stage("guard", refuse)


def _note_peers(entries: Iterable[Entry], peers: dict[str, Entry]) -> None:
    """Let `entries()` find what these link to, in the state in which this flow leaves it."""
    for entry in entries:
        peers[entry.key] = entry
        for alias in entry.strings("ids"):
            peers.setdefault(alias, entry)
        if entry.provenance and entry.links():
            entry.provenance = entry.provenance._replace(peers=peers)


async def _entries_of(stream: Stream[Entry | Section | DataList]) -> Stream[Entry]:
    lists = []
    peers: dict[str, Entry] = {}
    async for item in stream:
        if isinstance(item, Section):
            peers = {}
        elif isinstance(item, Entry):
            _note_peers([item], peers)
            if item.is_listed:
                yield item
        else:
            _note_peers(item.entries, {})
            lists.append(item)
            if len(lists) == len(item.section.plan.lists):
                for entry in entries_once(lists):
                    yield entry
                lists = []
