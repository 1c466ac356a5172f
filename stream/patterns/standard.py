"""biber's default patterns, written out so that a run with no pattern of its own loads no matcher.

Each docstring gives the pattern that the function stands for.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from biberstream.stream.characters import HYPHENS, without_punctuation
from biberstream.stream.lazy import lazy_pattern
from biberstream.stream.patterns.pattern import Omission, Pattern
from biberstream.stream.tex.text import compose, decompose

_COMMA = r"\s*,\s*"
_ARTICLE = lazy_pattern(rf"(?<![\w\u0300-\u036f])[^\W\d_]{{2}}[{HYPHENS}](?=\S)")


class _Rule(NamedTuple):
    remove: Callable[[str], str]


def _without_opening_article(text: str) -> str:
    r"""`\A\p{L}{2}\p{Pd}(?=\S)`: a two-letter article and its hyphen, as in al-Hasan."""
    if text[:3].isalpha():
        return text
    return text[3:] if _ARTICLE.match(decompose(text[:4])) else text


def _without_small_articles(text: str) -> str:
    r"""`\b\p{Ll}{2}\p{Pd}(?=\S)`"""
    if text.isalpha() or (text.isascii() and "-" not in text):
        return text
    small = _ARTICLE.sub(lambda a: "" if all(map(str.islower, a[0][:2])) else a[0], decompose(text))
    return compose(small)


def _without_ayn(text: str) -> str:
    r"""`[\x{2bf}\x{2018}]`"""
    return text.replace("ʿ", "").replace("‘", "")


def _without_signs(text: str) -> str:
    r"""`[\p{Pc}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}\p{S}\p{C}]+`"""
    return without_punctuation(text, keep_hyphens=True)


STANDARD_OMISSIONS: Mapping[str, Sequence[tuple[str, Omission]]] = {
    "nosort": [("setnames", _Rule(_without_opening_article)), ("setnames", _Rule(_without_ayn))],
    "noinit": [("", _Rule(_without_small_articles)), ("", _Rule(_without_ayn))],
    "nolabel": [("", _Rule(_without_signs))],
}
"""For each kind of rule, the fields and rules that hold unless a file declares its own."""


def splitter(separator: str) -> Callable[[str], list[str]]:
    """Give a function that splits at a Perl pattern, and drops empty pieces at the end."""
    return _split_at_commas if separator == _COMMA else Pattern(separator).split


def _split_at_commas(text: str) -> list[str]:
    pieces = re.split(_COMMA, text)
    while pieces and not pieces[-1]:
        pieces.pop()
    return pieces
