"""Letters that biber misreads: an accent on a dotless i, and initials that touch."""

import re

from biberstream.stream.tex.prose import replace_in_prose, splice
from biberstream.stream.tex.text import compose, mask_groups

_DOTLESS_I = re.compile(
    r"""ı (?P<marks> [\u0300-\u0314]++ )
      | (?P<accent> \\ (?: [`'^"~=] | [uvHr] (?=[\\{\s]) ) ) \s*+
        (?: \{\\i\s*+\} | \\i (?![A-Za-z]) (?: \{\} | \s*+ ) )""",
    re.VERBOSE,
)
_DOT_IN_WORD = re.compile(r"(?:(?<!\w)(?P<initial>[^\W\d_]{1,2})|\0)\.(?=\S)")
_FIRST_LETTER = re.compile(r"""\{?(?:\\(?:[`'^"~=.]|[a-z](?=[\s{]))?[\s{]?)?([^\W\d_])""")
_CAPITALS_AS_GIVEN_NAME = re.compile(
    r"(?:^|(?<=\sand\s))[^,]{1,100}?(?<![A-Z]),\s++([A-Z]{2,3})(?=\s++and\s|\s*+\Z)"
)
_NO_INITIALS = frozenset(("II", "III", "IV", "JR", "SR", "MD", "AG", "INC", "LLC", "LTD", "USA"))


def dot_accented_i(text: str) -> str:
    r"""Put the accent on a plain i: Unicode has no letter for `\"{\i}`, but has one for `\"{i}`."""
    if "ı" not in text and "\\i" not in text:
        return text
    return replace_in_prose(_DOTLESS_I, _dotted, text)


def _dotted(found: re.Match[str]) -> str:
    return compose("i" + found["marks"]) if found["marks"] else found["accent"] + "{i}"


def space_initials(text: str) -> str:
    """Write `I.K.` and `IK` as `I. K.`. Names in braces and in the extended form stay."""
    mask = mask_groups(text)
    if "=" in mask.replace("\\=", ""):
        return text
    spaces = [
        (dot.end(), dot.end(), " ")
        for dot in _DOT_IN_WORD.finditer(mask)
        if _is_between_initials(dot, text)
    ]
    capitals = [
        (*found.span(1), ". ".join(found[1]) + ".")
        for found in _CAPITALS_AS_GIVEN_NAME.finditer(mask)
        if found[1] not in _NO_INITIALS
    ]
    return splice(text, sorted(spaces + capitals))


def _is_between_initials(dot: re.Match[str], text: str) -> bool:
    initial = dot["initial"]
    if initial and (not initial.istitle() or text.startswith("Ph.D", dot.start())):
        return False
    following = _FIRST_LETTER.match(text, dot.end())
    return following is not None and following[1].isupper()
