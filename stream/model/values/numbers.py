"""Numbers as bibliographies write them: in the digits of any script, or as Roman numerals."""

import re
import unicodedata

from biberstream.stream.base.lazy import lazy_pattern

_ROMAN = lazy_pattern(r"M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_DIGITS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_INTEGER = lazy_pattern(r"[-+]?\d{1,300}")
_DECIMAL = re.compile(r"\s*[-+]?(?:[0-9]{1,300}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?\s*")


def parse_roman(text: str) -> int | None:
    numeral = text.upper()
    if not numeral or not _ROMAN.fullmatch(numeral):
        return None
    values = [_ROMAN_DIGITS[digit] for digit in numeral]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def parse_natural(text: str) -> int | None:
    """Read the digits of any script, or a single character that is a number, such as 十."""
    if text.isdecimal():
        return int(text) if len(text) < 300 else None
    if len(text) == 1 and (value := unicodedata.numeric(text, None)) is not None:
        return int(value)
    return None


def leading_integer(text: str) -> int | None:
    """Read the number that a text starts with, as in `1983-08-12`, `1983a` or `-50`."""
    found = _INTEGER.match(text)
    return int(found[0]) if found else parse_natural(text)


def parse_decimal(text: str) -> float | None:
    """Read a number in ASCII digits, with an optional sign, fraction and exponent."""
    return float(text) if _DECIMAL.fullmatch(text) else None
