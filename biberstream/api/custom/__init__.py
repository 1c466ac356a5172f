"""Stages made from a script's own functions."""

import dataclasses
from collections.abc import Callable

from biberstream.api.custom.entries import barrier, per_entry
from biberstream.stream.adapters import edit_stage, item_stage
from biberstream.stream.model.records import Draft, Edit
from biberstream.stream.model.sources import Source
from biberstream.stream.stage import Kind, Stage

__all__ = ["barrier", "per_entry", "per_record", "per_source"]


def per_source(name: str, change: Callable[[bytes], bytes]) -> Stage:
    def step(source: Source) -> Source:
        if source.data is None:
            return source
        return dataclasses.replace(source, data=change(source.data))

    return item_stage(name, Kind.SOURCES, Kind.SOURCES, lambda run: step)


def per_record(name: str, change: Callable[[Draft], object]) -> Stage:
    edit = Edit("a stage of the script", lambda draft, editing: change(draft) is not False)
    return edit_stage(name, lambda run: edit)
