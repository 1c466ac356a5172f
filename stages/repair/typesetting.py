"""Rules for text that stops LaTeX when it meets it in the `.bbl`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import partial

from biberstream.stages.repair.fields import MATH_ONLY, PRINTED_BY_BIBTEX
from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule, replacing
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import TargetReader
from biberstream.stream.text.characters import CONTROLS, code_point
from biberstream.stream.text.tex import ESCAPE_OR_BRACE, compose, escape_plain, pdftex, unpaired
from biberstream.stream.text.tex.prose import (
    bare_specials,
    find_in_formulas,
    find_in_prose,
    may_take_argument,
)

_PRINTED = Content.TEXT
_READ = Content.TEXT | Content.KEYWORDS | Content.SORT_TEXT | Content.YEAR | Content.LABEL
"""Keywords and sort keys are compared, not printed: only what breaks the `.bbl` itself counts."""
_WITH_BIBLATEX = "will stop LaTeX with biblatex"
_WRITE_HYPHEN = f"{_WITH_BIBLATEX}; write a hyphen"

_WHEN_READ = lazy_pattern(r"\\string.|\\.|##|([%#])", re.DOTALL)
_DEFINITION = lazy_pattern(r"\\(?:[egx]?def|(?:new|renew|provide)command)(?![A-Za-z])")
_ADDRESS = lazy_pattern(r"\\(url|path|href|nolinkurl)\s*+\{[^{}]*+\}")
_NO_BACKSLASH = r"{\escapechar=-1 "
_PRICE = lazy_pattern(r"\$ ?\d[\d.,]*+(?![\\^_=])")
_SUPERSCRIPT = lazy_pattern(r"\{\^([^\W_]+)\}")
_PLAIN_SUBSCRIPT = lazy_pattern(r"_(?:\{([A-Za-z0-9+,.-]++)\}|([A-Za-z0-9])(?![A-Za-z0-9]))")
_VERB = lazy_pattern(r"\\verb\*?([^\w\s\\{}])(.*?)\1")
_CONTROL = lazy_pattern(f"[{CONTROLS}]+")
# TeX's authors end a line with `%`, or begin one with it, to hide what follows.
_COMMENT_SIGN = lazy_pattern(r"(?<=\n)[ \t]*+%++|(?<![\d%])(?<!\d )%++(?=[ \t]*+[\r\n])")
_SUBSCRIPT = lazy_pattern(r"(?:\\(?!text)[A-Za-z]++|\^\w|\^\{\w*+\})_|_(?=\{|\w\^)")
_DOTLESS_I = lazy_pattern(r"ı([\u0300-\u0314]++)")
# `^^e9` is TeX's own way to write a character.
_MATH = lazy_pattern(rf"(?<!\^)(?<!\\string)\^(?!\^)|\\(?:{MATH_ONLY})(?![A-Za-z])")
_OTHER_COMMAND = lazy_pattern(rf"\\(?!(?:{MATH_ONLY})(?![A-Za-z]))([A-Za-z]++)\s*+(?=\\)")
# The replacement character, a font's private glyphs, and the pictures of control codes.
_LOST = lazy_pattern("[\ufffd\ue000-\uf8ff\u2400-\u2426]")
_UNSEEN = r"[\x80-\x9f\u2000-\u200b\u200d-\u200f\u2028-\u202f\u205f-\u2069\ufffc]"
# Hebrew, Arabic, the scripts of South Asia and emoji need joiners and marks of direction.
_NEEDS_MARKS = lazy_pattern("[\u0590-\u1cff\u2600-\u27bf\ufb1d-\ufefc\U0001f000-\U0001faff]")
_CLUSTER = lazy_pattern(pdftex.CLUSTER)
_THIN_SPACES = "\u2006\u2009\u200a\u202f"
# UTF-8 as Windows-1252 shows it: a leading byte, and one or two that continue it.
_TRAIL = "[\x80-\xbfŒœŠšŸŽžƒˆ˜–—‘’‚“”„†‡•…‰‹›€™]"
_MISDECODED = lazy_pattern(f"(?:[ÂÃÄÅ]{_TRAIL}|â€{_TRAIL})+")
_NEVER_MEANT = lazy_pattern("Ã[¡-ª¬¯-º¼-¿œ‰]")


_stops_latex = partial(field_rule, stops_latex=True, action="escaped special characters")
_stops_when_read = partial(_stops_latex, stops_when_read=True)
_stops_pdflatex = partial(field_rule, stops_pdflatex=True)


@field_rule("misdecoded-text", _PRINTED, "[ÂÃÄÅâ]", action="decoded UTF-8")
def misdecoded_text(value: FieldText) -> Iterator[Fault]:
    """UTF-8 was once read in another encoding.

    Two wrong characters are printed for one letter.
    Example: author = {MÃ¼ller, Ann}
    """
    for found in _MISDECODED.finditer(value.text):
        data = b"".join(c.encode("latin-1" if c <= "ÿ" else "cp1252") for c in found[0])
        meant = data.decode(errors="replace")
        if not (meant.isprintable() or meant.isspace()) or "\ufffd" in meant:
            continue
        fault = replacing(found, f"is UTF-8 that was misread; write '{meant}'", meant)
        if value.reader is not TargetReader.BIBLATEX and not pdftex.is_printable(meant):
            fault = fault.as_guess("pdfLaTeX may lack the character")
        # `IRMÃ”` and `PÅ…` are sound: a word in capitals, and then punctuation.
        before = value.text[max(found.start() - 1, 0) : found.start()]
        if found[0][0] in "ÃÄÅ" and not before.islower() and not _NEVER_MEANT.match(found[0]):
            is_possessive = before.isupper() and found[0][1] == "’"
            if is_possessive or not value.text[found.end() : found.end() + 1].islower():
                continue
            if found[0][1].isalpha() or found[0][1] == "’":
                fault = replacing(found, fault.effect, meant).as_guess("it may be meant")
                fault = fault._replace(is_sure=False)
        yield fault


@_stops_when_read("bare-percent", _READ, "%")
def bare_percent(value: FieldText) -> Iterator[Fault]:
    r"""A `%` lacks its backslash.

    It stops LaTeX: with biblatex in any field, and in `\url` too.
    Example: title = {Moths at 40% of sites}
    """
    comments = {at for found in _COMMENT_SIGN.finditer(value.text) for at in range(*found.span())}
    for fault in _harmful_when_read(value, "%"):
        is_comment = fault.start in comments
        is_doubtful = is_comment and fault.fix
        yield fault.as_guess("the % may be meant to begin a comment") if is_doubtful else fault


@_stops_when_read("bare-hash", _READ, "#")
def bare_hash(value: FieldText) -> Iterable[Fault]:
    r"""A `#` lacks its backslash.

    It stops LaTeX: with biblatex in any field, and in `\url` too.
    Example: title = {Moth #5}
    """
    return _harmful_when_read(value, "#")


@_stops_when_read("unpaired-brace", _READ, r"\\[{}]")
def unpaired_brace(value: FieldText) -> Iterator[Fault]:
    r"""The partner of a brace is `\{` or `\}`.

    The `.bib` file can be read, but LaTeX stops.
    Example: title = {On \{x} sets} => title = {On \{x\} sets}
    """
    for found in unpaired(each for each in ESCAPE_OR_BRACE.finditer(value.text) if each[0] in "{}"):
        fault = _bare(value, found.start(), must_be_printed=value.reader is TargetReader.BIBTEX)
        yield fault.as_guess("the brace may be one too many")


@_stops_latex("bare-ampersand", _PRINTED, "&")
def bare_ampersand(value: FieldText) -> Iterator[Fault]:
    """An `&` lacks its backslash.

    LaTeX stops at it.
    Example: title = {Moths & light}
    """
    return (_bare(value, at) for at in _in_prose(value.text, "&"))


@_stops_latex("unpaired-dollar", _PRINTED, r"\$")
def unpaired_dollar(value: FieldText) -> Iterator[Fault]:
    """A `$` has no partner.

    LaTeX stops at it. Only the `$` of a price is fixed.
    Example: title = {A trap for $5}
    """
    is_text = not _has_broken_formula(value.text)
    return (_bare(value, at, is_text=is_text) for at in _in_prose(value.text, "$"))


@_stops_latex("bare-underscore", _PRINTED, "_")
def bare_underscore(value: FieldText) -> Iterator[Fault]:
    """An `_` lacks its backslash.

    LaTeX stops at it. One that may be part of a formula is not fixed.
    Example: title = {The moth_count program}
    """
    subscripts = {found.end() - 1 for found in _SUBSCRIPT.finditer(value.text)}
    is_text = not _has_broken_formula(value.text)
    for at in _in_prose(value.text, "_"):
        fault = _bare(value, at, is_text=is_text and at not in subscripts)
        if is_text and at in subscripts and (found := _PLAIN_SUBSCRIPT.match(value.text, at)):
            lowered = TextEdit(*found.span(), rf"\textsubscript{{{found[1] or found[2]}}}")
            fault = fault._replace(guess=(lowered,), effect=fault.effect + f" or {lowered.text}")
        if value.field == "language":  # biblatex stops at `en\_US` too.
            fault = fault._replace(fix=(TextEdit(at, at + 1, "-"),), effect=_WRITE_HYPHEN)
        elif value.field == "eprinttype" and fault.fix:
            fault = fault.as_guess("a style may know it by this name")
        yield fault


def _in_prose(text: str, character: str) -> list[int]:
    return [at for at in bare_specials(text) if text[at] == character]


def _has_broken_formula(text: str) -> bool:
    return not all(_PRICE.match(text, at) for at in _in_prose(text, "$"))


def _harmful_when_read(value: FieldText, character: str) -> Iterable[Fault]:
    """biblatex reads every field as an argument. BibTeX's `.bbl` is typeset as it is read."""
    text = value.text
    plain = _in_prose(text, character)
    is_text = value.kind not in Content.YEAR | Content.LABEL
    if value.reader is TargetReader.BIBTEX:
        return [_bare(value, at, is_text=is_text) for at in plain]
    faults = {at: _bare(value, at, is_text=is_text, must_be_printed=False) for at in plain}
    harmful = {found.start() for found in _WHEN_READ.finditer(text) if found[1] == character}
    definition = _DEFINITION.search(text) if character == "#" else None
    for at in harmful | set(plain):
        fault = faults.get(at) or Fault(at, at + 1, f"a bare {character}", _WITH_BIBLATEX)
        is_parameter = definition and definition.start() < at
        faults[at] = fault if is_parameter else fault._replace(guess=(TextEdit(at, at, "\\"),))
    for address in _ADDRESS.finditer(text):
        if inside := [at for at in range(*address.span()) if at in harmful]:
            first, *_ = [faults.pop(at) for at in inside]
            effect = f"{_WITH_BIBLATEX}; an address is safe in the field 'url'"
            guess = _escaped_address(address, inside)
            faults[first.start] = first._replace(effect=effect, guess=guess)
    for verb in _VERB.finditer(text):
        if quoted := [faults.pop(at) for at in range(*verb.span()) if at in faults]:
            edit = TextEdit(*verb.span(), rf"\texttt{{{escape_plain(verb[2])}}}")
            faults[quoted[0].start] = quoted[0]._replace(end=verb.end(), guess=(edit,))
    if value.reader is TargetReader.EITHER and value.field not in PRINTED_BY_BIBTEX:
        effect = rf"{_WITH_BIBLATEX}; write \{character}"
        faults |= {at: faults[at]._replace(effect=effect) for at in plain if at in faults}
    return [faults[at] for at in sorted(faults)]


def _escaped_address(address: re.Match[str], offsets: list[int]) -> tuple[TextEdit, ...]:
    r"""hyperref understands `\%`. The package url alone would print the escape character."""
    edits = tuple(TextEdit(at, at, "\\") for at in offsets)
    start, end = address.span()
    if address[1] not in ("url", "path") or address.string.endswith(_NO_BACKSLASH, 0, start):
        return edits
    return TextEdit(start, start, _NO_BACKSLASH), *edits, TextEdit(end, end, "}")


def _bare(
    value: FieldText, at: int, *, is_text: bool = True, must_be_printed: bool = True
) -> Fault:
    character = value.text[at]
    what = f"an unpaired {character}" if character in "${}" else f"a bare {character}"
    # `\\&` was escaped twice, and is no line break.
    start = at - 2 if value.text.endswith(r"\\", 0, at) and character != "$" else at
    fix = (TextEdit(start, at + 1, f"\\{character}"),) if is_text else ()
    fault = Fault(at, at + 1, what, f"will stop LaTeX; write \\{character}", fix)
    return _if_printed(value, fault) if must_be_printed else fault


def _if_printed(value: FieldText, fault: Fault) -> Fault:
    """In a field that styles seldom print, a fault is worth reporting only if it can be fixed."""
    if value.is_printed:
        return fault
    effect = f"matters if a style prints it: it {fault.effect}"
    return fault._replace(effect=effect, is_minor=True, is_sure=bool(fault.fix))


@_stops_latex("bare-math", _PRINTED, r"[\\^]", action="spelled out superscripts")
def bare_math(value: FieldText) -> Iterator[Fault]:
    r"""`^` or a command such as `\alpha` is outside a formula.

    LaTeX stops at it. Only a superscript such as `{^3}` is fixed.
    Example: title = {On \alpha rays} => title = {On $\alpha$ rays}
    """
    if not _MATH.search(value.text):  # Most texts come here only for an accent.
        return
    superscripts = {m.start() + 1: m for m in find_in_prose(_SUPERSCRIPT, value.text)}
    effect = "will stop LaTeX; put the formula between $ signs"
    # One token is an argument even without braces, as in `\ensuremath\alpha`.
    arguments = {m.end() for m in _OTHER_COMMAND.finditer(value.text) if may_take_argument(m[1])}
    for found in find_in_prose(_MATH, value.text):
        if found.start() in arguments:
            continue
        fault = Fault(*found.span(), found[0], effect)
        if group := superscripts.get(found.start()):
            raised = rf"{{\textsuperscript{{{group[1]}}}}}"
            fault = replacing(group, f"will stop LaTeX; write {raised}", raised)
            fault = fault._replace(needs_repair=True)
        elif not found[0].startswith(("^", r"\math", r"\sqrt", r"\frac")):
            fault = fault._replace(guess=(TextEdit(*found.span(), rf"\ensuremath{{{found[0]}}}"),))
        yield _if_printed(value, fault)


@_stops_when_read("control-character", _READ, _CONTROL.pattern, action="removed control characters")
def control_character(value: FieldText) -> Iterator[Fault]:
    """A text has a control character, as when it was copied from a PDF file.

    LaTeX stops at it.
    Example: title = {Moths \x02at night}
    """
    text = value.text
    for found in _CONTROL.finditer(text):
        start, end = found.span()
        what = f"the invisible character {code_point(found[0][0])}"
        fault = Fault(start, end, what, "will stop LaTeX; delete it")
        fault = fault._replace(guess=(TextEdit(start, end, " "),))
        # One within a word marks where a PDF file had a ligature or a sign.
        if text[max(start - 1, 0) : start].strip() and text[end : end + 1].strip():
            fault = fault._replace(doubt="the control character may stand for lost letters")
        else:
            fault = fault._replace(fix=(TextEdit(start, end, ""),))
        yield _if_printed(value, fault) if value.reader is TargetReader.BIBTEX else fault


@_stops_pdflatex("invisible-character", _PRINTED, _UNSEEN, action="replaced invisible characters")
def invisible_character(value: FieldText) -> Iterator[Fault]:
    """A text has a zero-width space, a thin space or the like.

    pdfLaTeX stops at it.
    Example: title = {Moths at 5\u2009km}
    """
    needs_marks = _NEEDS_MARKS.search(value.text)
    for found in re.finditer(_UNSEEN, value.text):
        category = unicodedata.category(found[0])
        if (category == "Cf" and needs_marks) or found[0] in value.declared:
            continue
        new, advice = "", "delete it"
        around = value.text[max(found.start() - 1, 0) : found.end() + 1]
        is_spare = category == "Zs" and " " in around
        # In a name, the comma of `\,` would part it.
        if found[0] in _THIN_SPACES and value.kind is Content.PROSE and not is_spare:
            new, advice = r"\,", r"write \,"
        elif category.startswith("Z") and not is_spare:
            new, advice = " ", "write a plain space"
        elif category == "Cc" and (meant := found[0].encode("latin-1").decode("cp1252", "ignore")):
            new, advice = meant, f"in Windows-1252 it was {meant}"
        fault = replacing(found, f"will stop pdfLaTeX; {advice}", new)
        fault = fault._replace(what=f"the invisible character {code_point(found[0])}")
        if category in ("Cc", "So"):
            fault = fault.as_guess("the character may stand for a lost one")
        yield _if_printed(value, fault)


@_stops_pdflatex("dotless-i", _PRINTED, "ı", action="put accents on a plain i")
def dotless_i(value: FieldText) -> Iterator[Fault]:
    """The character `ı` has a combining accent.

    With BibTeX, pdfLaTeX stops at it.
    Example: author = {Garcı\u0301a, Ana}
    """
    if value.reader is not TargetReader.BIBLATEX:  # For biblatex it is read as a plain i.
        for found in _DOTLESS_I.finditer(value.text):
            dotted = compose("i" + found[1])
            dotted = dotted if pdftex.is_printable(dotted) else pdftex.spell(dotted) or dotted
            effect = f"will stop pdfLaTeX with BibTeX; write {dotted}"
            yield _if_printed(value, replacing(found, effect, dotted))


@_stops_pdflatex(
    "unsupported-character",
    _PRINTED | Content.YEAR | Content.LABEL,
    r"[^\x00-\x7f]",
    action="spelled characters as commands",
    is_default=False,
)
def unsupported_character(value: FieldText) -> Iterator[Fault]:
    r"""A text has a character that pdfLaTeX lacks, such as `α` or `−`.

    pdfLaTeX stops at it. The rule is on for a document that pdfLaTeX runs.
    Example: title = {On α rays} => title = {On $\alpha$ rays}
    """
    text = value.text
    if not value.is_printed or pdftex.is_printable(text):
        return
    in_prose = {found.start() for found in find_in_prose(_CLUSTER, text)}
    in_formulas = {found.start() for found in find_in_formulas(_CLUSTER, text)}
    is_greek = pdftex.GREEK_WORD.search(text)
    for found in _CLUSTER.finditer(text):
        # For biblatex a combining mark is joined to its letter, if Unicode has the two as one.
        cluster = found[0] if value.reader is TargetReader.BIBTEX else compose(found[0])
        lacking = [c for c in cluster if not pdftex.is_printable(c) and c not in value.declared]
        if not lacking:
            continue
        what = f"'{cluster}' ({code_point(lacking[0])})"
        fault = Fault(*found.span(), what, "will stop pdfLaTeX; use LuaLaTeX or XeLaTeX")
        spelled = pdftex.spell(compose(cluster))
        if _LOST.match(cluster):
            spelled, advice = "{?}", "type the character that was meant"
        elif spelled is None or (is_greek and "GREEK" in unicodedata.name(cluster[0], "")):
            yield fault
            continue
        elif pdftex.needs_t1(spelled):
            advice = r"add \usepackage[T1]{fontenc} to the document"
        else:
            advice = {"": "delete it", " ": "write a plain space"}.get(spelled, f"write {spelled}")
        spelled = pdftex.in_t1(spelled)
        if found.start() in in_formulas:
            fault = fault._replace(guess=(TextEdit(*found.span(), pdftex.in_formula(spelled)),))
        elif found.start() in in_prose:
            fault = fault._replace(guess=(TextEdit(*found.span(), spelled),))
        yield fault._replace(effect=f"will stop pdfLaTeX; {advice}")
