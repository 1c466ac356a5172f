"""Dates as people type them, in ISO 8601.

`best_date` takes from a text what it can. `readings` is for those who must lose and guess nothing.
"""

import re
from collections.abc import Sequence

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.values.dates import SEASONS, existing_point, is_date, pad_years

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_SEASONS = {name: number for number, name in enumerate(SEASONS, 21)} | {"fall": 23}

_YEAR = lazy_pattern(r"(?<!\d)\d{4}(?!\d)", re.ASCII)
_YEAR_FIRST = lazy_pattern(r"(\d{4})([-/.])(\d{0,2})(?:\2(\d{0,2}))?(?!\d)", re.ASCII)
_YEAR_LAST = lazy_pattern(r"(?:(\d\d?)([-/.]) ?)?(\d\d?)[-/.] ?\d{4}", re.ASCII)
_YEARS = lazy_pattern(r"(\d{4}) ?(?:///|/|--?|–) ?(\d\d|\d{4})", re.ASCII)
_DAY = lazy_pattern(r"(?<!\d)\d\d?(?!\d)", re.ASCII)
_WORD = lazy_pattern(r"[^\W\d]{3,}")

_NAME = r"[^\W\d_]{3,10}\.?"
_ORDINAL = r"[0-9]{1,2}(?:\.|st|nd|rd|th)?"
# The notations of one date with nothing beside it. `2011/12` is none: it may well be a range.
_WHOLE_DATE = lazy_pattern(
    rf"""(?P<date> [0-9]{{4}} (?: -[0-9]{{1,2}} ){{0,2}}
                 | [0-9]{{4}} (?: [/.][0-9]{{1,2}} ){{2}}
                 | (?: [0-9]{{1,2}} \.[ ]? ){{2}} [0-9]{{4}}
                 | [0-9]{{4}} [ -] {_NAME} (?: [ -][0-9]{{1,2}} )?
                 | (?: {_ORDINAL} [ -] )? {_NAME} ,?[ -] [0-9]{{4}}
                 | {_NAME} [ ] {_ORDINAL} ,?[ ] [0-9]{{4}} )
        (?: [T ] (?P<time> \d\d:\d\d:\d\d ) )?""",
    re.VERBOSE,
)
_PART = lazy_pattern(r"0*[1-9][0-9]*|[^\W\d]{3,}")
_YEAR_RANGE = lazy_pattern(r"([0-9]{4}) ?(?:-{1,3}|[–—]) ?([0-9]{4})?")
_YEAR_AND_DIGITS = lazy_pattern(r"([0-9]{4})-([0-9]|00)")
_DAY_OR_MONTH_FIRST = lazy_pattern(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4})")
_EARLY_YEARS = lazy_pattern(r"([0-9]{3,4})(?:/([0-9]{3,4}))?")


def month_number(text: str) -> int | None:
    """Read the name of a month, or an abbreviation that only one month has."""
    word = text.strip("{} ").removesuffix(".").lower()
    if len(word) < 3 or not word.isalpha():
        return None
    numbers = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 else None


def best_date(texts: Sequence[str], *, seasons: bool = True) -> str | None:
    """Make one date of several statements of it, such as `2015` and `Mar 3`.

    The first that has a year settles the year; of those that agree, the most precise wins.
    """
    first = next(filter(None, (_read(text, "", seasons) for text in texts)), None)
    if first is None or len(texts) == 1 or not first[:4].isdecimal():
        return first
    dates = filter(None, (_read(text, first[:4], seasons) for text in texts))
    return max((date for date in dates if date[:4] == first[:4]), key=len)


def _read(text: str, usual_year: str, seasons: bool) -> str | None:
    if is_date(text):
        return text
    if (span := _YEARS.fullmatch(text)) and (len(span[2]) == 4 or span[2] > "12"):
        last = span[1][: 4 - len(span[2])] + span[2]
        return f"{span[1]}/{last}" if last > span[1] else span[1]
    found = _YEAR.search(text)
    year = found[0] if found else usual_year
    if not year:
        return None
    month, day = _by_numbers(text) or _by_words(text)
    if month in _SEASONS.values() and seasons and _WORD.search(text):
        return f"{year}-{month}"
    return str(existing_point(int(year), month, day))


def _by_numbers(text: str) -> tuple[int, int] | None:
    if (found := _YEAR_FIRST.match(text)) and found[3].strip("0"):
        return int(found[3]), int(found[4] or 0)
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1] or 0), int(found[3])
        if second > 12:
            return first, second
        # 09/12/1980 is September to some and December to others, so only its year is sure.
        is_plain = found[2] == "." or first > 12 or first in (0, second)
        return (second, first) if is_plain else (0, 0)
    return None


def _by_words(text: str) -> tuple[int, int]:
    for word in _WORD.findall(text.lower()):
        if word in _SEASONS:
            return _SEASONS[word], 0
        if month := month_number(word):
            day = _DAY.search(text)
            return month, int(day[0]) if day else 0
    return 0, 0


def readings(text: str) -> list[str]:
    """Return each date that the whole of a text may mean."""
    if is_date(text):
        return [text]
    line = " ".join(text.split())
    ends = (_whole_date(end.strip()) or end for end in line.split("/"))
    span = "/".join(ends) if line.count("/") == 1 else None
    dates = _rival_readings(line) or [year_range(line) or _whole_date(line) or span]
    return [date for date in dict.fromkeys(dates) if date and is_date(date)]


def year_range(text: str) -> str | None:
    """Read `1995--1998`, and the open `1995--`."""
    found = _YEAR_RANGE.fullmatch(text)
    if not found or (found[2] and found[2] <= found[1]):
        return None
    return f"{found[1]}/{found[2] or ''}"


def join_date(year: str, month: str | None = None, day: str | None = None) -> str | None:
    """Return the date with these parts, if there is one. A month or day of 0 is unknown."""
    numbers = [year, str(month_number(month) or month) if month else "0", day or "0"]
    if not all(re.fullmatch("[0-9]{1,4}", number) for number in numbers):
        return None
    date = "{:04}-{:02}-{:02}".format(*map(int, numbers)).removesuffix("-00").removesuffix("-00")
    return date if is_date(date) else None


def _rival_readings(text: str) -> list[str | None]:
    """Return the readings of the notations that people use for more than one thing."""
    if text.endswith("-") and (start := _whole_date(text[:-1])):
        return [f"{start}/", start]
    if found := _YEAR_AND_DIGITS.fullmatch(text):
        year, digits = found.groups()
        last = year[: -len(digits)] + digits
        if year.endswith("9" * len(digits)) and not int(digits):
            last = str(int(year) + 1)
        return [join_date(year, digits), year_range(f"{year}-{last}")]
    if found := _DAY_OR_MONTH_FIRST.fullmatch(text):
        first, second, year = found.groups()
        return [join_date(year, second, first), join_date(year, first, second)]
    if found := _EARLY_YEARS.fullmatch(text):
        # A short year may lack its minus sign as well as its zero. ISO 8601 has 1 BCE as 0.
        years = [int(year) for year in found.groups() if year]
        before_era = "/".join(f"{1 - year:05}" for year in years)
        if years[1:] and years[0] < years[1]:
            return [pad_years(text)]
        return [pad_years(text), before_era]
    return []


def _whole_date(text: str) -> str | None:
    found = _WHOLE_DATE.fullmatch(text)
    if not found:
        return None
    date = _read(found["date"], "", seasons=False)
    if not date or len(date.split("-")) != len(_PART.findall(found["date"])):
        return None
    return f"{date}T{found['time']}" if found["time"] else date
