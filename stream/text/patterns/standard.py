"""biber's default patterns, written out so that a run with no pattern of its own loads no matcher.

Each docstring lists the patterns that the function replaces, in their order.
"""

import re
from collections.abc import Callable, Mapping, Sequence

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.characters import HYPHENS, without_punctuation
from biberstream.stream.text.patterns import Omission, Pattern, without_empty_end
from biberstream.stream.text.tex import compose, decompose

_COMMA = r"\s*,\s*"
_ARTICLE = lazy_pattern(rf"(?<![\w\u0300-\u036f])[^\W\d_]{{2}}[{HYPHENS}](?=\S)")
"""Two letters and a hyphen, as in al-Hasan."""


def _for_sorting(text: str) -> str:
    r"""`\A\p{L}{2}\p{Pd}(?=\S)`, `[\x{2bf}\x{2018}]`"""
    if text.isascii() and "-" not in text:
        return text
    if not text[:3].isalpha() and _ARTICLE.match(decompose(text[:4])):
        text = text[3:]
    return text.replace("ʿ", "").replace("‘", "")


def _for_initials(text: str) -> str:
    r"""`\b\p{Ll}{2}\p{Pd}(?=\S)`, `[\x{2bf}\x{2018}]`"""
    if text.isascii() and "-" not in text:
        return text
    if not text.isalpha():
        text = decompose(text)
        text = _ARTICLE.sub(lambda a: "" if a[0][0].islower() and a[0][1].islower() else a[0], text)
    return compose(text).replace("ʿ", "").replace("‘", "")


def _for_labels(text: str) -> str:
    r"""`[\p{Pc}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}\p{S}\p{C}]+`"""
    return without_punctuation(text, keep_hyphens=True)


STANDARD_OMISSIONS: Mapping[str, Sequence[tuple[str, Omission]]] = {
    "nosort": [("setnames", _for_sorting)],
    "noinit": [("", _for_initials)],
    "nolabel": [("", _for_labels)],
}
"""For each kind of rule, the fields and rules that hold unless a file declares its own."""


def splitter(separator: str) -> Callable[[str], list[str]]:
    """Return a function that splits at a Perl pattern, and drops empty pieces at the end."""
    if separator != _COMMA:
        return Pattern(separator).split
    return lambda text: without_empty_end(re.split(_COMMA, text))
