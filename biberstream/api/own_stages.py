"""Make stages of a script's own functions."""

from collections.abc import Callable
from functools import partial
from inspect import iscoroutinefunction
from typing import overload

from biberstream.api import custom
from biberstream.api.custom import BarrierFunction, EntryFunction
from biberstream.api.flow import Flow
from biberstream.api.guards import expect, name_of, plain_function
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.model.remarks import heard_by
from biberstream.stream.model.sources import Source
from biberstream.stream.stage import Kind, item_stage

_DEFAULT_LIMIT = 8


@overload
def per_entry(function: EntryFunction, /, *, limit: int | None = None) -> Flow: ...
@overload
def per_entry(*, limit: int | None = None) -> Callable[[EntryFunction], Flow]: ...
def per_entry(
    function: EntryFunction | None = None, /, *, limit: int | None = None
) -> Flow | Callable[[EntryFunction], Flow]:
    """Make a stage of a function that returns an entry, changed or not, or None to drop it.

    An async function runs for up to `limit` entries at once, 8 by default. The order is kept.
    """
    if limit is not None and limit < 1:
        raise ValueError(f"limit must be at least 1, not {limit}")
    if function is None:
        return lambda decorated: per_entry(decorated, limit=limit)
    limit = limit or (_DEFAULT_LIMIT if iscoroutinefunction(function) else 1)
    return Flow([custom.per_entry(function, limit)])


def barrier(function: BarrierFunction, /) -> Flow:
    """Make a stage of a function, plain or async, from all entries to those to keep."""
    return Flow([custom.barrier(function)])


def per_record(function: Callable[[Draft], object], /) -> Flow:
    """Make a stage, for before `select`, of a function that edits a record's text in place.

    It is called only for the records that are selected. Returning False drops the record.
    """
    who = plain_function("stage", function)

    def apply(draft: Draft, editing: Editing) -> bool:
        key = draft.key
        with heard_by(editing.report):
            is_kept = function(draft) is not False
        if draft.key != key:
            raise ValueError(f"{who} cannot change a key: use entry.copy(key=...) after select")
        for name, value in draft.fields.items():
            expect(value, str, f"{who} must set '{name}' to text, not {{}}")
        return is_kept

    step = partial(Database.with_edits, last=[Edit("a stage of the script", apply)])
    stage = item_stage(name_of(function), Kind.RECORDS, Kind.RECORDS, lambda run: step)
    return Flow([stage._replace(calls_script=True)])


def per_source(function: Callable[[bytes], bytes], /) -> Flow:
    """Make a stage, for before `parse`, of a function from a source's bytes to other bytes."""
    who = plain_function("stage", function)

    def step(source: Source) -> Source:
        if source.data is None:
            return source
        data = expect(function(source.data), bytes, who + " must give bytes, not {}")
        return source.replace(data=data)

    return Flow([item_stage(name_of(function), Kind.SOURCES, Kind.SOURCES, lambda run: step)])
