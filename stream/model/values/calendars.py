"""Calendar arithmetic for any year. The standard library's stops at year 1."""

_MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def days_in_month(year: int, month: int) -> int:
    """Count the days of a Gregorian month."""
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
