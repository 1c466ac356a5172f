"""Which characters pdfLaTeX prints, and how to spell in TeX those that it lacks."""

import os
import re
import unicodedata
from collections.abc import Container
from functools import cache

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex import decompose, escape_plain
from biberstream.stream.text.tex.macros import MATH_ACCENTS, TODAY, MacroKind, select_macros

BEYOND_PDFTEX = (
    "[^\x00-\x7f\xa0-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e\u0192"
    "\u01c4-\u01d4\u01e2\u01e3\u01e6-\u01eb\u01f0\u01f4\u01f5\u0218-\u021b\u0232\u0233\u0237"
    "\u02c6\u02c7\u02d8\u02d9\u02db-\u02dd\u0e3f\u1e02\u1e03\u1e0d\u1e1e-\u1e21\u1e25\u1e30\u1e31"
    "\u1e37\u1e43\u1e45\u1e47\u1e5b\u1e63\u1e6d\u1e8e-\u1e91\u1e9e\u1ef2\u1ef3\u200c\u2010-\u2016"
    "\u2018-\u201a\u201c-\u201e\u2020-\u2022\u2026\u2030\u2031\u2039-\u203b\u203d\u2044\u204e\u2052"
    "\u20a1\u20a4\u20a6\u20a9\u20ab\u20ac\u20b1\u2103\u2116\u2117\u211e\u2120\u2122\u2126\u2127"
    "\u212e\u2190-\u2193\u2329\u232a\u2422\u2423\u25e6\u25ef\u266a\u27e8\u27e9\u3008\u3009"
    "\ufb00-\ufb06\ufeff]"
)
"""A pattern for the characters that LaTeX of 2022 does not know until a document declares them."""
T1_CHARACTERS = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›"
"""LaTeX knows these, but prints them only in the font encoding T1, which is not the default."""
T1_COMMANDS = """DH dh DJ dj NG ng TH th guillemotleft guillemotright guilsinglleft guilsinglright
    quotedblbase quotesinglbase k""".split()  # noqa: SIM905
CLUSTER = r"[^\x00-\x7f][\u0300-\u036f\u20d7]*+|[A-Za-z][\u0300-\u036f\u20d7]++"
"""A pattern for what `spell` takes: a character beyond ASCII, or a letter with combining marks."""
GREEK_WORD = lazy_pattern("[Ά-ώἀ-ῼ]{4}")
"""`spell` writes Greek letters as mathematics, which suits `α-helix` but not Greek prose."""

_UNPRINTABLE = lazy_pattern(f"{BEYOND_PDFTEX}|[{CONTROLS}]")
_CONTROL = lazy_pattern(rf"[{CONTROLS}\x80-\x9f]")
_TEXT_SYMBOLS = """AA aa AE ae OE oe O o L l ss i j IJ ij S P dag ddag dots pounds copyright
    textexclamdown textquestiondown textinterrobang textbrokenbar textperiodcentered textbullet
    textreferencemark textcent textyen textcurrency textregistered texttrademark texteuro
    textnumero textonequarter textonehalf textthreequarters textordfeminine textordmasculine
    textdegree textperthousand textasciiacute textasciidieresis textasciimacron textflorin
    textdong textlira textnaira textwon""".split()  # noqa: SIM905
MATH_SYMBOLS = """alpha beta gamma delta varepsilon zeta eta vartheta iota kappa lambda mu nu xi pi
    varrho varsigma sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma
    Upsilon Phi Psi Omega flat natural sharp clubsuit diamondsuit heartsuit spadesuit lnot forall
    exists top bot partial nabla infty surd angle sum prod coprod int oint bigwedge bigvee bigcap
    bigcup times div pm mp cdot ast star circ bullet diamond wr setminus wedge vee cap cup sqcap
    sqcup uplus oplus ominus otimes oslash odot neq equiv sim simeq cong approx asymp propto doteq
    leq geq ll gg prec succ in ni notin subset supset subseteq supseteq sqsubseteq sqsupseteq mid
    parallel vdash dashv bowtie leftarrow rightarrow leftrightarrow uparrow downarrow updownarrow
    Rightarrow Leftrightarrow rightleftharpoons lceil rceil lfloor rfloor langle rangle cdots vdots
    ddots""".split()  # noqa: SIM905
_MORE_MATH = r"""ο:o θ:\theta ϑ:\vartheta ρ:\rho ϱ:\varrho ϖ:\varpi ϕ:\phi ϵ:\epsilon ɛ:\varepsilon
    −:- ′:' ″:'' ‴:\prime\prime\prime ∶:\colon ℓ:\ell ℏ:\hbar ℵ:\aleph ℘:\wp ℜ:\Re ℑ:\Im ∅:\emptyset
    ⩽:\leq ⩾:\geq ≦:\leq ≧:\geq ≲:\stackrel{<}{\sim} ≳:\stackrel{>}{\sim} ☉:\odot ⇐:\Leftarrow
    ↦:\mapsto ⟶:\longrightarrow ⟵:\longleftarrow ⟷:\longleftrightarrow ⟹:\Longrightarrow ⟂:\perp
    △:\triangle ★:\star"""
_ACCENTS = [*"`'^~=u.rHvdckb\"", "textcommabelow"]
_MATH_ACCENTS = {mark: "\\" + name for name, mark in MATH_ACCENTS.items()} | {
    "\N{COMBINING OVERLINE}": r"\bar",
    "\N{COMBINING GREEK PERISPOMENI}": r"\tilde",
}
_PUNCTUATION = {
    **dict.fromkeys("\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{HYPHEN BULLET}", "-"),
    **dict.fromkeys("–\N{FIGURE DASH}", "--"),
    **dict.fromkeys("—\N{HORIZONTAL BAR}", "---"),
    **dict.fromkeys("‘ʻʿ‛", "`"),
    **dict.fromkeys("’ʼʾʹ", "'"),
    **dict.fromkeys("“‟", "``"),
    **dict.fromkeys("”ʺ", "''"),
    **dict.fromkeys("\u2006\N{THIN SPACE}\N{HAIR SPACE}\N{NARROW NO-BREAK SPACE}", r"{\,}"),
    **dict.fromkeys("\N{FRACTION SLASH}\N{DIVISION SLASH}", "/"),
    "\N{NO-BREAK SPACE}": "~",
    "\N{SOFT HYPHEN}": r"{\-}",
    "ˆ": r"{\^{}}",
}
_SHIFTED = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_ABOVE = 230
"""Unicode's combining class of the marks that stand above a letter."""

COMMANDS = (*_TEXT_SYMBOLS, *T1_COMMANDS, *MATH_SYMBOLS, *_ACCENTS)
"""The symbols and accents that LaTeX has with no package."""

_LONGEST_LOG = 1 << 24
_LOG_WIDTH = 79
_DECLARED = r"defining Unicode char U\+([0-9A-Fa-f]{1,5})\b"
# These define characters, whole scripts of them, without a line in the log for each.
_SILENT = r"\b(?:newunicodechar|ucs|utf8x|(?:CJK|ctex|kotex)\w*|arabtex|pmboxdraw|textalpha)\.[sd]"
_MAY_USE_T1 = r"\bfontenc\.sty|\bT1\+|\\T1/"
_FROM_BABEL = "«»Đđ‚„‹›"


def is_printable(text: str, *, with_t1: bool = False) -> bool:
    """Return whether pdfLaTeX prints each character as it is, with no package."""
    # The whole pattern is slow to compile, and most documents never need it.
    pattern = _UNPRINTABLE if max(text, default="") > "\u0125" else _CONTROL
    return not pattern.search(text) and (with_t1 or set(text).isdisjoint(T1_CHARACTERS))


def spell(cluster: str) -> str | None:
    r"""Return a character and its combining marks in ASCII TeX that needs no package, or None.

    A letter or symbol is a group that BibTeX counts as one letter: `{\"u}`, `{$\alpha$}`.
    An invisible character is the empty string. See `needs_t1` and `in_formula` for the result.
    """
    symbols, _ = _tables()
    if cluster in symbols:
        return symbols[cluster]
    category = unicodedata.category(cluster[0])
    if category in ("Cc", "Cf") or "\ufe00" <= cluster[0] <= "\ufe0f":
        return ""
    if category[0] == "Z" and len(cluster) == 1:
        return " "
    base, *marks = list(decompose(cluster))
    return _accented(base, marks) if marks else symbols.get(base) or _compatible(base)


def spell_nearest(cluster: str) -> str | None:
    """As `spell`, but leave out the marks that LaTeX has no accent for: `ở` becomes `o`."""
    base, *marks = list(decompose(cluster))
    return _accented(base, [mark for mark in marks if _accented(base, [mark])]) if marks else None


def unspellable(text: str) -> str:
    """Return, once each, the characters of a text that pdfLaTeX can print in no spelling."""
    is_greek = GREEK_WORD.search(text)
    return "".join(
        each
        for each in dict.fromkeys(text)
        if not is_printable(each, with_t1=True)
        and (spell(each) is None or (is_greek and "GREEK" in unicodedata.name(each, "")))
    )


def needs_t1(spelled: str) -> bool:
    return any(name in T1_COMMANDS for name in re.findall(r"\\([A-Za-z]++)", spelled))


def in_t1(spelled: str) -> str:
    r"""Return a result of `spell` that also works in OT1. `\uppercase` undoes a style's `t1`."""
    switch = r"\uppercase{\fontencoding{T1}}\selectfont"
    return f"{{{switch}{spelled}}}" if needs_t1(spelled) else spelled


def in_formula(spelled: str) -> str:
    """Return a result of `spell` in the form that it needs between `$` signs."""
    is_math = spelled.startswith("{$") and spelled.count("$") == 2 and spelled.endswith("$}")
    return spelled.replace("$", "") if is_math else spelled.strip() and rf"\mbox{{{spelled}}}"


@cache
def _tables() -> tuple[dict[str, str], dict[str, str]]:
    """Return the spelling of each symbol, and the name of the accent for each combining mark."""
    macros = select_macros("full", TODAY, None)
    accents = {m.text: m.name for m in macros if m.kind is MacroKind.ACCENT and m.name in _ACCENTS}
    math = {macro.text: f"\\{macro.name}" for macro in macros if macro.name in MATH_SYMBOLS}
    for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True):
        math[greek] = rf"\mathrm{{{latin}}}"
    math |= {word[0]: word[2:] for word in _MORE_MATH.split()}
    in_text = {*_TEXT_SYMBOLS, *T1_COMMANDS} - {*_ACCENTS}
    text = {macro.text: f"{{\\{macro.name}}}" for macro in macros if macro.name in in_text}
    return {sign: f"{{${tex}$}}" for sign, tex in math.items()} | text | _PUNCTUATION, accents


def _accented(base: str, marks: list[str]) -> str | None:
    symbols, accents = _tables()
    letter = base if base.isascii() else symbols.get(base, "").removeprefix("{").removesuffix("}")
    if base.isascii() and base.isalpha() and not set(marks) <= accents.keys():
        letter = f"${base}$"  # Only a formula has an arrow or a line above a letter.
    if letter.startswith("$") and set(marks) <= _MATH_ACCENTS.keys():
        formula = letter.strip("$")
        for mark in marks:
            formula = f"{_MATH_ACCENTS[mark]}{{{formula}}}"
        return f"{{${formula}$}}"
    if not (base.isalpha() and letter and set(marks) <= accents.keys()) or "$" in letter:
        return None
    above = [mark for mark in marks if unicodedata.combining(mark) == _ABOVE]
    if not set(above[1:]) <= _MATH_ACCENTS.keys():
        return None
    if base in "ij" and above:
        letter = f"\\{base}"  # An accent above takes the place of the dot.
    # TeX puts an accent above only on a bare letter. A formula can put one on any box.
    for mark in (*above[:1], *(mark for mark in marks if mark not in above)):
        accent = accents[mark]
        is_bare = len(letter) == 1 and not accent.isalpha()
        letter = f"\\{accent}{letter}" if is_bare else f"\\{accent}{{{letter}}}"
    for mark in above[1:]:
        letter = rf"\ensuremath{{{_MATH_ACCENTS[mark]}{{\mbox{{{letter}}}}}}}"
    return f"{{{letter}}}"


def _compatible(character: str) -> str | None:
    """Spell a ligature, or a wide, raised or styled form, by what it is a form of."""
    plain = unicodedata.normalize("NFKC", character)
    if plain == character:
        return None
    if plain[0] == " " and (accent := _tables()[1].get(plain[1:])):
        return f"{{\\{accent}{{}}}}"
    name = unicodedata.name(character)
    if "DOUBLE-STRUCK" in name or "SCRIPT CAPITAL" in name:
        font = "mathcal" if "SCRIPT" in name else "mathbf"
        return f"{{$\\{font}{{{plain}}}$}}" if plain.isascii() else None
    letters = [escape_plain(each) if each.isascii() else spell(each) for each in plain]
    if None in letters:
        return None
    spelled = "".join(filter(None, letters))
    command = _SHIFTED.get(unicodedata.decomposition(character).partition(" ")[0])
    return f"{{{{{command}{{{spelled}}}}}}}" if command else spelled


class _AnyCharacter:
    def __contains__(self, character: object) -> bool:
        return True


ANY_CHARACTER = _AnyCharacter()
"""What a document declares if it has a package whose characters the log does not list."""


def log_of(control_path: str | None) -> str | None:
    """Return the path of the log of a document's last LaTeX run, if there is one."""
    path = control_path and os.path.splitext(control_path)[0] + ".log"
    return path if path and os.path.isfile(path) else None


def read_log(control_path: str | None) -> str:
    """Return that log or nothing, with the lines joined that TeX broke, even in a file's name."""
    try:
        with open(log_of(control_path) or "", "rb") as file:
            log = file.read(_LONGEST_LOG)
    except OSError:
        return ""
    # XeTeX counts characters, and the other engines count bytes.
    encoding = "utf-8" if log.startswith(b"This is XeTeX") else "latin-1"
    lines = log.replace(b"\r\n", b"\n").decode(encoding, "replace").split("\n")
    joined = "".join([line if len(line) == _LOG_WIDTH else f"{line}\n" for line in lines])
    return joined.encode(encoding).decode(errors="replace")


def declared_characters(control_path: str | None) -> Container[str] | None:
    """Return the characters that a document adds to those for which `is_printable` holds.

    The log of its last run says which. The result is None for another engine, or with no log.
    """
    log = read_log(control_path)
    if not log.startswith("This is pdfTeX"):
        return None
    declared = "".join(chr(int(code, 16)) for code in re.findall(_DECLARED, log))
    log = log.replace("\n", "")  # With `max_print_line`, a file's name may be broken elsewhere.
    if re.search(_SILENT, log):
        return ANY_CHARACTER
    if re.search(_MAY_USE_T1, log):
        declared += T1_CHARACTERS
    elif "babel.sty" in log:
        declared += _FROM_BABEL
    return frozenset(declared)
