"""Dates as people type them into reference managers, in ISO 8601."""

import re
from collections.abc import Sequence

from biberstream.stream.mends.dates import is_date
from biberstream.stream.mends.months import month_number
from biberstream.stream.values.calendars import days_in_month

_SEASONS = {"spring": 21, "summer": 22, "autumn": 23, "fall": 23, "winter": 24}

_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{0,2})(?:\2(\d{0,2}))?(?!\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(?:(\d\d?)([-/.]) ?)?(\d\d?)[-/.] ?\d{4}", re.ASCII)
_YEARS = re.compile(r"(\d{4}) ?(?:///|/|--?|–) ?(\d\d|\d{4})", re.ASCII)
_DAY = re.compile(r"(?<!\d)\d\d?(?!\d)", re.ASCII)
_WORD = re.compile(r"[^\W\d]{3,}")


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
    if not 1 <= month <= 12:
        return year
    has_day = 1 <= day <= days_in_month(int(year), month)
    return f"{year}-{month:02}" + f"-{day:02}" * has_day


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
