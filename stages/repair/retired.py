"""Fields of early biblatex releases, and those that have taken their place."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from biberstream.stream.model.values.loose_dates import join_date, year_range
from biberstream.stream.settings.model import DataModel

_FURTHER_EDITORS = ("editora", "editorb", "editorc")


class Move(NamedTuple):
    """Some fields of an entry, and what takes up their meaning."""

    old: tuple[str, ...]
    new: Mapping[str, str]
    keeps_old: bool = False

    def __str__(self) -> str:
        deed = "copied" if self.keeps_old else "moved"
        return f"{deed} {', '.join(self.old)} into {', '.join(self.new)}"


def find_moves(fields: Mapping[str, str], model: DataModel) -> Iterator[Move]:
    """No move overwrites a field, or loses a part of one."""
    if fields.get("redactor") and "redactor" not in model.fields:
        for name in _FURTHER_EDITORS:
            if name in model.fields and name not in fields and f"{name}type" not in fields:
                yield Move(("redactor",), {name: fields["redactor"], f"{name}type": "redactor"})
                break
    for prefix in model.date_prefixes:
        is_free = f"{prefix}date" not in fields and f"{prefix}endyear" not in fields
        if is_free and f"{prefix}year" in fields and (date := _date_from_parts(fields, prefix)):
            parts = (prefix + part for part in ("year", "month", "day"))
            yield Move(tuple(name for name in parts if name in fields), {f"{prefix}date": date})


def certain_form(move: Move, fields: Mapping[str, str]) -> Move | None:
    """Give the move as it can be made in a file, where classic BibTeX knows nothing of `date`."""
    first = move.old[0]
    if first.endswith("year") and len(fields[first].strip()) < 4:
        return None
    if first != "year":
        return move
    # Beside a `date`, biber warns of a `year` that is not that of its start.
    return move._replace(keeps_old=True) if fields[first].strip().isdecimal() else None


def _date_from_parts(fields: Mapping[str, str], prefix: str) -> str | None:
    year = fields[f"{prefix}year"].strip()
    month, day = fields.get(f"{prefix}month"), fields.get(f"{prefix}day")
    if month is None and day is None and (years := year_range(year)):
        return years
    # biblatex still reads `year` and `month`. An empty part may be a macro that is not defined.
    if (not prefix and day is None) or len(year) < 3 or "" in (month, day):
        return None
    return join_date(year, month and month.strip(), day and day.strip())
