"""Swaps characters that ICU would misplace for others that it sorts where biber does.

Rules could move them too, but would have to be compiled on every run.
"""

import re
from functools import cache
from itertools import product
from unicodedata import normalize

from biberstream.stages.sort.text import CUT_SHORT
from biberstream.stream.base.lazy import lazy_pattern

_RADICALS = "\u2f00-\u2fd5"
_COMMON = "\u4e00-\u9fff\ufa0e-\ufa29"
_RARE = "\u3400-\u4dbf\U00020000-\U0003ffff"

# Planes 4 to 9 are empty. A character set takes the room below the first common ideograph.
_COMMON_OFFSET = 0x40000
_RARE_OFFSET = 0x60000

# U+FFFF sorts after everything, so each mark follows all that starts with the one before it.
_QUOTES = {
    mark: straight + "\uffff" * place
    for straight, marks in (("'", "‘’‚‛"), ('"', "“”„‟"))
    for place, mark in enumerate(marks, start=1)
}
_QUOTE = lazy_pattern(f"[{''.join(_QUOTES)}]")


def rank_quotes(text: str) -> str:
    """Keep curly quotation marks apart from straight ones, which newer ICU releases do not."""
    return _QUOTE.sub(lambda found: _QUOTES[found[0]], text)


def rank_ideographs(text: str, charset: str | None) -> str:
    """Put ideographs in the order of `charset`, a codec, and the rest by code point.

    ICU sorts them by radical, and not alike in all its releases. It does sort unassigned code
    points by number, after every script.
    """
    if max(text.replace(CUT_SHORT, " ")) < _RADICALS[0]:  # The pattern is slow to compile.
        return text
    return _ideograph().sub(lambda found: _stand_in(found[0], charset), text)


def _stand_in(character: str, charset: str | None) -> str:
    ideograph = normalize("NFKC", character)
    if charset and ideograph in (ranks := _ranks(charset)):
        return chr(_COMMON_OFFSET + ranks[ideograph])
    is_common = "\u4e00" <= ideograph <= "\uffff"
    return chr(ord(ideograph) + (_COMMON_OFFSET if is_common else _RARE_OFFSET))


@cache
def _ideograph() -> re.Pattern[str]:
    return re.compile(f"[{_RADICALS}{_COMMON}{_RARE}]")


@cache
def _ranks(charset: str) -> dict[str, int]:
    codes = product(range(0xA4, 0xFA), range(0x40, 0xFF))
    characters = "".join(bytes(code).decode(charset, "ignore") for code in codes)
    ideographs = dict.fromkeys(_ideograph().findall(characters))
    return {ideograph: rank for rank, ideograph in enumerate(ideographs)}
