"""What an explanation is made of, and the phrases that its parts share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.model.entry import Entry

_MOST_NAMED = 6


class Fact(NamedTuple):
    text: str
    label: str = ""
    at: Location | None = None
    notes: tuple[str, ...] = ()


class Topic(NamedTuple):
    rule: str
    heading: str
    facts: Sequence[Fact]


class Explanation(NamedTuple):
    """Why one entry is as it is in one section."""

    key: str
    title: str
    at: Location | None
    topics: Sequence[Topic]


def placed(text: str, at: Location | None) -> str:
    return f"{text} ({at})" if at else text


def mention(entry: Entry) -> str:
    name = f"the copy of '{entry.cloned_from}'" if entry.cloned_from else f"'{entry.key}'"
    return placed(name, entry.locate())


def at_most(lines: Iterable[str]) -> tuple[str, ...]:
    """Give each line once, but of many only the first few."""
    unique = tuple(dict.fromkeys(lines))
    if len(unique) <= _MOST_NAMED:
        return unique
    return (*unique[: _MOST_NAMED - 1], f"and {len(unique) - _MOST_NAMED + 1} more")
