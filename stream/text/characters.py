"""Unicode's classes of characters, for the rules that every run applies.

The `regex` module knows them all, but importing it would add a tenth to a small run.
"""

import re
import unicodedata
from collections.abc import Callable

HYPHENS = (
    r"\-\u058a\u05be\u1400\u1806\u2010-\u2015\u2e17\u2e1a\u2e3a\u2e3b\u2e40\u2e5d\u301c\u3030\u30a0"
    r"\ufe31\ufe32\ufe58\ufe63\uff0d\U00010ead"
)
r"""Dash punctuation, `\p{Pd}`, to go between the brackets of a pattern."""
_MINUS_SIGNS = "\u2053\u207b\u208b\u2212"
DASHES = HYPHENS + _MINUS_SIGNS
r"""`\p{Dash}`, likewise."""
CONTROLS = r"\x00-\x08\x0e-\x1f\x7f"
"""The control characters that TeX rejects. They come with text that is copied from a PDF file."""
INVISIBLE = (
    r"\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e"
    r"\u2060-\u2069\ufeff\ufffc"
)
"""What editors do not show and is no white space: controls, joiners, marks of direction."""


class CharacterMap(dict[int, str | None]):
    """A table for `str.translate` that calls a function once for each distinct character."""

    def __init__(self, convert: Callable[[str], str]) -> None:
        self._convert = convert

    def __missing__(self, code: int) -> str | None:
        # Unlike an empty string, None lets `translate` take its fast path for ASCII.
        result = self[code] = self._convert(chr(code)) or None
        return result


def _without(*categories: str) -> CharacterMap:
    return CharacterMap(lambda c: "" if unicodedata.category(c).startswith(categories) else c)


_NO_PUNCTUATION = _without("P", "S", "C")
_NO_PUNCTUATION_BUT_HYPHENS = _without("Pc", "Ps", "Pe", "Pi", "Pf", "Po", "S", "C")


def without_punctuation(text: str, *, keep_hyphens: bool = False) -> str:
    """Remove punctuation, symbols and control characters."""
    return text.translate(_NO_PUNCTUATION_BUT_HYPHENS if keep_hyphens else _NO_PUNCTUATION)


def is_hyphen(character: str) -> bool:
    """Whether it is among the `HYPHENS`, whose pattern is slow to compile."""
    return unicodedata.category(character) == "Pd"


def is_dash(character: str) -> bool:
    return is_hyphen(character) or character in _MINUS_SIGNS


def code_point(character: str) -> str:
    return f"U+{ord(character):04X}"


def spell_controls(text: str) -> str:
    """Write each control character as `<U+0000>`, for a reader that it would stop."""
    return re.sub(f"[{CONTROLS}]", lambda found: f"<{code_point(found[0])}>", text)


def is_diacritic(character: str) -> bool:
    if character.isascii() or unicodedata.category(character) in ("Lu", "Ll"):
        return character in "^`"
    import icu

    return bool(icu.Char.hasBinaryProperty(character, icu.UProperty.DIACRITIC))
