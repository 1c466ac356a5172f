"""Dates and months in other notations than biblatex's."""

from biberstream.stream.model.values.loose_dates import month_number, readings
from biberstream.stream.model.values.short_years import pad_years


def standardise_date(text: str) -> str:
    dates = readings(text)
    return dates[0] if len(dates) == 1 else text


def guess_date(text: str) -> str:
    """Take a lone short year, too, as one of our era."""
    dates = readings(text if "/" in text else pad_years(text))
    return dates[0] if len(dates) == 1 else text


def number_month(text: str) -> str:
    return str(month_number(text) or text)
