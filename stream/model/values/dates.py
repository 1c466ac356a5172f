"""Dates and date ranges in the part of ISO 8601-2 that biblatex uses."""

import re
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTH_MACROS = tuple(name[:3].lower() for name in MONTH_NAMES)
_NUMBERS = ("year", "month", "day", "hour", "minute", "second")
DATE_PARTS = tuple(
    side + part
    for side in ("", "end")
    for part in (*_NUMBERS, "timezone", "yeardivision", "season")
)
"""The fields that a date is split into, each after a prefix such as `orig`."""
SEASONS = ("spring", "summer", "autumn", "winter")
_DIVISIONS = (
    *(season + hemisphere for hemisphere in ("", "N", "S") for season in SEASONS),
    *("Q1", "Q2", "Q3", "Q4", "QD1", "QD2", "QD3", "S1", "S2"),
)
_FIRST_DIVISION = 21
_POINT = lazy_pattern(
    r"""(?: Y(?P<long_year> -?\d{5,18})
          | (?P<year> -?\d{4})
            (?: -(?P<month> \d\d)
                (?: -(?P<day> \d\d)
                    (?: T(?P<hour> \d\d):(?P<minute> \d\d):(?P<second> \d\d) (?:\.\d{3})? )? )? )? )
        (?P<zone> Z | [+-]\d\d:[0-5]\d )?
        \s* (?P<doubt> %?\s*~?\s*\?? )""",
    re.VERBOSE,
)
_PLAIN_DATE = lazy_pattern(
    r"""(?P<year>\d{4}) (?:-(?P<month>\d\d))? (?:-(?P<day>\d\d))?
        (?: / (?P<endyear>\d{4}|$) (?:-(?P<endmonth>\d\d))? (?:-(?P<endday>\d\d))? )?""",
    re.VERBOSE,
)
# How many characters of the date are known, what stands for the rest, and its first and last value.
_UNSPECIFIED = {
    "yearindecade": (3, "X", "0", "9"),
    "yearincentury": (2, "XX", "00", "99"),
    "monthinyear": (4, "-XX", "-01", "-12"),
    "dayinmonth": (7, "-XX", "-01", "-01"),
    "dayinyear": (4, "-XX-XX", "-01-01", "-12-01"),
}
_MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

_ZEROS = lazy_pattern(r"(?<![^/])(?:(-)0+(?=[1-9][0-9]*(?![0-9X]))|0(?=[1-9][0-9]{2}))")
_SHORT_YEAR = lazy_pattern(r"(?<![^/])(?:-[1-9][0-9]{0,2}|[1-9][0-9]{2})(?![\dX])")


class DatePoint(NamedTuple):
    """One end of a date. Years count as in ISO 8601, so 0 is 1 BCE."""

    year: int
    month: int | None = None
    day: int | None = None
    hour: int | None = None
    minute: int | None = None
    second: int | None = None
    timezone: str | None = None
    """`Z`, or an offset such as `+05:30`."""
    division: str | None = None
    """A season, quarter, quadrimester or semester, such as `spring` or `Q1`."""
    approximate: bool = False
    uncertain: bool = False
    julian: bool = False
    zero: str = "0"
    """The digit zero in the script that the date was written in."""

    @property
    def era(self) -> str:
        return "ce" if self.year > 0 else "bce"

    def in_julian_before(self, reform: tuple[int, int, int]) -> "DatePoint":
        """Return a full date in the Julian calendar if it is earlier than the reform."""
        if self.month is None or self.day is None or (self.year, self.month, self.day) >= reform:
            return self
        year, month, day = gregorian_to_julian(self.year, self.month, self.day)
        return self._replace(year=year, month=month, day=day, julian=True)

    def parts(self, prefix: str, division_field: str) -> Iterator[tuple[str, str]]:
        """Yield the fields that biblatex reads the date from."""
        for name, number in zip(_NUMBERS, self[:6], strict=True):
            if number is not None:
                width = 4 if name == "year" else 2
                text = str(number) if self.zero == "0" else self._in_script(f"{number:0{width}}")
                yield prefix + name, text
        if self.division:
            yield prefix + division_field, self.division
        if self.timezone and self.hour is not None:
            yield prefix + "timezone", self.timezone.replace(":", r"\bibtzminsep ")

    def _in_script(self, text: str) -> str:
        return text.translate({ord("0") + digit: ord(self.zero) + digit for digit in range(10)})

    def __str__(self) -> str:
        sign, digits = "-" if self.year < 0 else "", f"{abs(self.year):04}"
        text = f"Y{sign}{digits}" if len(digits) > 4 else sign + digits
        if self.division:
            text += f"-{_FIRST_DIVISION + _DIVISIONS.index(self.division)}"
        for mark, number in zip("--T::", self[1:6], strict=True):
            if number is not None:
                text += f"{mark}{number:02}"
        doubt = ("", "?", "~", "%")[self.uncertain + 2 * self.approximate]
        return self._in_script(text) + (self.timezone or "") + doubt

    def __repr__(self) -> str:
        return f"DatePoint({str(self)!r})"


class Date(NamedTuple):
    """A date or a range of dates. `str(date)` returns it in ISO 8601-2."""

    start: DatePoint | None
    end: DatePoint | None = None
    is_range: bool = False
    unknown: bool = False
    """Whether the missing end of a range is unknown (`2001/`), not open (`2001/..`)."""
    unspecified: str | None = None
    """What an `X` left open, such as `yearindecade`. The range then spans all that it may be."""
    parent_era: str | None = None
    """For a range with no start, biber writes the era of the parent's date. Nothing prints it."""
    shows_era: bool = True
    """If not, biblatex is to be told the numbers alone."""

    @property
    def year(self) -> int | None:
        """The first year that the date names."""
        point = self.start or self.end
        return point.year if point else None

    @property
    def is_qualified(self) -> bool:
        """Whether it says more than its numbers do: circa, BCE, Julian and the like."""
        return bool(self.unspecified) or any(
            end.approximate or end.uncertain or end.julian or end.year <= 0
            for end in (self.start, self.end)
            if end
        )

    def as_numbers(self) -> "Date":
        """Return it without circa and the like. Only an era that changes the year still shows."""

        def bare(end: DatePoint | None) -> DatePoint | None:
            return end and end._replace(approximate=False, uncertain=False, julian=False)

        is_early = any(end.year < 0 for end in (self.start, self.end) if end)
        return Date(bare(self.start), bare(self.end), self.is_range, shows_era=is_early)

    def parts(self, prefix: str, division_field: str = "yeardivision") -> dict[str, str]:
        """Return the fields that biblatex reads the date from. A missing end has an empty year."""
        parts = {prefix + "year": ""}
        if self.start:
            parts.update(self.start.parts(prefix, division_field))
        if self.end:
            parts.update(self.end.parts(prefix + "end", division_field))
        elif self.is_range:
            parts[prefix + "endyear"] = ""
        return parts

    def __str__(self) -> str:
        if self.unspecified:
            kept, blanks, *_ = _UNSPECIFIED[self.unspecified]
            return str(self.start)[:kept] + blanks
        if not self.is_range:
            return str(self.start)
        missing = "" if self.unknown else ".."
        return f"{self.start or missing}/{self.end or missing}"

    def __repr__(self) -> str:
        return f"Date({str(self)!r})"


class DateError(ValueError):
    """Text that is not a date. If only the end of a range is wrong, `sound` is the start."""

    def __init__(self, text: str, sound: Date | None = None) -> None:
        super().__init__(f"not an ISO 8601-2 date: {text!r}")
        self.sound = sound


def parse_date(text: str) -> Date:
    first, slash, last = text.partition("/")
    if "X" in first:
        return _parse_unspecified(first)
    ends_missing = [end in ("", "..") for end in (first, last)]
    start = None if ends_missing[0] else _parse_point(first)
    if "/" in last or not (first or last) or not (start or (slash and ends_missing[0])):
        raise DateError(text)
    end = None if ends_missing[1] else _parse_point(last)
    if not end and not ends_missing[1]:
        raise DateError(text, sound=Date(start) if start else None)
    return Date(start, end, is_range=bool(slash), unknown=bool(slash) and not (first and last))


def is_date(text: str) -> bool:
    try:
        parse_date(text)
    except DateError:
        return False
    return True


def from_edtf(text: str) -> str:
    """Spell in ISO 8601-2 a date of its draft, in which an empty end is an open one."""
    ends = text.replace("?~", "%").split("/")
    words = {"unknown": "", "*": "", "open": "..", "": ".."}
    return "/".join(words.get(end, end.replace("u", "X").replace("y", "Y")) for end in ends)


def split_plain_date(text: str) -> dict[str, str] | None:
    """Return the parts of `YYYY-MM-DD` or less, or of a range of such, as they are written."""
    found = _PLAIN_DATE.fullmatch(text)
    return found and {name: part for name, part in found.groupdict().items() if part is not None}


def existing_point(year: int, month: int = 0, day: int = 0) -> DatePoint:
    """Return a year with its month and its day, as far as the calendar has them."""
    if not 1 <= month <= 12:
        return DatePoint(year)
    return DatePoint(year, month, day if 1 <= day <= days_in_month(year, month) else None)


def date_from_parts(text_of: Callable[[str], str], prefix: str) -> Date | None:
    """Return the date that fields such as `year` and `month` amount to, if they are numbers."""
    texts = (text_of(prefix + part) for part in _NUMBERS[:3])
    numbers = [*map(int, takewhile(lambda text: text.isdecimal() and len(text) < 19, texts))]
    return Date(existing_point(*numbers)) if numbers else None


def _parse_unspecified(text: str) -> Date:
    for kind, (kept, blanks, *bounds) in _UNSPECIFIED.items():
        start, end = (_parse_point(text[:kept] + bound) for bound in bounds)
        if text[kept:] == blanks and start and end:
            end = end._replace(day=end.day and days_in_month(end.year, end.month or 0))
            return Date(start, end, is_range=True, unspecified=kind)
    raise DateError(text)


def _parse_point(text: str) -> DatePoint | None:
    if len(text) == 4 and text.isascii() and text.isdigit():
        return DatePoint(int(text))
    found = _POINT.fullmatch(text)
    if not found:
        return None
    digits = found["year"] or found["long_year"]
    year = int(digits)
    month, day, hour, minute, second = (
        None if number is None else int(number)
        for number in found.group("month", "day", "hour", "minute", "second")
    )
    division = None
    if month and day is None and 0 <= month - _FIRST_DIVISION < len(_DIVISIONS):
        division, month = _DIVISIONS[month - _FIRST_DIVISION], None
    exists = existing_point(year, month or 0, day or 0)[1:3] == (month, day)
    if not exists or (hour or 0) > 23 or (minute or 0) > 59 or (second or 0) > 59:
        return None
    zone, doubt = found["zone"], found["doubt"]
    return DatePoint(
        *(year, month, day, hour, minute, second),
        timezone="Z" if zone in ("+00:00", "-00:00") else zone,
        division=division,
        approximate="~" in doubt or "%" in doubt,
        uncertain="?" in doubt or "%" in doubt,
        zero=chr(ord(digits[-1]) - int(digits[-1])),
    )


def days_in_month(year: int, month: int) -> int:
    is_leap_year = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return _MONTH_LENGTHS[month - 1] + (month == 2 and is_leap_year)


def gregorian_to_julian(year: int, month: int, day: int) -> tuple[int, int, int]:
    # Years that begin in March end with the leap day, which makes the months regular.
    year, month = (year, month - 3) if month > 2 else (year - 1, month + 9)
    leap_days = year // 4 - year // 100 + year // 400
    # Julian 1 March of year 0 came two days before the Gregorian one.
    days = 365 * year + leap_days + (153 * month + 2) // 5 + day - 1 + 2
    year = (4 * days + 3) // 1461
    days -= 1461 * year // 4
    month = (5 * days + 2) // 153
    day = days - (153 * month + 2) // 5 + 1
    return (year, month + 3, day) if month < 10 else (year + 1, month - 9, day)


def shorten_years(date: str) -> str:
    """Take from years the zeros that ISO 8601 asks for, as biber does in a database.

    The years 0 to 99 keep theirs: `5/2001` and `99-03` are far more often typos than dates.
    """
    return _ZEROS.sub(r"\1", date)


def pad_years(date: str) -> str:
    return _SHORT_YEAR.sub(lambda year: year[0].zfill(4 + year[0].startswith("-")), date)
