"""Rules for text that stops LaTeX when it meets it in the `.bbl`."""

import re
import unicodedata
from collections.abc import Iterator

from biberstream.stages.repair.rule import Fault, FieldText, Holds, field_rule, replacing
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex import compose
from biberstream.stream.text.tex.pdftex import BEYOND_PDFTEX
from biberstream.stream.text.tex.prose import bare_specials, find_in_prose

_PRINTED = Holds.TEXT
_READ = Holds.TEXT | Holds.KEYWORDS | Holds.SORT_TEXT | Holds.YEAR | Holds.LABEL
"""Keywords and sort keys are compared, not printed: only what breaks the `.bbl` itself counts."""
_ESCAPED = "escaped special characters"

_WHEN_READ = re.compile(r"\\string.|\\.|##|([%#])", re.DOTALL)
ADDRESS = re.compile(r"\\(?P<command>url|href)\s*+\{[^{}]*+\}")
_NO_BACKSLASH = r"{\escapechar=-1 "
_PRICE = re.compile(r"\$ ?\d[\d.,]*+(?![\\^_=])")
_SUPERSCRIPT = re.compile(r"\{\^([^\W_]+)\}")
_CONTROL = re.compile(f"[{CONTROLS}]+")
# TeX's authors end a line with `%`, or begin one with it, to hide what follows.
_COMMENT_SIGN = re.compile(r"(?<=\n)[ \t]*+%++|(?<![\d%])(?<!\d )%++(?=[ \t]*+[\r\n])")
_SUBSCRIPT = re.compile(r"(?:\\(?!text)[A-Za-z]++|\^\w|\^\{\w*+\})_|_(?=\{|\w\^)")
_DOTLESS_I = re.compile(
    r"""ı (?P<marks> [\u0300-\u0314]++ )
      | (?P<accent> \\ (?: [`'^"~=] | [uvHr] (?=[\\{\s]) ) ) \s*+
        (?: \{\\i\s*+\} | \\i (?![A-Za-z]) (?: \{\} | \s*+ ) )""",
    re.VERBOSE,
)
# Under any other accent, LaTeX's default fonts leave the dot on an i.
_HIDES_THE_DOT = frozenset((r"\`", r"\'", r"\^", r"\"", *"\u0300\u0301\u0302\u0308"))
_MATH_ONLY = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau
    phi varphi chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega
    times pm leq geq approx sim infty circ rightarrow sqrt frac mathrm mathbf mathcal mathbb
"""
# `^^e9` is TeX's own way to write a character.
_MATH = re.compile(
    rf"(?<!\^)(?<!\\string)\^(?!\^)|\\(?:{'|'.join(_MATH_ONLY.split())})(?![A-Za-z])"
)
_UNSEEN = r"[\x80-\x9f\u2000-\u200b\u200d-\u200f\u2028-\u202f\u205f-\u2069\ufffc]"
# Hebrew, Arabic, the scripts of South Asia and emoji need joiners and marks of direction.
_NEEDS_MARKS = re.compile("[\u0590-\u1cff\u2600-\u27bf\ufb1d-\ufefc\U0001f000-\U0001faff]")
_THIN_SPACES = "\u2006\u2009\u200a\u202f"
# UTF-8 as Windows-1252 shows it: a leading byte, and one or two that continue it.
_TRAIL = "[\x80-\xbfŒœŠšŸŽžƒˆ˜–—‘’‚“”„†‡•…‰‹›€™]"
_MISDECODED = re.compile(f"(?:[ÂÃÄÅ]{_TRAIL}|â€{_TRAIL})+")


@field_rule("misdecoded-text", _PRINTED, "[ÂÃÄÅâ]", deed="decoded UTF-8")
def misdecoded_text(value: FieldText) -> Iterator[Fault]:
    """UTF-8 was once read in another encoding, as in `RenÃ©`"""
    for found in _MISDECODED.finditer(value.text):
        data = b"".join(c.encode("latin-1" if c <= "ÿ" else "cp1252") for c in found[0])
        meant = data.decode(errors="replace")
        if not (meant.isprintable() or meant.isspace()) or "\ufffd" in meant:
            continue
        fault = replacing(found, f"is UTF-8 that was misread; write '{meant}'", meant)
        # `IRMÃ”` and `PÅ…` are sound: a word in capitals, and then punctuation.
        before = value.text[max(found.start() - 1, 0) : found.start()]
        if found[0][0] in "ÃÄÅ" and not before.islower():
            if before.isupper() or not value.text[found.end() : found.end() + 1].islower():
                continue
            if found[0][1].isalpha() or found[0][1] == "’":
                fault = fault.as_guess("it may be meant")._replace(is_sure=False)
        yield fault


@field_rule("bare-percent", _READ, "%", deed=_ESCAPED, stops_latex=True, stops_when_read=True)
def bare_percent(value: FieldText) -> Iterator[Fault]:
    r"""A `%` will stop LaTeX, in any field and in `\url` too"""
    comments = {at for found in _COMMENT_SIGN.finditer(value.text) for at in range(*found.span())}
    for fault in _harmful_when_read(value, "%"):
        is_comment = fault.start in comments
        yield fault.as_guess("the % may be meant to begin a comment") if is_comment else fault


@field_rule("bare-hash", _READ, "#", deed=_ESCAPED, stops_latex=True, stops_when_read=True)
def bare_hash(value: FieldText) -> Iterator[Fault]:
    r"""A `#` will stop LaTeX, in any field and in `\url` too"""
    return _harmful_when_read(value, "#")


@field_rule("bare-ampersand", _PRINTED, "&", deed=_ESCAPED, stops_latex=True)
def bare_ampersand(value: FieldText) -> Iterator[Fault]:
    """An `&` will stop LaTeX"""
    return (_bare(value, at) for at in _in_prose(value.text, "&"))


@field_rule("unpaired-dollar", _PRINTED, r"\$", deed=_ESCAPED, stops_latex=True)
def unpaired_dollar(value: FieldText) -> Iterator[Fault]:
    """A `$` has no partner, and will stop LaTeX. Only that of a price is mended"""
    is_text = not _has_broken_formula(value.text)
    return (_bare(value, at, is_text=is_text) for at in _in_prose(value.text, "$"))


@field_rule("bare-underscore", _PRINTED, "_", deed=_ESCAPED, stops_latex=True)
def bare_underscore(value: FieldText) -> Iterator[Fault]:
    """An `_` will stop LaTeX. One that may be part of a formula is not mended"""
    subscripts = {found.end() - 1 for found in _SUBSCRIPT.finditer(value.text)}
    is_text = not _has_broken_formula(value.text)
    for at in _in_prose(value.text, "_"):
        yield _bare(value, at, is_text=is_text and at not in subscripts)


def _in_prose(text: str, character: str) -> list[int]:
    return [at for at in bare_specials(text) if text[at] == character]


def _has_broken_formula(text: str) -> bool:
    return not all(_PRICE.match(text, at) for at in _in_prose(text, "$"))


def _harmful_when_read(value: FieldText, character: str) -> Iterator[Fault]:
    text = value.text
    plain = set(_in_prose(text, character))
    harmful = {found.start() for found in _WHEN_READ.finditer(text) if found[1] == character}
    faults = {}
    for at in harmful | plain:
        is_text = at in plain and value.holds not in Holds.YEAR | Holds.LABEL
        faults[at] = _bare(value, at, is_text=is_text, must_be_printed=False)
    for address in ADDRESS.finditer(text):
        if inside := [at for at in range(*address.span()) if at in harmful]:
            first, *_ = [faults.pop(at) for at in inside]
            faults[first.start] = first._replace(fix=_escaped_address(address, inside))
    return (faults[at] for at in sorted(faults))


def _escaped_address(address: re.Match[str], offsets: list[int]) -> tuple[TextEdit, ...]:
    r"""hyperref understands `\%`. The package url alone would print the escape character."""
    edits = [TextEdit(at, at, "\\") for at in offsets]
    start, end = address.span()
    if address["command"] == "url" and not address.string.endswith(_NO_BACKSLASH, 0, start):
        edits = [TextEdit(start, start, _NO_BACKSLASH), *edits, TextEdit(end, end, "}")]
    return tuple(edits)


def _bare(
    value: FieldText, at: int, *, is_text: bool = True, must_be_printed: bool = True
) -> Fault:
    character = value.text[at]
    what = "an unpaired $" if character == "$" else f"a bare {character}"
    fix = (TextEdit(at, at + 1, f"\\{character}"),) if is_text else ()
    fault = Fault(at, at + 1, what, f"will stop LaTeX; write \\{character}", fix)
    return _if_printed(value, fault) if must_be_printed else fault


def _if_printed(value: FieldText, fault: Fault) -> Fault:
    """In a field that styles seldom print, a fault is worth telling only if it can be mended."""
    if value.is_printed:
        return fault
    effect = f"matters if a style prints it: it {fault.effect}"
    return fault._replace(effect=effect, is_habit=True, is_sure=bool(fault.fix))


@field_rule("bare-math", _PRINTED, r"[\\^]", deed="spelled out superscripts", stops_latex=True)
def bare_math(value: FieldText) -> Iterator[Fault]:
    r"""`^` or a command such as `\alpha` outside a formula will stop LaTeX. `{^3}` is mended"""
    superscripts = {m.start() + 1: m for m in find_in_prose(_SUPERSCRIPT, value.text)}
    effect = "will stop LaTeX; put the formula between $ signs"
    for found in find_in_prose(_MATH, value.text):
        fault = Fault(*found.span(), found[0], effect)
        if group := superscripts.get(found.start()):
            raised = rf"{{\textsuperscript{{{group[1]}}}}}"
            fault = replacing(group, f"will stop LaTeX; write {raised}", raised)
        yield _if_printed(value, fault)


@field_rule(
    "control-character",
    _READ,
    f"[{CONTROLS}]",
    deed="removed control characters",
    stops_latex=True,
    stops_when_read=True,
)
def control_character(value: FieldText) -> Iterator[Fault]:
    """A control character, as in text copied from a PDF file, will stop LaTeX"""
    text = value.text
    for found in _CONTROL.finditer(text):
        start, end = found.span()
        what = f"the invisible character {_code(found[0][0])}"
        fault = Fault(start, end, what, "will stop LaTeX; delete it")
        fault = fault._replace(guess=(TextEdit(start, end, " "),))
        # One within a word marks where a PDF file had a ligature or a sign.
        if text[max(start - 1, 0) : start].strip() and text[end : end + 1].strip():
            yield fault._replace(doubt="the control character may stand for lost letters")
        else:
            yield fault._replace(fix=(TextEdit(start, end, ""),))


@field_rule(
    "invisible-character",
    _PRINTED,
    _UNSEEN,
    deed="replaced invisible characters",
    stops_pdflatex=True,
)
def invisible_character(value: FieldText) -> Iterator[Fault]:
    """A zero-width space, a thin space or the like will stop pdfLaTeX"""
    needs_marks = _NEEDS_MARKS.search(value.text)
    for found in re.finditer(_UNSEEN, value.text):
        category = unicodedata.category(found[0])
        if (category == "Cf" and needs_marks) or found[0] in value.declared:
            continue
        new, advice = "", "delete it"
        # In a name, the comma of `\,` would part it.
        if found[0] in _THIN_SPACES and value.holds is Holds.PROSE:
            new, advice = r"\,", r"write \,"
        elif category.startswith("Z"):
            new, advice = " ", "write a plain space"
        elif category == "Cc" and (meant := found[0].encode("latin-1").decode("cp1252", "ignore")):
            new, advice = meant, f"in Windows-1252 it was {meant}"
        fault = replacing(found, f"will stop pdfLaTeX; {advice}", new)
        fault = fault._replace(what=f"the invisible character {_code(found[0])}")
        if category in ("Cc", "So"):
            fault = fault.as_guess("the character may stand for a lost one")
        yield _if_printed(value, fault)


@field_rule(
    "dotless-i",
    _PRINTED | Holds.SORT_TEXT,
    r"ı|\\i",
    deed="put accents on a plain i",
    stops_pdflatex=True,
)
def dotless_i(value: FieldText) -> Iterator[Fault]:
    r"""An accent on `\i` will stop pdfLaTeX: Unicode has a letter for `\"{i}` alone"""
    for found in find_in_prose(_DOTLESS_I, value.text):
        dotted = compose("i" + found["marks"]) if found["marks"] else found["accent"] + "{i}"
        fault = replacing(found, f"will stop pdfLaTeX; write {dotted}", dotted)
        if (found["marks"] or found["accent"]) not in _HIDES_THE_DOT:
            fault = fault.as_guess("with classic BibTeX the i would keep its dot")
        yield _if_printed(value, fault)


@field_rule("unsupported-character", _PRINTED, BEYOND_PDFTEX, is_default=False, stops_pdflatex=True)
def unsupported_character(value: FieldText) -> Iterator[Fault]:
    """A character such as `α` or `−` will stop pdfLaTeX. On for a document that pdfLaTeX runs"""
    for found in re.finditer(BEYOND_PDFTEX, value.text) if value.is_printed else ():
        # A combining mark is joined to its letter before LaTeX sees it, if Unicode has the two.
        with_letter = value.text[max(found.start() - 1, 0) : found.end()]
        is_joined = unicodedata.combining(found[0]) and len(compose(with_letter)) == 1
        if found[0] not in value.declared and not is_joined:
            effect = "will stop pdfLaTeX; write it as a command, or use LuaLaTeX or XeLaTeX"
            yield Fault(*found.span(), f"'{found[0]}' ({_code(found[0])})", effect)


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"
