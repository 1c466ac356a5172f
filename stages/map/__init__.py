"""The map stage: source maps, which edit a record's text before it is typed."""

import os
from collections.abc import Callable

from biberstream.stages.map.mapper import Mapper
from biberstream.stream.adapters import item_stage
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.model.written import Operand
from biberstream.stream.settings.maps import SourceMap
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.stream.text.tex.text import compose


def map_fields() -> Stage:
    """Apply the source maps of the settings to each record that is selected."""
    stage = item_stage("map", Kind.RECORDS, Kind.RECORDS, _start)
    return stage.as_builtin(Builtin.MAP, needs=[Builtin.REPAIR])


def _start(run: Run) -> Callable[[Database], Database]:
    mappers: dict[tuple[int, ...], Mapper] = {}
    maps = run.settings.maps

    def add_maps(database: Database) -> Database:
        if run.settings.keeps_macros:
            older = Edit("the rules of this biblatex version", _restore_macros)
            database = database.with_edits(first=[older])
        chosen = tuple(i for i, source_map in enumerate(maps) if _applies(source_map, database))
        if not chosen:
            return database
        if chosen not in mappers:
            mappers[chosen] = Mapper([maps[i] for i in chosen], run.settings.field_sets)
        return database.with_edits(last=[Edit("a source map", mappers[chosen])])

    return add_maps


def _applies(source_map: SourceMap, database: Database) -> bool:
    if source_map.format != database.format:
        return False
    path = database.path
    names = {database.spec.name, path, os.path.basename(path) if os.path.isabs(path) else path}
    return not source_map.sources or not source_map.sources.isdisjoint(names)


def _restore_macros(draft: Draft, editing: Editing) -> bool:
    """Older versions leave TeX's accents as they were written, unless the output is in UTF-8."""
    if written := draft.record.written():
        for name, field in written.fields.items():
            text = "".join(map(_text, field.operands))
            if "\\" in text and draft.fields.get(name):
                draft.fields[name] = compose(" ".join(text.split()))
    return True


def _text(operand: Operand) -> str:
    if operand.macro:
        return operand.meaning or ""
    return operand.text if operand.text.isdigit() else operand.text[1:-1]
