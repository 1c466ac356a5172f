r"""The text that TeX prints: `TNF-\textalpha{} in \emph{Mus}` becomes `TNF-α in Mus`.

A format that has markup of its own says with a `Markup` how it writes italics and the like.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple, TypeAlias

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import compose, group_end
from biberstream.stream.text.tex.biblatex import BRACKETS, PUNCTUATION, QUOTING
from biberstream.stream.text.tex.decode import coded_character
from biberstream.stream.text.tex.macros import MATH_ACCENTS, TODAY, MacroKind, select_macros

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
    flattens_scripts: bool = True
    """Whether `$p_T$` then becomes `p_T` without markup, which cannot be read back as a formula."""


PLAIN = Markup()
HTML = Markup(
    italic=("<i>", "</i>"),
    bold=("<b>", "</b>"),
    small_caps=('<span style="font-variant:small-caps;">', "</span>"),
    superscript=("<sup>", "</sup>"),
    subscript=("<sub>", "</sub>"),
    reads_formulas=True,
)
"""The tags that CSL shares with HTML. It escapes nothing, since CSL has no entities."""


def plain_text(tex: str, markup: Markup = PLAIN, losses: list[str] | None = None) -> str:
    """Return the text that a field prints, in NFC. All markup is closed, even if a brace is not.

    Unknown commands, and formulas that the result cannot show, are appended to `losses`.
    """
    return compose(_Printer(tex, markup, [] if losses is None else losses).print())


_TOKEN = lazy_pattern(
    r"""\\(?:url|nolinkurl|path)\s*+\{(?P<verbatim>[^{}]*+)\}
    | \\(?:verb\*?|url|path)(?P<fence>[|!+"/=])(?P<fenced>.{0,1000}?)(?P=fence)
    | (?! \$[0-9][^$\\^_=<>]*+\$[0-9] )  # Two prices are no formula.
      (?P<formula> (?P<dollars>\$\$?)(?:\\.|[^$\\])++(?P=dollars) | \\\((?:\\[^()]|[^\\])++\\\) )
    | \\char(?P<code>"[0-9A-Fa-f]{1,5}|'[0-7]{1,6}|[0-9]{1,6})[ ]?
    | \\(?:kern|hskip|penalty)\s*+-?[0-9.]++\s*+(?:pt|e[mx]|[cm]m|mu)?[ ]?
    | \\(?:left|right)\.
    | \\ifmmode(?:(?!\\ifmmode).)*?\\else(?![A-Za-z])\s*+
    | \\(?P<word>ding\{[0-9]++\}|tone[1-5]|[A-Za-z]++)(?:\*(?=\{))?(?:(?<![}0-9])\s++)?
    | \\(?P<sign>.)
    | (?P<text> ---? | `` | '' | [?!]`(?!`) | (?<!\S),,(?=\w) | <<(?=[^<>]++>>) | >>
              | [^{}\\$~`'^_?!,<>-]++ | . )""",
    re.VERBOSE | re.DOTALL,
)
_OPTION = lazy_pattern(r"\s*+\[[^\[\]]*+\]")
_BRACE = lazy_pattern(r"\s*+\{")
_OPERAND = lazy_pattern(r"\s*+(\\(?:math\w+|text\w*|mbox)\s*+\{[^{}]*+\}|\\[A-Za-z]++|\\?[^{}\\])")
_CAPITALS = lazy_pattern(r"[A-Z]++")
_EMPTY_GROUP = lazy_pattern(r"\{\}")
_SPELLED_LETTER = lazy_pattern(r"[^\x00-\x7f]\}")

_LIGATURES = {
    "---": "\N{EM DASH}",
    "--": "\N{EN DASH}",
    "``": "\N{LEFT DOUBLE QUOTATION MARK}",
    "''": "\N{RIGHT DOUBLE QUOTATION MARK}",
    ",,": "\N{DOUBLE LOW-9 QUOTATION MARK}",
    "`": "\N{LEFT SINGLE QUOTATION MARK}",
    "<<": "«",
    "?`": "¿",
    "!`": "¡",
    "~": "\N{NO-BREAK SPACE}",
}
_CLOSING_QUOTES = {"'": ("`", "\N{RIGHT SINGLE QUOTATION MARK}"), ">>": ("<<", "»")}
"""Each with the sign that must have come before it. An apostrophe stays as it was typed."""
# What the tables for biber's output lack.
_WORDS = PUNCTUATION | {
    "textbackslash": "\\", "backslash": "\\", "textasciitilde": "~", "textasciicircum": "^",
    "textunderscore": "_", "textbraceleft": "{", "textbraceright": "}", "lbrace": "{",
    "rbrace": "}", "slash": "/", "dots": "…", "ldots": "…", "textellipsis": "…", "textdagger": "†",
    "dagger": "†", "textdaggerdbl": "‡", "ddagger": "‡", "guillemetleft": "«",
    "guillemetright": "»", "textrightarrow": "→", "to": "→", "textleftarrow": "←", "le": "≤",
    "ge": "≥", "ne": "≠", "less": "<", "lt": "<", "greater": ">", "gt": ">", "mathsemicolon": ";",
    "mathplus": "+", "prime": "′", "ell": "ℓ", "hbar": "ℏ", "degree": "°", "textcelsius": "℃",
    "textmicro": "µ", "textohm": "Ω", "textquotestraightdblbase": "„", "textasciigrave": "`",
    "glqq": "„", "grqq": "“", "glq": "‚", "grq": "‘", "flqq": "«", "frqq": "»", "SS": "SS",
    "cprime": "ʹ", "cdprime": "ʺ", "Dbar": "Đ", "dbar": "đ", "cyrdash": "—", "emdash": "—",
    "perp": "⊥", "emptyset": "∅", "neg": "¬", "vert": "|", "longrightarrow": "⟶", "mapsto": "↦",
    **dict.fromkeys(("space", "quad", "qquad", "enspace", "thinspace"), " "),
    **dict.fromkeys(("newline", "linebreak", "par", "newblock"), " "),
}  # fmt: skip

_STYLE_OF_ARGUMENT = {
    **dict.fromkeys(("emph", "textit", "textsl", "mathit", "mkbibemph", "mkbibitalic"), "italic"),
    **dict.fromkeys(("textbf", "mathbf", "boldsymbol", "bm", "mkbibbold"), "bold"),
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
_PRINTED_AROUND = BRACKETS | dict.fromkeys(QUOTING, ("“", "”"))
# How many of a command's first arguments are not printed: colours, lengths, languages, labels.
_UNSEEN_ARGUMENTS = {
    **dict.fromkeys(("textcolor", "color", "colorbox", "href", "hyperlink", "texorpdfstring"), 1),
    **dict.fromkeys(("foreignlanguage", "foreignquote", "selectlanguage", "textlang"), 1),
    **dict.fromkeys(("hspace", "vspace", "raisebox", "scalebox", "parbox", "phantom"), 1),
    **dict.fromkeys(("noopsort", "noop", "sortkey", "label", "index", "hphantom", "vphantom"), 1),
    **dict.fromkeys(("fontencoding", "fontfamily", "fontseries", "fontshape", "begin", "end"), 1),
    **dict.fromkeys(("fcolorbox", "fontsize", "rule", "setlength"), 2),
}
_SILENT = lazy_pattern(
    r"""rm|sf|tt|relax|protect|fi|xspace|unskip|ignorespaces|noindent|(?:no|allow)break|Tone
    | tiny|small|[lL]arge|LARGE|[hH]uge|(?:un)?boldmath|\w+(?:shape|series|family|font|size)
    | (?:text|math)(?:rm|sf|tt|up|md|normal)|text|[mh]box|operatorname|underline|uline|autocap
    | left|right|[bB]igg?[lr]?|(?:display|text|script)style|(?:no)?limits|unicodetext""",
    re.VERBOSE,
)
"""Commands that change only the look of what follows them."""
_LOGO = lazy_pattern(r"\w*TeX\w*|METAFONT|METAPOST")
_FUNCTION = lazy_pattern(r"(?:arc)?(?:sin|cos|tan|cot)h?|log|ln|exp|min|max|lim|sup|inf|det|dim")
_ALPHABETS = {
    **dict.fromkeys(("mathbb", "Bbb"), "DOUBLE-STRUCK"),
    **dict.fromkeys(("mathcal", "mathscr", "cal"), "SCRIPT"),
    "mathfrak": "FRAKTUR",
}
_MORE_ACCENTS = MATH_ACCENTS | {
    "slashed": "\u0338", "widehat": "\u0302", "widetilde": "\u0303", "polhk": "\u0328",
    "ocirc": "\u030a",
}  # fmt: skip
_FRACTIONS = {"1/2": "½", "1/3": "⅓", "2/3": "⅔", "1/4": "¼", "3/4": "¾"}
_ONE_TERM = lazy_pattern(
    r"\s*+(?:[0-9.]++|\w|\\[A-Za-z]++)(?:_(?:\w|\\\w++\{\w++\}|\{(?:[^{}]|\{[^{}]*+\})*+\}))?\s*+"
)
_RAISED_ALREADY = {"∘": "°", "′": "′", "′′": "″", "*": "*", "∗": "*", "†": "†", "®": "®"}
_DEEPEST_FORMULA = 8
_SHIFTED = {
    "superscript": dict(zip("0123456789+-−=()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ⁿⁱ", strict=True)),
    "subscript": dict(zip("0123456789+-−=()", "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎", strict=True)),
}
_STYLE_OF_SCRIPT = {"^": "superscript", "_": "subscript"}


@cache
def _commands() -> tuple[Mapping[str, str], Mapping[str, str]]:
    """Return the characters and the combining accents, by the names of their commands."""
    characters = dict(_WORDS)
    accents = dict(_MORE_ACCENTS)
    for macro in select_macros("full", TODAY, None):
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
    return characters, accents


class _NoLineOfTextError(Exception):
    """A formula has something that a line of text cannot show, such as a matrix."""


class _Printer:
    """Reads from left to right, as TeX does, and keeps what the open groups have yet to print."""

    signs = dict.fromkeys("\\,;: \n", " ") | dict.fromkeys("-/@!", "")
    after = ""
    """The character that follows the text, if that is a part of a longer one."""

    def __init__(self, tex: str, markup: Markup, losses: list[str], depth: int = 0) -> None:
        self._tex = tex
        self._markup = markup
        self._losses = losses
        self._depth = depth
        self._open_quotes: set[str] = set()
        self._characters, self._accents = _commands()
        self._position = 0
        self._pieces: list[str] = []
        self._closers: list[list[str]] = [[]]
        """For each open group, what its closing brace prints."""
        self._protected = [False]
        self._marks: list[str] = []
        """Accents that wait for their letter, the outermost first."""

    def print(self) -> str:
        while token := self._take(_TOKEN):
            self._read(token)
        while self._closers:
            self._close()
        return "".join(self._pieces)

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self._tex, self._position)
        if found:
            self._position = found.end()
        return found

    def _next(self) -> str:
        return self._tex[self._position : self._position + 1] or self.after

    def _read(self, token: re.Match[str]) -> None:
        match token.lastgroup:
            case "verbatim" | "fenced" as kind:
                self._write(token[kind])
            case "formula":
                self._formula(token[0])
            case "code":
                self._write(coded_character(token["code"]))
            case "word" | "sign" as kind:
                self._command(token[kind])
            case "text":
                self._text(token[0])

    def _text(self, text: str) -> None:
        if text == "{":
            self._open_bare_group()
        elif text in _CLOSING_QUOTES:
            opener, quote = _CLOSING_QUOTES[text]
            closes = opener in self._open_quotes and not self._next().isalnum()
            self._open_quotes -= {opener} if closes else set()
            self._write(quote if closes else text)
        elif text != "}":
            self._open_quotes.add(text)
            self._write(_LIGATURES.get(text, text))
        elif len(self._closers) > 1:
            self._close()

    def _write(self, text: str) -> None:
        if self._marks and (text := text.lstrip()):
            letter = {"ı": "i", "ȷ": "j"}.get(text[0], text[0])
            text = letter + "".join(reversed(self._marks)) + text[1:]
            self._marks.clear()
        self._pieces.append(self._markup.escape(compose(text)))

    def _open(self, around: Around, *, protects: bool = False) -> None:
        self._pieces.append(around[0])
        self._closers.append([around[1]])
        self._protected.append(protects or self._protected[-1])

    def _open_bare_group(self) -> None:
        r"""As in BibTeX, the braces of `{\"u}` and `{\em a}` protect nothing. Nor does `{ü}`."""
        spells = _SPELLED_LETTER.match(self._tex, self._position)
        is_idle = spells or self._tex.startswith(("\\", "}"), self._position)
        if is_idle or self._protected[-1]:
            self._open(_NOTHING)
        else:
            self._open(self._markup.protected, protects=True)

    def _close(self) -> None:
        self._marks.clear()
        self._protected.pop()
        self._pieces += reversed(self._closers.pop())

    def _command(self, name: str) -> None:
        # A name that is both an accent and a letter is the accent if it has an argument.
        if name in self._accents and (name not in self._characters or self._has_argument()):
            self._accent(name)
        elif name in self._characters:
            self._write(self._characters[name])
        elif name in _STYLE_OF_ARGUMENT:
            self._style(_STYLE_OF_ARGUMENT[name])
        elif name in _STYLE_OF_REST:
            opener, closer = getattr(self._markup, _STYLE_OF_REST[name])
            self._pieces.append(opener)
            self._closers[-1].append(closer)
        elif not name.isalpha():
            self._write(self.signs.get(name, name))
        elif name == "ensuremath":
            self._formula(f"${self._take_argument()}$", is_text=True)
        elif name == "unicodeletter":  # --classic writes the letter, then a substitute.
            self._write(self._take_argument())
            self._take_argument()
        else:
            self._other_word(name)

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
        if style in _SHIFTED and around == _NOTHING and self._depth < _DEEPEST_FORMULA:
            printer = _Printer(self._take_operand(), self._markup, self._losses, self._depth + 1)
            text = printer.print()
            # Raised letters in prose are endings, as in 9th, and read well on the line.
            is_ending = style == "superscript" and text.isalpha()
            self._pieces.append(text if is_ending else self._without_markup(text, style))
        elif self._take(_BRACE):
            self._open(around, protects=style == "protected")
        elif self._next().isalnum():
            self._pieces += around[0], self._take_operand(), around[1]

    def _without_markup(self, script: str, style: str) -> str:
        """Return a script in Unicode's raised or lowered characters, else as `_T` or `^(2.5)`."""
        if set(script) <= _SHIFTED[style].keys():
            return "".join(map(_SHIFTED[style].__getitem__, script))
        if script in _RAISED_ALREADY or not self._markup.reads_formulas:
            return script
        sign = "^" if style == "superscript" else "_"
        self._losses.append(f"{sign}{{{script}}}")
        is_clear = (len(script) == 1 or script.isalnum()) and not self._next().isalnum()
        return sign + (script if is_clear else f"({script})")

    def _other_word(self, name: str) -> None:
        for _ in range(_UNSEEN_ARGUMENTS.get(name, 0)):
            self._take_argument()
        if name in _PRINTED_AROUND and self._take(_BRACE):
            self._open(_PRINTED_AROUND[name])
            return
        is_known = name in _UNSEEN_ARGUMENTS or _SILENT.fullmatch(name)
        if not is_known and not _LOGO.fullmatch(name):
            self._losses.append(f"\\{name}")
        if self._has_argument() and self._take(_BRACE):
            self._open(_NOTHING)
        elif not is_known:
            # An unknown command that stands alone is most likely a logo, such as \LaTeX.
            self._write(name)

    def _take_operand(self) -> str:
        """Return the TeX of an argument that needs no braces, as in `x^2` and `x_\\mathrm{T}`."""
        operand = self._take(_OPERAND)
        return operand[1] if operand else self._take_argument()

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
            losses: list[str] = []
            with suppress(_NoLineOfTextError):
                printer = _FormulaPrinter(inside, self._markup, losses, self._depth)
                printer.after = self._next()
                text = printer.print()
                # A citation style that puts a title into title case would turn γ into Γ.
                protects = printer.has_lower_case and not self._protected[-1]
                opener, closer = self._markup.protected if protects else _NOTHING
                self._pieces += opener, text, closer
                self._losses += [formula] if losses else []
                return
        self._losses.append(formula)
        self._write(formula)


class _FormulaPrinter(_Printer):
    """Prints a formula only if nothing of its meaning is lost."""

    signs = _Printer.signs | {"|": "‖"}
    has_lower_case = False

    def _write(self, text: str) -> None:
        self.has_lower_case |= text != text.upper()
        super()._write(text)

    def _read(self, token: re.Match[str]) -> None:
        follows_space = self._tex.endswith(" ", 0, token.start())
        super()._read(token)
        # The space after a command only ends its name, but `a \to b` needs both or neither.
        sign = self._characters.get(token["word"]) or "a"
        if follows_space and token[0].endswith(" ") and unicodedata.category(sign[0]) == "Sm":
            self._write(" ")

    def _text(self, text: str) -> None:
        if text in _STYLE_OF_SCRIPT:
            self._script(_STYLE_OF_SCRIPT[text])
        elif text == "{":
            self._open(_NOTHING)
        elif text in ("}", "~"):
            super()._text(text)
        else:
            self._write(text.replace("'", "′"))

    def _accent(self, name: str) -> None:
        letter = self._part(self._take_operand(), PLAIN)
        if name == "not" or len(letter) == 1:
            self._marks.append(self._accents[name])
            self._write(letter)
        elif name == "bar" and letter.isascii() and letter.isalnum():
            self._write("".join(f"{each}\N{COMBINING OVERLINE}" for each in letter))
        else:
            raise _NoLineOfTextError

    def _part(self, tex: str, markup: Markup) -> str:
        if self._depth >= _DEEPEST_FORMULA:
            raise _NoLineOfTextError
        printer = _FormulaPrinter(tex, markup, self._losses, self._depth + 1)
        text = compose(printer.print().strip())
        if not text:
            raise _NoLineOfTextError
        self.has_lower_case |= printer.has_lower_case
        return text

    def _term(self) -> str:
        """Return the next operand, in parentheses unless it is one number or symbol."""
        tex = self._take_operand()
        text = self._part(tex, self._markup)
        return text if _ONE_TERM.fullmatch(tex) else f"({text})"

    def _script(self, style: str) -> None:
        # Physicists write `s_{_{NN}}` for a smaller subscript.
        text = self._part(self._take_operand().removeprefix("_"), self._markup)
        opener, closer = getattr(self._markup, style)
        if style == "superscript" and text in _RAISED_ALREADY:
            self._write(_RAISED_ALREADY[text])
        elif opener:
            self._pieces += opener, text, closer
        elif text in ("st", "nd", "rd", "th"):
            self._write(text)
        elif set(text) <= _SHIFTED[style].keys() or (
            self._markup.reads_formulas and self._markup.flattens_scripts
        ):
            self._pieces.append(self._without_markup(text, style))
        else:
            raise _NoLineOfTextError

    def _other_word(self, name: str) -> None:
        if name == "sqrt" and self._next() != "[":
            term = self._term()
            self._pieces += "√", f"({term})" if self._next().isalnum() and term[0] != "(" else term
        elif name in ("frac", "tfrac", "dfrac"):
            fraction = f"{self._term()}/{self._term()}"
            self._pieces.append(_FRACTIONS.get(fraction, f"({fraction})"))
        elif name == "overline":
            self._accent("bar")
        elif name in _ALPHABETS:
            capitals = self._take(_CAPITALS) if name == "cal" else None
            letters = capitals[0] if capitals else self._part(self._take_operand(), PLAIN)
            self._write("".join(_in_alphabet(letter, _ALPHABETS[name]) for letter in letters))
        elif _FUNCTION.fullmatch(name):
            self._write(name if self._next() in "(^_}" else f"{name} ")
        elif not _SILENT.fullmatch(name):
            raise _NoLineOfTextError

    def _formula(self, formula: str, *, is_text: bool = False) -> None:
        self._pieces.append(self._part(formula.strip("$"), self._markup))


def _in_alphabet(letter: str, alphabet: str) -> str:
    """Return a letter in a mathematical alphabet. The oldest, such as ℝ, have shorter names."""
    name = unicodedata.name(letter, "").replace("LATIN ", "").replace("LETTER ", "")
    for prefix in (f"MATHEMATICAL {alphabet}", alphabet.replace("FRAKTUR", "BLACK-LETTER")):
        with suppress(KeyError):
            return unicodedata.lookup(f"{prefix} {name}")
    raise _NoLineOfTextError
