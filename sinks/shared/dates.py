"""Put the parts of each date together again. A part that fits no date stays a field of its own."""

from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from typing import Any

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import DATE_PARTS, Date, DatePoint, is_date, parse_date
from biberstream.stream.settings import Settings

_NUMBERS = DATE_PARTS[:6]
_NUMBER = lazy_pattern(r"-?\d{1,18}")


class DateJoiner:
    def __init__(self, settings: Settings) -> None:
        self._division = settings.dialect.division_field
        self._prefixes = {p + part: p for p in settings.model.date_prefixes for part in DATE_PARTS}
        self._joined = cache(self._join)

    def dates_of(self, entry: Entry) -> Iterator[tuple[str, Date, str, set[str]]]:
        """Yield the prefix of each date, the date, its text and the fields that it replaces."""
        parts: dict[str, list[tuple[str, str]]] = {}
        for name in entry.fields:
            if name in self._prefixes:
                parts.setdefault(self._prefixes[name], []).append((name, entry.text(name)))
        for prefix in sorted(parts):
            if joined := self._joined(prefix, entry.dates.get(prefix), *parts[prefix]):
                yield joined

    def _join(
        self, prefix: str, date: Date | None, *parts: tuple[str, str]
    ) -> tuple[str, Date, str, set[str]] | None:
        written = date and set(date.parts(prefix, self._division).items())
        # A further part would cost `199X` or a season its meaning.
        is_closed = date and (date.unspecified or (date.start and date.start.division))
        if not written or not (written <= set(parts) if is_closed else written == set(parts)):
            date = self._assemble(dict(parts), prefix, date or Date(None))
        return date and (prefix, date, str(date), set(date.parts(prefix, self._division)))

    def _assemble(self, parts: dict[str, str], prefix: str, former: Date) -> Date | None:
        """Make a date from parts that were never one, or were changed since."""
        start = self._point(parts, prefix, former.start)
        if start is None and (year := parts.get(prefix + "year")):
            return parse_date(year) if len(parts) == 1 and is_date(year) else None
        end = self._point(parts, prefix + "end", former.end)
        is_range = bool(end) or parts.get(prefix + "endyear") == ""
        return (start or end) and Date(start, end, is_range, former.unknown and not (start and end))

    def _point(self, parts: dict[str, str], prefix: str, old: DatePoint | None) -> DatePoint | None:
        """Return the longest valid point that the parts make. A time is whole or absent."""
        texts = takewhile(_NUMBER.fullmatch, (parts.get(prefix + name, "") for name in _NUMBERS))
        numbers: list[Any] = list(map(int, texts))
        if not numbers:
            return None
        points = [DatePoint(*numbers[:count]) for count in (6, 3, 2, 1)]
        if len(numbers) == 6 and (zone := parts.get(prefix + "timezone")):
            points.insert(0, points[0]._replace(timezone=zone.replace(r"\bibtzminsep ", ":")))
        valid = (p for p in points if is_date(str(p)) and parse_date(str(p)) == Date(p))
        point = next(valid, points[-1])
        if old:
            point = point._replace(approximate=old.approximate, uncertain=old.uncertain)
            if point.month is None and old.division == parts.get(prefix + self._division):
                point = point._replace(division=old.division)
        return point
