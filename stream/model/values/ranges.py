"""Ranges, as in `pages = {1--10, 15, iv--}`, and the numbers in them, in any script or Roman."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.characters import HYPHENS
from biberstream.stream.text.patterns import without_empty_end
from biberstream.stream.text.tex.decode import without_last_backslash

_SEPARATOR = lazy_pattern(r"\s*(?<!\\)[;,]\s*")
_SINGLE = lazy_pattern(rf"\s*([^{HYPHENS}]+)")
_SPAN = lazy_pattern(
    rf"\s*(\{{[^}}]+\}}|[^{HYPHENS} ]+)\s*[{HYPHENS}]+\s*(\{{[^}}]+\}}|[^{HYPHENS}]*)\s*"
)
# With dashes in the page numbers themselves (M-1--M-4), the last long dash divides.
_DASHED_SPANS = {
    2: lazy_pattern(rf"\s*(.+)[{HYPHENS}]{{2}}(.+)"),
    1: lazy_pattern(rf"\s*(.+)[{HYPHENS}](.+)"),
}

ORDINALS = (
    "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth",
)  # fmt: skip
_ROMAN = lazy_pattern(r"M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_DIGITS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_DECIMAL = lazy_pattern(r"\s*[-+]?(?:[0-9]{1,300}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?\s*")


class Range(NamedTuple):
    """A page, or a span of pages. `end` is None for one page and empty for an open range."""

    start: str
    end: str | None = None

    def __str__(self) -> str:
        return self.start if self.end is None else f"{self.start}--{self.end}"


def split_ranges(text: str) -> list[str]:
    return without_empty_end(_SEPARATOR.split(text) if "," in text or ";" in text else [text])


def parse_range(text: str, fewest_dashes: int = 1, *, unties: bool = True) -> Range | None:
    """Read one range, or return None if it has no start.

    `fewest_dashes` divide pages that have dashes themselves. If it is 0, none do.
    """
    start, dash, end = text.partition("-")
    end = end.lstrip("-")
    if start.isalnum() and (end.isalnum() or not end):
        return Range(start, end if dash else None)
    if unties:
        text = text.replace("~", " ")
    if single := _SINGLE.fullmatch(text):
        return Range(_unbrace(single[1]))
    for pattern in (_SPAN, *(p for n, p in _DASHED_SPANS.items() if 0 < fewest_dashes <= n)):
        if span := pattern.fullmatch(text):
            return Range(_unbrace(span[1]), _unbrace(span[2]))
    return None


def _unbrace(text: str) -> str:
    text = without_last_backslash(text)
    is_braced = len(text) > 2 and text[0] == "{" and text.find("}") == len(text) - 1
    return text[1:-1] if is_braced else text


def count_pages(ranges: Iterable[Range]) -> int:
    """Return the number of pages in all ranges together, or -1 if it cannot be known."""
    total = 0
    for start, end in ranges:
        if end is None:
            if not _is_numeral(start):
                return -1
            total += 1
            continue
        first, last = _page_number(start), _page_number(end)
        if not first or not last:
            return -1
        length = int(last) - int(first)
        if length < 0:
            length = int(_completed(last, first)) - int(first)
        total += length + 1
    return total


def _completed(last: str, first: str) -> str:
    """Return the whole of a last page: 123--7 is short for 123--127."""
    whole = first[: max(0, len(first) - len(last))] + last
    if int(whole) >= int(first) or len(whole) != len(first):
        return whole
    # It runs backwards, as 99-02 does, and has no length. biber's figure takes a 0 for a gap.
    return "".join(a if b == "0" else b for a, b in zip(first, whole, strict=True))


def _is_numeral(text: str) -> bool:
    if text.isdecimal():
        return text != "0"
    return text != "" and all(
        char in "ivxlcdmIVXLCDM" or unicodedata.category(char) in ("Nd", "Nl") for char in text
    )


def _page_number(text: str) -> str | None:
    """Return a page in ASCII digits, if it is written in those or as a Roman numeral."""
    if text.isascii() and text.isdigit():
        return text if text != "0" and len(text) < 19 else None
    if not _is_numeral(text):
        return None
    text = unicodedata.normalize("NFKD", text)
    text = str(parse_roman(text) or text)
    return _page_number(text) if text.isascii() and text.isdigit() else None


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


def parse_decimal(text: str) -> float | None:
    """Read a number in ASCII digits, with an optional sign, fraction and exponent."""
    is_plain = text.isascii() and text.isdigit() and len(text) < 300
    return float(text) if is_plain or (text and _DECIMAL.fullmatch(text)) else None
