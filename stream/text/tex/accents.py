r"""Decoding of accents, and of the braces that BibTeX wants around them: `{\"u}`, `\c{c}`.

Braces that hold nothing but an accented letter go, since they would spoil kerning and protect
the letter's case. They stay where they may be the argument of a command.
"""

import re
from collections.abc import Mapping

from biberstream.stream.base.lazy import lazy_pattern

_MARKS = r"[\u0300-\u036f]*+"
_COMMAND = lazy_pattern(r"(\{?)\\([a-zA-Z]+|.)", re.DOTALL)
_OPERAND = lazy_pattern(rf"(\s*+)(?:\{{([^{{}}\\]{_MARKS})\}}|([^{{}}\\]{_MARKS}))")

_SINGLE = r"\{[^{}]" + _MARKS + r"\}"
_INNER_LETTER = rf"(?<!\}})(?:{_SINGLE}|\{{\\[^{{}}]{_SINGLE}\}})(?!\{{)"
_ARGUMENT = rf"(?!{_SINGLE}|\{{\}}\{{)\{{(?:[^{{]|{_INNER_LETTER})++(?<=\}})"
"""A group after which biber expects a further argument. It runs up to the next group."""
_TAKES_ARGUMENT = lazy_pattern(
    r"text(?:bf|it|rm|sc|sf|sl|tt|up|su[bp]\w+)|emph|mkbib\w+|enquote|[mh]box"
)
_COMMAND_OR_SINGLE = lazy_pattern(
    r"(?s)\\[a-zA-Z]++(?:\{[^{]{2,}+(?<=\}))*+\{?|\\.|\{([^\\]" + _MARKS + r")\}"
)

_MOST_ACCENTS_ON_A_LETTER = 4
_TIE = "t"


def apply_accents(text: str, accents: Mapping[str, str]) -> str:
    """Put the combining marks of `accents` on their letters, in a text that is in NFD."""
    for _ in range(_MOST_ACCENTS_ON_A_LETTER):
        text, stacked = _apply_innermost(text, accents)
        if not stacked:
            break
    return text


def _apply_innermost(text: str, accents: Mapping[str, str]) -> tuple[str, bool]:
    """Apply the accents that have a letter, and tell whether others wait for those."""
    pieces: list[str] = []
    copied = 0
    arguments: set[int] = set()
    word_end = -1
    waiting = False
    for command in _COMMAND.finditer(text):
        opening, name = command.groups()
        start, end = command.span()
        accented = _accented(text, end, name, accents[name]) if name in accents else None
        if accented is None:
            waiting = waiting or name in accents
            if name.isalpha() or name in accents:
                word_end = -1 if name in accents else end
                arguments.update(_argument_places(text, end, name, name in accents))
            continue
        letter, end = accented
        if not opening:
            letter = f"{{{letter}}}" if start == word_end and letter[0] != "\\" else letter
        elif text.startswith("}", end) and start not in arguments and letter[0] != "\\":
            end += 1
        else:
            start += 1
        pieces += text[copied:start], letter
        copied = end
    return "".join(pieces) + text[copied:], waiting and copied > 0


def _accented(text: str, position: int, name: str, mark: str) -> tuple[str, int] | None:
    """Give the accented letter and its end, unless the accent is best left to TeX."""
    operand = _OPERAND.match(text, position)
    if operand is None:
        return None
    space, braced, bare = operand.groups()
    letter, end = braced or bare, operand.end()
    if space and braced and not name.isalpha():
        return None
    if not letter[0].isalpha():
        # biber writes `\"{1}` as `\"1`, which means the same.
        if braced and not name.isalpha() and "!" <= letter <= "~":
            return f"\\{name}{letter}", end
        return None
    if name == _TIE and bare and text[end : end + 1].isalpha():
        return None
    return letter + mark, end


def _argument_places(text: str, position: int, name: str, is_accent: bool) -> list[int]:
    """List where the braces may open that belong to the command that ends at `position`."""
    places = [position]
    if text.startswith(" {", position):
        if is_accent or _TAKES_ARGUMENT.fullmatch(name):
            places.append(position + 1)
    elif text.startswith("{", position) and not is_accent:
        match_argument = re.compile(_ARGUMENT).match
        while argument := match_argument(text, places[-1]):
            places.append(argument.end())
    return places


def drop_single_braces(text: str) -> str:
    """Drop the braces around every single character that is not the argument of a command."""
    if "{" not in text:
        return text
    return _COMMAND_OR_SINGLE.sub(lambda found: found[1] or found[0], text)
