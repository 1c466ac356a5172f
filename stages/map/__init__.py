"""The map stage: source maps, which edit a record's text before it is typed."""

import dataclasses
import os
from collections.abc import Callable

from biberstream.stages.map.mapper import Mapper
from biberstream.stream.adapters import item_stage
from biberstream.stream.records import Database
from biberstream.stream.settings.maps import SourceMap
from biberstream.stream.stage import Kind, Run, Stage


def map_fields() -> Stage:
    """Apply the source maps of the settings to each record that is selected."""
    return item_stage("map", Kind.RECORDS, Kind.RECORDS, _start)


def _start(run: Run) -> Callable[[Database], Database]:
    mappers: dict[tuple[int, ...], Mapper] = {}
    maps = run.settings.maps

    def add_maps(database: Database) -> Database:
        if run.settings.keeps_macros:
            from biberstream.stages.map.undecoded import restore_macros

            database = dataclasses.replace(database, edits=(restore_macros, *database.edits))
        chosen = tuple(i for i, source_map in enumerate(maps) if _applies(source_map, database))
        if not chosen:
            return database
        if chosen not in mappers:
            mappers[chosen] = Mapper([maps[i] for i in chosen], run.settings.field_sets)
        return dataclasses.replace(database, edits=(*database.edits, mappers[chosen]))

    return add_maps


def _applies(source_map: SourceMap, database: Database) -> bool:
    if source_map.format != database.format:
        return False
    path = database.path
    names = {database.spec.name, path, os.path.basename(path) if os.path.isabs(path) else path}
    return not source_map.sources or not source_map.sources.isdisjoint(names)
