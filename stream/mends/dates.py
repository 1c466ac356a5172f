"""Dates in other notations than ISO 8601, where only one reading is possible."""

import re

from biberstream.stream.mends.months import month_number
from biberstream.stream.values.dates import DateError, parse_date

_YEAR = r"(?P<year>[0-9]{4})"
_MONTH = r"(?P<month>[0-9]{1,2})"
_NAME = r"(?P<month>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>[0-9]{1,2})"
_TIME = r"[T ](?P<time>\d\d:\d\d:\d\d)"
# `03/04/2021` is March in one country and April in the next, and `2011/12` may be a range.
_NOTATIONS = (
    rf"(?P<year>[0-9]{{3,4}})(?:-{_MONTH}(?:-{_DAY}(?:{_TIME})?)?)?-?",
    rf"{_YEAR}[/.]{_MONTH}[/.]{_DAY}",
    rf"{_DAY}\. ?{_MONTH}\. ?{_YEAR}",
    rf"{_YEAR}[ -]{_NAME}(?:[ -]{_DAY})?",
    rf"(?:{_DAY}(?:\.|st|nd|rd|th)?[ -])?{_NAME},?[ -]{_YEAR}",
    rf"{_NAME} {_DAY}(?:st|nd|rd|th)?,? {_YEAR}",
)
_YEARS = re.compile(r"([0-9]{4}) ?(?:-{1,3}|[–—]) ?([0-9]{4})")


def is_date(text: str) -> bool:
    try:
        parse_date(text)
    except DateError:
        return False
    return True


def standardise_date(text: str) -> str:
    if is_date(text):
        return text
    line = " ".join(text.split())
    date = year_range(line) or _point(line)
    if not date and line.count("/") == 1:
        date = "/".join(_point(end.strip()) or end for end in line.split("/"))
    return date if date and is_date(date) else text


def year_range(text: str) -> str | None:
    found = _YEARS.fullmatch(text)
    return f"{found[1]}/{found[2]}" if found and found[1] < found[2] else None


def join_date(year: str, month: str | None = None, day: str | None = None) -> str | None:
    """Give the date with these parts, if there is one. A month or day of 0 is unknown."""
    numbers = [year, str(month_number(month) or month) if month else "0", day or "0"]
    if not all(re.fullmatch("[0-9]{1,4}", number) for number in numbers):
        return None
    date = "{:04}-{:02}-{:02}".format(*map(int, numbers)).removesuffix("-00").removesuffix("-00")
    return date if is_date(date) else None


def _point(text: str) -> str | None:
    for notation in _NOTATIONS:
        if found := re.fullmatch(notation, text):
            parts = found.groupdict()
            date = join_date(parts["year"], parts["month"], parts["day"])
            return f"{date}T{parts['time']}" if date and parts.get("time") else date
    return None
