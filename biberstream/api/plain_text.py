"""Between the TeX that fields hold and the plain text of web pages, tables and other programs."""

import re
from collections.abc import Callable
from functools import cache

from biberstream.stream.text.tex import compose, escape_plain
from biberstream.stream.text.tex.decode import make_decoder
from biberstream.stream.text.tex.macros import TODAY

_CODE = re.compile(
    r"""\\(?:url|nolinkurl|path)\{(?P<address>[^{}]*)\}
    | (?P<unseen>\\(?:href|noopsort)\{[^{}]*\})
    | (?P<formula>\$\$?(?:\\.|[^$\\])++\$\$?)
    | \\.""",
    re.VERBOSE | re.DOTALL,
)
_MARKUP = re.compile(
    r"\\(?P<word>[A-Za-z]++)\s*+(?P<argument>\*?(?=\{[^}]))?|\\(?P<sign>.)|---?|``|''|[{}~]",
    re.DOTALL,
)
_LIGATURES = {
    "---": "\N{EM DASH}",
    "--": "\N{EN DASH}",
    "``": "\N{LEFT DOUBLE QUOTATION MARK}",
    "''": "\N{RIGHT DOUBLE QUOTATION MARK}",
    "~": "\N{NO-BREAK SPACE}",
}
_SIGNS = dict.fromkeys("\\,;: \n", " ") | dict.fromkeys("-/@!", "")
# What the decoder leaves as commands, because TeX would misread the characters.
_WORDS = {
    "textbackslash": "\\", "textasciitilde": "~", "textasciicircum": "^", "textunderscore": "_",
    "textbraceleft": "{", "textbraceright": "}", "textdollar": "$", "slash": "/", "hyphen": "-",
    "dots": "…", "ldots": "…", "textellipsis": "…", "space": " ", "addspace": " ", "adddot": ".",
}  # fmt: skip
_SWITCH = re.compile(r"em|it|bf|sc|sl|rm|sf|tt|relax|protect|\w+(?:shape|series|family|font|size)")


def to_tex(text: str, /) -> str:
    r"""Give TeX that prints plain text as it is: `R&D` becomes `R\&D`."""
    return escape_plain(compose(text))


def from_tex(tex: str, /) -> str:
    """Give the text that a field prints, without braces and commands. Formulas stay TeX."""
    pieces: list[str] = []
    position = 0
    for code in _CODE.finditer(tex):
        if code.lastgroup:
            kept = code["address"] or code["formula"] or ""
            pieces += _prose(tex[position : code.start()]), kept
            position = code.end()
    return compose("".join(pieces) + _prose(tex[position:]))


def _prose(tex: str) -> str:
    return _MARKUP.sub(_printed, _decoder()(tex))


@cache
def _decoder() -> Callable[[str], str]:
    return make_decoder("full", TODAY)


def _printed(markup: re.Match[str]) -> str:
    if sign := markup["sign"]:
        return _SIGNS.get(sign, sign)
    if word := markup["word"]:
        # An unknown command that stands alone is most likely a logo, such as \LaTeX.
        is_silent = markup["argument"] is not None or _SWITCH.fullmatch(word)
        return _WORDS.get(word, "" if is_silent else word)
    return _LIGATURES.get(markup[0], "")
