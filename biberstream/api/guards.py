"""Check what a script passes or returns, so that a mistake is reported where it is made."""

from collections.abc import Callable
from functools import partial
from inspect import iscoroutinefunction
from reprlib import repr as abridged
from types import UnionType
from typing import TypeVar

T = TypeVar("T")


def expect(value: T, kind: type | UnionType, complaint: str) -> T:
    """Return the value, or raise `TypeError` with the value in place of the complaint's `{}`."""
    if not isinstance(value, kind):
        raise TypeError(complaint.replace("{}", abridged(value)))
    return value


def name_of(function: Callable[..., object]) -> str:
    if not callable(function):
        raise TypeError(f"Expected a function, not {abridged(function)}")
    named = function.func if isinstance(function, partial) else function
    return str(getattr(named, "__name__", type(named).__name__))


def plain_function(role: str, function: Callable[..., object]) -> str:
    """Refuse an async function. Return the words by which messages name the function."""
    who = f"The {role} '{name_of(function)}'"
    if iscoroutinefunction(function):
        raise TypeError(f"{who} cannot be async: only per_entry and barrier take async functions")
    return who
