"""Formulas from other people's records, rewritten so that LaTeX prints them without a package.

Only known commands pass, each with its arguments, so a formula can do nothing but print.
"""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import text_to_tex
from biberstream.stream.text.tex.pdftex import CLUSTER, MATH_SYMBOLS, spell

_MORE_SYMBOLS = """epsilon theta rho phi varpi ell hbar emptyset aleph wp Re Im imath jmath le ge ne
    to gets mapsto Leftarrow Longrightarrow longrightarrow longleftarrow longleftrightarrow prime
    dagger ddagger perp neg land lor dots ldots triangle backslash lbrace rbrace vert Vert colon not
    log ln exp sin cos tan sinh cosh tanh min max lim sup inf det dim deg ker gcd bmod quad
    displaystyle textstyle scriptstyle"""
_SYMBOLS = {f"\\{name}" for name in (*MATH_SYMBOLS, *_MORE_SYMBOLS.split(), *",;:! {}|%&#_$")}
_ARGUMENTS = {"\\frac": 2, "\\stackrel": 2} | {
    f"\\{name}": 1
    for name in """mathrm mathbf mathcal mathit mathsf mathtt mathop mathrel mathbin sqrt bar hat
    tilde vec dot ddot check breve acute grave overline underline widehat widetilde
    overrightarrow""".split()  # noqa: SIM905
}
COMMANDS = frozenset(command[1:] for command in (*_SYMBOLS, *_ARGUMENTS))
_SPELLINGS = r"""\text:\mathrm \textrm:\mathrm \textnormal:\mathrm \mbox:\mathrm \hbox:\mathrm
    \operatorname:\mathrm \textit:\mathit \textbf:\mathbf \dfrac:\frac \tfrac:\frac \lvert:|
    \rvert:| \overset:\stackrel \lt:< \gt:> \varnothing:∅ \leqslant:⩽ \geqslant:⩾ \lesssim:≲
    \gtrsim:≳ \ensuremath: \big: \Big: \bigl: \bigr: %:\% ·:\cdot °:{{}^\circ} –:- ‐:- …:\ldots
    †:\dagger ⟨:\langle ⟩:\rangle 〈:\langle 〉:\rangle ‖:\| ⁎:\ast ⨁:\oplus ħ:\hbar ≔::="""
_SYNONYMS = dict(pair.split(":", 1) for pair in _SPELLINGS.split())
_NEAREST_FONTS = dict.fromkeys((r"\mathbb", r"\Bbb", r"\boldsymbol", r"\bm"), r"\mathbf")
_NEAREST_FONTS |= {r"\mathscr": r"\mathcal", r"\mathfrak": r"\mathit"}
_FONTS_OF_LETTERS = {
    "DOUBLE-STRUCK": r"\mathbb",
    "SCRIPT": r"\mathcal",
    "FRAKTUR": r"\mathfrak",
    "BOLD": r"\mathbf",
}
_MARKS = {"\u0338": r"\not", "\u20d7": r"\vec"}
# KOMA-Script and memoir refuse these old commands, which set the font of the rest of their group.
_SWITCHES = {f"\\{font}": f"\\math{font}" for font in ("rm", "bf", "it", "sf", "tt", "cal")}
_TOKEN = lazy_pattern(
    rf"\\(?:text(?:rm|normal)?|[mh]box) ?\{{[^{{}}\\^_]*+\}}"
    rf"|(?:\\[A-Za-z]++|\\.|\w\u20d7|{CLUSTER}|\S) *+"
)
_SOUND_SCRIPTS = lazy_pattern(r"_?(?:'+\^?|\^)?|(?:'+\^?|\^)_")
_PRIMES = lazy_pattern(r"(?<=\A\{)'+(?=\}\Z)")
_DELIMITER = lazy_pattern(r"[()\[\]|./<>]|\\(?:[{}|]|[lr](?:angle|brace|ceil|floor)|[vV]ert)")
_DEEPEST = 50


class Formula(NamedTuple):
    tex: str
    loss: str
    """What is not as in the source, in words for the user. Empty if nothing."""


def portable_formula(source: str) -> Formula | None:
    """Return None for a formula that has an unknown command, or that TeX would refuse."""
    rewriter = _Rewriter(source)
    try:
        tex = rewriter.sequence("", 0)
    except ValueError:
        return None
    return Formula(tex, " and ".join(rewriter.losses))


class _Rewriter:
    def __init__(self, source: str) -> None:
        self.losses: dict[str, None] = {}
        self._tokens = [*self._respelled(source)][::-1]

    def _respelled(self, source: str) -> Iterator[str]:
        """Yield the tokens in LaTeX's own commands, each with the spaces after it."""
        for token in _TOKEN.findall(source):
            name = _name(token)
            if name in _NEAREST_FONTS:
                self.losses[f"{name} needs a package and is written {_NEAREST_FONTS[name]}"] = None
                yield _NEAREST_FONTS[name]
            elif name in _SYNONYMS:
                yield from self._respelled(_SYNONYMS[name])
            elif name.isascii() or name[0] == "\\":
                yield token
            elif styled := _in_its_style(name):
                yield from self._respelled(styled)
            elif (spelled := spell(name)) and spelled.startswith("{$"):
                yield from _TOKEN.findall(spelled[2:-2].replace("$}{$", "") + token[len(name) :])
            elif spelled != "":  # Or else it is invisible.
                yield token

    def _next(self) -> str:
        token = self._tokens.pop() if self._tokens else ""
        # Respelling may have put a letter after a command, which would make another command.
        runs_on = token[1:].isalpha() and self._tokens and self._tokens[-1][0].isalpha()
        return f"{token} " if runs_on else token

    def sequence(self, closer: str, depth: int) -> str:
        """Rewrite up to `closer`, which is consumed. The formula's end is the empty token."""
        written: list[str] = []
        scripts = ""
        while (name := _name(token := self._next())) != closer:
            if name in _SWITCHES and depth < _DEEPEST:
                return f"{''.join(written)}{_SWITCHES[name]}{{{self.sequence(closer, depth + 1)}}}"
            if name == r"\limits" and written and written[-1].startswith((r"\mathop", r"\sum")):
                written.append(token)
                continue
            scripts = scripts + name if name in ("^", "_", "'") else ""
            if not _SOUND_SCRIPTS.fullmatch(scripts):
                raise ValueError
            if name in ("^", "_"):
                # A prime is raised already.
                written += name, _PRIMES.sub(lambda p: r"\prime" * len(p[0]), self._argument(depth))
            else:
                written.append(name if name == "'" else self._atom(token, depth))
        return "".join(written)

    def _argument(self, depth: int) -> str:
        token = self._next()
        atom = self._atom(token, depth)
        return atom if token.isascii() and token[0] not in "\\'~" else f"{{{atom}}}"

    def _atom(self, token: str, depth: int) -> str:
        name, depth = _name(token), depth + 1
        if depth > _DEEPEST:
            raise ValueError
        if name == "{":
            return f"{{{self.sequence('}', depth)}}}"
        if name == r"\left":
            opening, inside = self._delimiter(), self.sequence(r"\right", depth)
            return rf"\left{opening}{inside}\right{self._delimiter()}"
        if name == r"\sqrt" and self._tokens and _name(self._tokens[-1]) == "[":
            name += f"{self._next()}{self.sequence(']', depth)}]"
            return name + self._argument(depth)
        if name in _ARGUMENTS:
            arguments = (self._argument(depth) for _ in range(_ARGUMENTS[name]))
            return name + "".join(each if each[0] == "{" else f"{{{each}}}" for each in arguments)
        if name in _SYMBOLS or (len(name) == 1 and name.isascii() and name not in "#$&\\^_}"):
            return token
        if name.endswith("}") and name.startswith("\\"):
            # Only `\mathrm` gets smaller in a script, but it drops spaces.
            words = name[name.index("{") + 1 : -1]
            is_simple = words.isascii() and words.isalnum()
            return rf"\mathrm{{{words}}}" if is_simple else rf"\textrm{{{text_to_tex(words)}}}"
        if not name.isascii() and name[0] != "\\":
            return rf"\textrm{{{spell(name) or name}}}"
        raise ValueError

    def _delimiter(self) -> str:
        token = self._next()
        if not _DELIMITER.fullmatch(_name(token)):
            raise ValueError
        return token


def _name(token: str) -> str:
    return token[:2] if token.startswith("\\ ") else token.rstrip()


def _in_its_style(cluster: str) -> str:
    """Return a character such as `²` or `ℝ` as its plain form with a command, and else nothing."""
    if command := _MARKS.get(cluster[1:]):
        return f"{command} {cluster[0]}"
    plain = unicodedata.normalize("NFKC", cluster)
    kind = unicodedata.decomposition(cluster[0]).partition(" ")[0]
    if kind in ("<super>", "<sub>"):
        return f"{{}}{'^' if kind == '<super>' else '_'}{{{plain}}}"
    if kind != "<font>" or cluster in "ℓℏℜℑ":
        return ""
    name = unicodedata.name(cluster[0]).replace("SCRIPT SMALL", "")  # LaTeX has only capitals.
    return next((f"{f}{{{plain}}}" for word, f in _FONTS_OF_LETTERS.items() if word in name), plain)
