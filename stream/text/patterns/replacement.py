"""The right-hand side of a substitution: a double-quoted Perl string, less the code."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING
from unicodedata import normalize

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.patterns import CHARACTER_ESCAPE, escape, unescape

if TYPE_CHECKING:
    from regex import Match

_TOKEN = lazy_pattern(rf"""(?xs)
    \$\+\{{ '? (?P<name> \w+ ) '? \}}
  | \$ (?P<brace> \{{ \s* )? (?P<variable> [1-9][0-9]{{0,8}} | [&`'+] ) (?(brace) \s* \}} )
  | \\ (?P<case> L\\u | U\\l | [LUFQluE] )
  | (?P<character> {CHARACTER_ESCAPE} )
  | (?P<text> [^\\$]+ | \\?. )
""")
_CONVERSIONS: dict[str, Callable[[str], str]] = {
    # One letter at a time, since Perl has no rule for a final sigma.
    "L": lambda text: "".join(map(str.lower, text)),
    "U": str.upper,
    "F": str.casefold,
    "Q": escape,
    "l": lambda text: text[:1].lower() + text[1:],
    "u": lambda text: text[:1].title() + text[1:],
}


def parse_replacement(source: str) -> "Callable[[Match[str]], str]":
    r"""Return the function from a match to its replacement, such as `\u$1 ($+{year})`.

    What Perl would take for a variable of the program or for code is plain text here.
    """
    return partial(_expand, list(_TOKEN.finditer(normalize("NFD", source))))


def _expand(tokens: list[re.Match[str]], found: "Match[str]") -> str:
    texts = [""]
    cases: list[str] = []  # For each text but the first, the escape such as `\U` that began it.

    def close() -> str:
        converted = _CONVERSIONS[cases[-1]](texts.pop())
        texts[-1] += converted
        return cases.pop()

    for token in tokens:
        if not token["case"]:
            texts[-1] += _value(token, found) or ""
        elif token["case"] == "E":
            while cases and close().islower():
                pass
        else:
            # `\L\u` is read as `\u\L`, or the capital would be lost.
            for case in reversed(token["case"].split("\\")):
                while case in "LUF" and not {*"LUF"}.isdisjoint(cases):
                    close()
                cases.append(case)
                texts.append("")
    while cases:
        close()
    return texts[0]


def _value(token: re.Match[str], found: "Match[str]") -> str | None:
    if token["text"]:
        return "\b" if token[0] == r"\b" else token[0].removeprefix("\\") or "\\"
    if token["name"]:
        return found.groupdict().get(token["name"])
    if token["character"]:
        with suppress(ValueError):
            return unescape(token[0])
        return token[0]
    if (variable := token["variable"]).isdigit():
        return found[int(variable)] if int(variable) <= found.re.groups else ""
    if variable == "+":
        return next((text for text in found.groups()[::-1] if text is not None), "")
    start, end = {"&": found.span(), "`": (0, found.start()), "'": (found.end(), None)}[variable]
    return found.string[start:end]
