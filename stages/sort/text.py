"""Prepare text for comparison."""

import unicodedata
from collections.abc import Sequence

from biberstream.stream.model.values.numbers import parse_natural, parse_roman
from biberstream.stream.settings.omissions import omit
from biberstream.stream.settings.sorting import SortItem
from biberstream.stream.text.patterns import Omission
from biberstream.stream.text.tex.text import drop_markup, graphemes, without_braces

CUT_SHORT = "\U0010fffd"
"""Stands for "et al.". It sorts after every letter, so a shortened list follows all whole ones."""


def sort_text(text: str, omissions: Sequence[Omission]) -> str:
    """Remove what `nosort` matches, macros, braces and spare white space."""
    if omissions:
        text = omit(omissions, text)
    if text.isalpha():
        return text
    text = drop_markup(text)
    return " ".join(without_braces(text).split())


def sort_number(text: str, *, roman: bool) -> str:
    """Give a number in ASCII digits, however it is written. Other text stays as it is."""
    number = parse_natural(text)
    if number is None and roman:
        number = parse_roman(unicodedata.normalize("NFKD", text))
    return text if number is None else str(number)


def cut_and_pad(text: str, item: SortItem) -> str:
    if text == "0":
        return text
    if cut := item.substring:
        letters = graphemes(text)
        text = "".join(letters[-cut.width :] if cut.from_right else letters[: cut.width])
    if pad := item.padding:
        padding = pad.filler * (pad.width - len(graphemes(text)))
        text = text + padding if pad.from_right else padding + text
    return text
