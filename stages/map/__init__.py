"""The map stage: source maps, which edit a record's text before it is typed."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial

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
        self._maps = list(maps)
        self._field_sets = field_sets
        self._compiled: dict[object, list[Step]] = {}
        """By map, or by map and value of its loop. Of a style's hundreds, few may ever apply."""

    def __call__(
        self,
        draft: Draft,
        editing: Editing,
        before: Callable[[SourceMap, MapStep], object] | None = None,
    ) -> bool:
        """Return whether to keep the entry. `before` is called ahead of each step that may act."""
        for each in self._maps:
            if (each.types and draft.type not in each.types) or draft.type in each.excluded_types:
                continue
            if each.section is not None and each.section != editing.section:
                continue
            scope = None
            once = self._compiled.get(each)
            for steps in (once,) if once else self._rounds(each, draft):
                for step in steps:
                    if (step.needs_field and step.needs_field not in draft.fields) or (
                        step.needs_type and step.needs_type != draft.type
                    ):
                        if step.final:
                            break
                        continue
                    if before:
                        before(each, step.declared)
                    if step.drops_entry:
                        return False
                    scope = scope or Scope(draft, editing)
                    if not step.run(scope) and step.final:
                        break
        return True

    def _rounds(self, source_map: SourceMap, draft: Draft) -> Iterator[list[Step]]:
        """Yield the steps once for each value of the loop, or just once."""
        loop, steps = source_map.foreach, source_map.steps
        compiled = partial(Step, overwrite=source_map.overwrite)
        if not loop:
            yield self._compiled.setdefault(source_map, list(map(compiled, steps)))
            return
        of_set = self._field_sets.get(loop.casefold())
        listed = draft.fields.get(fold_field(loop)) if of_set is None else None
        for item in of_set or split_commas(listed or loop):
            if listed or not (result := self._compiled.get((source_map, item))):
                result = list(map(compiled, _substituted(steps, item, bool(listed), draft.key)))
                if not listed and not any("$MAPUNIQ" in str(step.settings) for step in steps):
                    self._compiled[source_map, item] = result
            yield result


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
