r"""The text that TeX prints: `TNF-\textalpha{} in \emph{Mus}` becomes `TNF-α in Mus`.

A format that has markup of its own says with a `Markup` how it writes italics and the like.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, TypeAlias

from biberstream.stream.text.tex import compose, group_end
from biberstream.stream.text.tex.macros import TODAY, MacroKind, select_macros

Around: TypeAlias = tuple[str, str]
"""What stands before a piece of text, and what after it."""

_NOTHING: Around = ("", "")


class Markup(NamedTuple):
    """How a format writes what plain text cannot show. What is not given leaves no trace."""

    italic: Around = _NOTHING
    bold: Around = _NOTHING
    small_caps: Around = _NOTHING
    superscript: Around = _NOTHING
    """Without it, digits and signs become Unicode's raised ones. So for `subscript`."""
    subscript: Around = _NOTHING
    protected: Around = _NOTHING
    """For the outermost braces that keep the case of their letters."""
    escape: Callable[[str], str] = str
    """Applied to all else, a piece at a time, and so to the formulas that stay TeX."""
    reads_formulas: bool = False
    r"""Whether a formula that a line of text can show, as `$\alpha_2$`, becomes text."""


PLAIN = Markup()


def plain_text(tex: str, markup: Markup = PLAIN) -> str:
    """Give the text that a field prints, in NFC. All markup is closed, even if a brace is not."""
    return compose(_Printer(tex, markup).print())


_TOKEN = re.compile(
    r"""\\(?:url|nolinkurl|path)\s*+\{(?P<verbatim>[^{}]*+)\}
    | \\(?:verb\*?|url|path)(?P<fence>[|!+"/=])(?P<fenced>.{0,1000}?)(?P=fence)
    | (?P<formula> \$\$?(?:\\.|[^$\\])++\$\$? | \\\((?:\\[^()]|[^\\])++\\\) )
    | \\char(?P<code>"[0-9A-Fa-f]{1,5}|'[0-7]{1,6}|[0-9]{1,6})[ ]?
    | \\(?:kern|hskip|penalty)\s*+-?[0-9.]++\s*+(?:pt|e[mx]|[cm]m|mu)?[ ]?
    | \\ifmmode(?:(?!\\ifmmode).)*?\\else(?![A-Za-z])\s*+
    | \\(?P<word>ding\{[0-9]++\}|tone[1-5]|[A-Za-z]++)(?:\*(?=\{))?(?:(?<![}0-9])\s++)?
    | \\(?P<sign>.)
    | (?P<text> ---? | `` | '' | [^{}\\$~`'^_-]++ | . )""",
    re.VERBOSE | re.DOTALL,
)
_OPTION = re.compile(r"\s*+\[[^\[\]]*+\]")
_BRACE = re.compile(r"\s*+\{")
_SCRIPT = re.compile(r"\s*+(?:\{(?P<group>[^{}]*+)\}|(?P<single>\\[A-Za-z]++|[^{}\\]))")
_EMPTY_GROUP = re.compile(r"\{\}")
_SPELLED_LETTER = re.compile(r"[^\x00-\x7f]\}")
_NUMBER_BASES = {'"': 16, "'": 8}

_LIGATURES = {
    "---": "\N{EM DASH}",
    "--": "\N{EN DASH}",
    "``": "\N{LEFT DOUBLE QUOTATION MARK}",
    "''": "\N{RIGHT DOUBLE QUOTATION MARK}",
    "~": "\N{NO-BREAK SPACE}",
}
_SIGNS = dict.fromkeys("\\,;: \n", " ") | dict.fromkeys("-/@!", "")
# What the tables for biber's output lack.
_WORDS = {
    "textbackslash": "\\", "backslash": "\\", "textasciitilde": "~", "textasciicircum": "^",
    "textunderscore": "_", "textbraceleft": "{", "textbraceright": "}", "lbrace": "{",
    "rbrace": "}", "slash": "/", "hyphen": "-", "nbhyphen": "-", "adddot": ".", "addcomma": ",",
    "addcolon": ":", "dots": "…", "ldots": "…", "textellipsis": "…", "textdagger": "†",
    "dagger": "†", "textdaggerdbl": "‡", "ddagger": "‡", "guillemetleft": "«",
    "guillemetright": "»", "textrightarrow": "→", "to": "→", "textleftarrow": "←", "le": "≤",
    "ge": "≥", "ne": "≠", "less": "<", "lt": "<", "greater": ">", "gt": ">", "mathsemicolon": ";",
    "mathplus": "+", "prime": "′", "ell": "ℓ", "hbar": "ℏ", "degree": "°", "textcelsius": "℃",
    "textmicro": "µ", "textohm": "Ω", "textquotestraightdblbase": "„", "textasciigrave": "`",
    "glqq": "„", "grqq": "“", "glq": "‚", "grq": "‘", "flqq": "«", "frqq": "»", "SS": "SS",
    **dict.fromkeys(("space", "addspace", "quad", "qquad", "enspace", "thinspace"), " "),
    **dict.fromkeys(("newline", "linebreak", "par", "newblock"), " "),
}  # fmt: skip

_STYLE_OF_ARGUMENT = {
    **dict.fromkeys(("emph", "textit", "textsl", "mathit", "mkbibemph", "mkbibitalic"), "italic"),
    **dict.fromkeys(("textbf", "mathbf", "mkbibbold"), "bold"),
    **dict.fromkeys(("textsc", "mkbibacro"), "small_caps"),
    **dict.fromkeys(("textsuperscript", "mkbibsuperscript"), "superscript"),
    "textsubscript": "subscript",
    "NoCaseChange": "protected",
}
_STYLE_OF_REST = {
    **dict.fromkeys(("em", "it", "itshape", "sl", "slshape"), "italic"),
    **dict.fromkeys(("bf", "bfseries"), "bold"),
    **dict.fromkeys(("sc", "scshape"), "small_caps"),
}
_PRINTED_AROUND = {
    **dict.fromkeys(("enquote", "mkbibquote", "textquote", "foreignquote"), ("“", "”")),
    "mkbibparens": ("(", ")"),
    "mkbibbrackets": ("[", "]"),
}
# How many of a command's first arguments are not printed: colours, lengths, languages, labels.
_UNSEEN_ARGUMENTS = {
    **dict.fromkeys(("textcolor", "color", "colorbox", "href", "hyperlink", "texorpdfstring"), 1),
    **dict.fromkeys(("foreignlanguage", "foreignquote", "selectlanguage", "textlang"), 1),
    **dict.fromkeys(("hspace", "vspace", "raisebox", "scalebox", "parbox", "phantom"), 1),
    **dict.fromkeys(("noopsort", "noop", "sortkey", "label", "index", "hphantom", "vphantom"), 1),
    **dict.fromkeys(("fontencoding", "fontfamily", "fontseries", "fontshape", "begin", "end"), 1),
    **dict.fromkeys(("fcolorbox", "fontsize", "rule", "setlength"), 2),
}
_SILENT = re.compile(
    r"""rm|sf|tt|relax|protect|fi|xspace|unskip|ignorespaces|noindent|(?:no|allow)break
    | tiny|small|[lL]arge|LARGE|[hH]uge|(?:un)?boldmath|\w+(?:shape|series|family|font|size)""",
    re.VERBOSE,
)
_UPRIGHT = frozenset(("mathrm", "mathsf", "mathtt", "text", "textrm", "mbox", "operatorname"))
_SHIFTED = {
    "superscript": dict(zip("0123456789+-−=()ni∘′", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ⁿⁱ°′", strict=True)),
    "subscript": dict(zip("0123456789+-−=()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎", strict=True)),
}
_STYLE_OF_SCRIPT = {"^": "superscript", "_": "subscript"}


class _Commands(NamedTuple):
    characters: Mapping[str, str]
    accents: Mapping[str, str]


@cache
def _commands() -> _Commands:
    characters = dict(_WORDS)
    accents = {"not": "\N{COMBINING LONG SOLIDUS OVERLAY}"}
    for macro in sorted(select_macros("full", TODAY, None), key=lambda macro: macro.kind):
        if macro.kind is MacroKind.ACCENT and macro.decodes:
            accents[macro.name] = macro.text
        elif macro.kind is MacroKind.GREEK:
            # `\varphi` is also `\phi`, textgreek's `\textphi` and upgreek's `\upphi`.
            name = "varsigma" if macro.text == "ς" else macro.name.removeprefix("var")
            upright = f"up{name}" if name.islower() else f"Up{name.lower()}"
            characters |= dict.fromkeys((macro.name, name, upright), macro.text)
            characters.setdefault(f"text{name}", macro.text)
        elif macro.decodes and macro.kind is not MacroKind.LIGATURE:
            characters[macro.name] = macro.text
    return _Commands(characters, accents)


class _NoLineOfTextError(Exception):
    """A formula has more in it than letters, signs and one level of scripts."""


@dataclass
class _Group:
    closers: list[str] = field(default_factory=list)
    is_protected: bool = False


class _Printer:
    """Reads from left to right, as TeX does, and keeps what the open groups have yet to print."""

    def __init__(self, tex: str, markup: Markup) -> None:
        self._tex = tex
        self._markup = markup
        self._characters, self._accents = _commands()
        self._position = 0
        self._pieces: list[str] = []
        self._groups = [_Group()]
        self._marks: list[str] = []
        """Accents that wait for their letter, the outermost first."""

    def print(self) -> str:
        while token := self._take(_TOKEN):
            self._read(token)
        while self._groups:
            self._close()
        return "".join(self._pieces)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self._tex, self._position)
        if found:
            self._position = found.end()
        return found

    def _read(self, token: re.Match[str]) -> None:
        match token.lastgroup:
            case "verbatim" | "fenced" as kind:
                self._write(token[kind])
            case "formula":
                self._formula(token[0])
            case "code":
                self._write(_coded_character(token["code"]))
            case "word" | "sign" as kind:
                self._command(token[kind])
            case "text":
                self._text(token[0])

    def _text(self, text: str) -> None:
        if text == "{":
            self._open_bare_group()
        elif text != "}":
            self._write(_LIGATURES.get(text, text))
        elif len(self._groups) > 1:
            self._close()

    def _write(self, text: str) -> None:
        if self._marks and (text := text.lstrip()):
            letter = {"ı": "i", "ȷ": "j"}.get(text[0], text[0])
            text = letter + "".join(reversed(self._marks)) + text[1:]
            self._marks.clear()
        self._pieces.append(self._markup.escape(compose(text)))

    def _open(self, around: Around, *, protects: bool = False) -> None:
        self._pieces.append(around[0])
        self._groups.append(_Group([around[1]], protects or self._groups[-1].is_protected))

    def _open_bare_group(self) -> None:
        r"""As in BibTeX, the braces of `{\"u}` and `{\em a}` protect nothing. Nor does `{ü}`."""
        spells = _SPELLED_LETTER.match(self._tex, self._position)
        is_idle = spells or self._tex.startswith(("\\", "}"), self._position)
        if is_idle or self._groups[-1].is_protected:
            self._open(_NOTHING)
        else:
            self._open(self._markup.protected, protects=True)

    def _close(self) -> None:
        self._marks.clear()
        self._pieces += reversed(self._groups.pop().closers)

    def _command(self, name: str) -> None:
        if name in self._accents and not self._is_letter(name):
            self._accent(name)
        elif name in self._characters:
            self._write(self._characters[name])
        elif name in _STYLE_OF_ARGUMENT:
            self._style(_STYLE_OF_ARGUMENT[name])
        elif name in _STYLE_OF_REST:
            opener, closer = getattr(self._markup, _STYLE_OF_REST[name])
            self._pieces.append(opener)
            self._groups[-1].closers.append(closer)
        elif not name.isalpha():
            self._write(_SIGNS.get(name, name))
        elif name == "ensuremath":
            formula = self._take_argument()
            self._formula(f"${formula}$", is_text=True)
        else:
            self._other_word(name)

    def _is_letter(self, accent: str) -> bool:
        """Tell whether a name that is both stands for a letter here."""
        return accent in self._characters and not self._has_argument()

    def _has_argument(self) -> bool:
        ahead = self._tex[self._position : self._position + 2]
        return ahead.startswith("{") and ahead != "{}"

    def _accent(self, name: str) -> None:
        if self._take(_EMPTY_GROUP):
            self._write(name if name in "~^`'" else "")
            return
        self._marks.append(self._accents[name])
        if self._take(_BRACE):
            self._open(_NOTHING)

    def _style(self, style: str) -> None:
        around = getattr(self._markup, style)
        if style in _SHIFTED and around == _NOTHING:
            script = _SCRIPT.match(self._tex, self._position)
            if script and (shifted := _shift(script["group"] or "", style)):
                self._position = script.end()
                self._write(shifted)
                return
        if self._take(_BRACE):
            self._open(around, protects=style == "protected")

    def _other_word(self, name: str) -> None:
        for _ in range(_UNSEEN_ARGUMENTS.get(name, 0)):
            self._take_argument()
        if name in _PRINTED_AROUND and self._take(_BRACE):
            self._open(_PRINTED_AROUND[name])
        elif name in _UNSEEN_ARGUMENTS or self._has_argument():
            if self._has_argument() and self._take(_BRACE):
                self._open(_NOTHING)
        elif not _SILENT.fullmatch(name):
            # An unknown command that stands alone is most likely a logo, such as \LaTeX.
            self._write(name)

    def _take_argument(self) -> str:
        self._take(_OPTION)
        if not self._take(_BRACE):
            return ""
        start = self._position
        self._position = group_end(self._tex, start - 1) or len(self._tex)
        return self._tex[start : self._position].removesuffix("}")

    def _formula(self, formula: str, *, is_text: bool = False) -> None:
        if is_text or self._markup.reads_formulas:
            inside = formula[2:-2] if formula.startswith(("$$", r"\(")) else formula[1:-1]
            try:
                self._pieces.append(_FormulaPrinter(inside, self._markup).print())
            except _NoLineOfTextError:
                pass
            else:
                return
        self._write(formula)


class _FormulaPrinter(_Printer):
    """Prints a formula only if nothing of its meaning is lost."""

    def _text(self, text: str) -> None:
        if text in _STYLE_OF_SCRIPT:
            self._script(_STYLE_OF_SCRIPT[text])
        elif text == "{":
            self._open(_NOTHING)
        elif text in ("'", "''"):
            self._write(text.replace("'", "′"))
        else:
            super()._text(text)

    def _script(self, style: str) -> None:
        script = self._take(_SCRIPT)
        inside = script and (script["group"] or script["single"])
        if not inside or any(sign in inside for sign in _STYLE_OF_SCRIPT):
            raise _NoLineOfTextError
        text = _FormulaPrinter(inside, PLAIN).print()
        opener, closer = getattr(self._markup, style)
        if opener and text not in ("∘", "′"):
            self._pieces += opener, self._markup.escape(text), closer
        elif shifted := _shift(text, style):
            self._write(shifted)
        else:
            raise _NoLineOfTextError

    def _other_word(self, name: str) -> None:
        if name not in _UPRIGHT and name != "rm":
            raise _NoLineOfTextError

    def _formula(self, formula: str, *, is_text: bool = False) -> None:
        raise _NoLineOfTextError


def _shift(text: str, style: str) -> str:
    """Write a text in raised or lowered characters. Give nothing if one of them is lacking."""
    shifted = _SHIFTED[style]
    return "".join(map(shifted.__getitem__, text)) if set(text) <= shifted.keys() else ""


def _coded_character(code: str) -> str:
    character = chr(int(code.lstrip("\"'"), _NUMBER_BASES.get(code[0], 10)))
    return "" if unicodedata.category(character) in ("Cc", "Cs") else character
