"""Dates in biblatexml. The fields `year` and `month` become a date wherever they can."""

from collections.abc import Iterator, Mapping

from biberstream.stream.biblatexml import UNKNOWN
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import Date, DateError, DatePoint, parse_date
from biberstream.stream.settings import Settings
from biberstream.stream.text.xml_writer import Tag


def write_dates(entry: Entry, settings: Settings) -> Iterator[Tag]:
    specs = settings.model.fields
    parts = {
        name: entry.text(name)
        for name in entry.fields
        if name in specs and specs[name].datatype == "datepart"
    }
    for prefix in settings.model.date_prefixes:
        if prefix + "year" in parts and (date := _date_of(entry, prefix, parts)):
            yield _write(date, prefix)
            for name in date.parts(prefix, settings.dialect.division_field):
                parts.pop(name, None)
    # Such as `year = {in press}`, which no date can hold.
    yield from (Tag(name, text) for name, text in sorted(parts.items()))


def _date_of(entry: Entry, prefix: str, parts: Mapping[str, str]) -> Date | None:
    """Give the date that says most of what the fields say."""
    written = entry.dates.get(prefix)
    if written and written.parts(prefix)[prefix + "year"] != parts[prefix + "year"]:
        written = None
    start = _point(prefix, parts, written and written.start)
    if written and (written.is_range or not start):
        return written
    end = _point(prefix + "end", parts, None)
    return start and Date(start, end, is_range=bool(end) or parts.get(prefix + "endyear") == "")


def _point(prefix: str, parts: Mapping[str, str], written: DatePoint | None) -> DatePoint | None:
    """Build a point from the numbers that make one, keeping what was written with them."""
    if written and (written.day or written.division):
        return written
    numbers = [parts.get(prefix + name, "") for name in ("year", "month", "day")]
    sign, year = "-" * numbers[0].startswith("-"), numbers[0].removeprefix("-")
    texts = [sign + year.zfill(4), *(number.zfill(2) for number in numbers[1:])]
    for count in (3, 2, 1):
        if not all(text.isdecimal() for text in (year, *numbers[1:count])):
            continue
        try:
            point = parse_date("-".join(texts[:count])).start
        except DateError:
            continue
        if point and not point.division:
            return written._replace(month=point.month, day=point.day) if written else point
    return written


def _write(date: Date, prefix: str) -> Tag:
    attributes = {"type": prefix or None}
    if date.unspecified or not date.is_range:
        return Tag("date", str(date), attributes)
    ends = [
        Tag(name, str(point)) if point else Tag(name, "", remark=UNKNOWN if date.unknown else "")
        for name, point in (("start", date.start), ("end", date.end))
    ]
    return Tag("date", ends, attributes)
