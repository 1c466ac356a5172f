"""The map stage: source maps, which edit a record's text before it is typed."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial

from biberstream.stages.map.steps import Scope, Step, fold_field
from biberstream.stream.base.digest import digest
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.settings.maps import MapStep, SourceMap
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage
from biberstream.stream.text.patterns import escape
from biberstream.stream.text.tex import compose, split_commas

_VARIABLE = lazy_pattern(r"\$MAP(LOOP|UNIQVAL|UNIQ)")
_PATTERN_SETTINGS = ("match", "matchi", "notmatch", "notmatchi", "replace")


def map_fields() -> Stage:
    """Apply the source maps of the settings to each record that is selected."""
    stage = item_stage("map", Kind.RECORDS, Kind.RECORDS, _start)
    return stage.as_builtin(Builtin.MAP, needs=[Builtin.REPAIR])


def _start(run: Run) -> Callable[[Database], Database]:
    mapper_for = cache(partial(Mapper, field_sets=run.settings.field_sets))

    def add_maps(database: Database) -> Database:
        if run.settings.keeps_macros:
            older = Edit("the rules of this biblatex version", _restore_macros)
            database = database.with_edits(first=[older])
        maps = tuple(each for each in run.settings.maps if _applies(each, database))
        return database.with_edits(last=[Edit("a source map", mapper_for(maps))] if maps else [])

    return add_maps


def _applies(source_map: SourceMap, database: Database) -> bool:
    if source_map.format != database.format:
        return False
    path = database.path
    names = {database.spec.name, path, os.path.basename(path) if os.path.isabs(path) else path}
    return not source_map.sources or not source_map.sources.isdisjoint(names)


def _restore_macros(draft: Draft, editing: Editing) -> bool:
    """Older versions leave TeX's accents as they were written, unless the output is in UTF-8."""
    if isinstance(record := draft.record, BibRecord):
        block = record.syntax()
        for name in block.by_name:
            text = "".join(map(record.text_of, block.operands(name)))
            if "\\" in text and draft.fields.get(name):
                draft.fields[name] = compose(" ".join(text.split()))
    return True


class Mapper:
    """An `Edit` that applies some source maps in turn."""

    def __init__(self, maps: Iterable[SourceMap], field_sets: Mapping[str, Sequence[str]]) -> None:
        compiled = [_Map(each, field_sets, number) for number, each in enumerate(maps, 1)]
        self._next_map = cache(partial(_next_map, compiled))

    def __call__(
        self,
        draft: Draft,
        editing: Editing,
        before: Callable[[SourceMap, MapStep], object] | None = None,
    ) -> bool:
        """Return whether to keep the entry. `before` is called ahead of each step that may act."""
        done = 0
        while each := self._next_map(done, draft.type, editing.section):
            done, scope = each.number, None
            for steps in each.rounds(draft) if each.declared.foreach else (each.steps,):
                for step in steps:
                    if (step.needs_field and step.needs_field not in draft.fields) or (
                        step.needs_type and step.needs_type != draft.type
                    ):
                        if step.final:
                            break
                        continue
                    if before:
                        before(each.declared, step.declared)
                    if step.drops_entry:
                        return False
                    if step.only_removes:
                        draft.fields.pop(step.only_removes, None)
                        continue
                    scope = scope or Scope(draft, editing)
                    if not step.run(scope) and step.final:
                        break
        return True


class _Map:
    """One map. Its steps are compiled when it first applies: a style may have hundreds."""

    def __init__(self, declared: SourceMap, sets: Mapping[str, Sequence[str]], number: int) -> None:
        self.declared, self.number = declared, number
        self._loop_set = sets.get((declared.foreach or "").casefold())
        self._compile = partial(Step, declared)
        self._rounds: dict[str, list[Step]] = {}

    @cached_property
    def steps(self) -> list[Step]:
        return list(map(self._compile, self.declared.steps))

    def rounds(self, draft: Draft) -> Iterator[list[Step]]:
        """Yield the steps once for each value of the loop."""
        loop, steps = self.declared.foreach or "", self.declared.steps
        listed = draft.fields.get(fold_field(loop)) if self._loop_set is None else None
        for item in self._loop_set or split_commas(listed or loop):
            if listed or not (filled := self._rounds.get(item)):
                filled = [*map(self._compile, _substituted(steps, item, bool(listed), draft.key))]
                if not listed and not any("$MAPUNIQ" in str(step.settings) for step in steps):
                    self._rounds[item] = filled
            yield filled


def _next_map(maps: list[_Map], done: int, entry_type: str, section: int) -> _Map | None:
    """Return the first map after those `done` that may act on an entry of some type."""
    for each in maps[done:]:
        declared = each.declared
        is_for_type = entry_type in (declared.types or {entry_type}) - declared.excluded_types
        if is_for_type and declared.section in (None, section):
            for step in each.steps:
                if declared.foreach or step.needs_type in ("", entry_type):
                    return each
                if step.final:
                    break
    return None


def _substituted(steps: Iterable[MapStep], item: str, is_data: bool, key: str) -> Iterator[MapStep]:
    """Fill in the loop's variables. `$MAPUNIQ` is a new key, the same on every run."""
    unique = ""

    def value(setting: str, step: MapStep, variable: re.Match[str]) -> str:
        nonlocal unique
        if variable[1] == "LOOP":
            return escape(item) if is_data and setting in _PATTERN_SETTINGS else item
        if variable[1] == "UNIQ":
            unique = digest(f"{key}\0{item}\0{step.at.line}\0{unique}".encode())
        return unique

    for step in steps:
        given = step.settings
        filled = {name: _VARIABLE.sub(partial(value, name, step), given[name]) for name in given}
        yield step._replace(settings=filled)
