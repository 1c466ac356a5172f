"""Years without the zeros that ISO 8601 asks for, as biber writes them to a database.

The years 0 to 99 keep theirs: `5/2001` and `99-03` are far more often slips than dates.
"""

from biberstream.stream.base.lazy import lazy_pattern

_ZEROS = lazy_pattern(r"(?<![^/])(?:(-)0+(?=[1-9][0-9]*(?![0-9X]))|0(?=[1-9][0-9]{2}))")
_SHORT_YEAR = lazy_pattern(r"(?<![^/])(?:-[1-9][0-9]{0,2}|[1-9][0-9]{2})(?![\dX])")


def shorten_years(date: str) -> str:
    return _ZEROS.sub(r"\1", date)


def pad_years(date: str) -> str:
    return _SHORT_YEAR.sub(lambda year: year[0].zfill(4 + year[0].startswith("-")), date)
