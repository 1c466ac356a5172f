"""Make stages of a script's own functions."""

from collections.abc import Callable
from inspect import iscoroutinefunction
from typing import overload

from biberstream.api import custom
from biberstream.api.custom import BarrierFunction, EntryFunction
from biberstream.api.flow import Flow
from biberstream.api.guards import checked_record_edit, checked_source_edit, checking_keys, name_of
from biberstream.stream.model.records import Draft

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
    stage = custom.per_entry(name_of(function), function, limit)
    return Flow([checking_keys(stage)], has_own_rules=True)


def barrier(function: BarrierFunction, /) -> Flow:
    """Make a stage of a function, plain or async, from all entries to those to keep."""
    return Flow([checking_keys(custom.barrier(name_of(function), function))], has_own_rules=True)


def per_record(function: Callable[[Draft], object], /) -> Flow:
    """Make a stage, for before `select`, of a function that edits a record's text in place.

    It is called only for the records that are selected. Returning False drops the record.
    """
    stage = custom.per_record(name_of(function), checked_record_edit(function))
    return Flow([stage], has_own_rules=True)


def per_source(function: Callable[[bytes], bytes], /) -> Flow:
    """Make a stage, for before `parse`, of a function from a source's bytes to other bytes."""
    return Flow([custom.per_source(name_of(function), checked_source_edit(function))])
