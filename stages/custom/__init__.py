"""Stages made from a script's own functions."""

import dataclasses
from collections.abc import Callable

from biberstream.stages.custom.entries import barrier, per_entry
from biberstream.stream.adapters import item_stage
from biberstream.stream.records import Database, Draft, Editing
from biberstream.stream.sources import Source
from biberstream.stream.stage import Kind, Stage

__all__ = ["barrier", "per_entry", "per_record", "per_source"]


def per_source(name: str, change: Callable[[bytes], bytes]) -> Stage:
    def step(source: Source) -> Source:
        if source.data is None:
            return source
        return dataclasses.replace(source, data=change(source.data))

    return item_stage(name, Kind.SOURCES, Kind.SOURCES, lambda run: step)


def per_record(name: str, change: Callable[[Draft], object]) -> Stage:
    def edit(draft: Draft, editing: Editing) -> bool:
        return change(draft) is not False

    def step(database: Database) -> Database:
        return dataclasses.replace(database, edits=(*database.edits, edit))

    return item_stage(name, Kind.RECORDS, Kind.RECORDS, lambda run: step)
