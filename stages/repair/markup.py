"""Rules for the markup that publishers and reference managers leave in their exports."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule, replacing
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.text.markup import MATHML
from biberstream.stream.text.markup.mathml import formula_as_tex
from biberstream.stream.text.markup.stray import convert_stray_tags, find_entities, next_tag
from biberstream.stream.text.tex import is_balanced
from biberstream.stream.text.tex.pdftex import is_printable, spell
from biberstream.stream.text.tex.prose import find_in_prose, find_in_running_text

_NOT_PROSE = ~(Content.PROSE | Content.NAMES | Content.KEYWORDS | Content.SORT_TEXT | Content.LABEL)
_IN_BRACES = lazy_pattern(r"\{([^{}]++)\}")
_PAGES = lazy_pattern(
    r"(?P<series>[A-Za-z]*+)(?P<first>\d{1,9})(?:-++(?P=series)(?P<last>\d{1,9}))?"
)
_MODE_SWITCH = lazy_pattern(
    r"""\\ifmmode (?![A-Za-z]) (?P<math> (?:(?!\\if).){0,80}? )
        \\else (?![A-Za-z]) \s*+ (?P<text> (?:(?!\\if).){1,80}? )
        \\fi (?: \{\} | (?![A-Za-z]) \s*+ )""",
    re.VERBOSE | re.DOTALL,
)
_SYMBOLS = {
    "less": "$<$",
    "greater": "$>$",
    "mathsemicolon": ";",
    "mathcolon": ":",
    "mathplus": "+",
    "mathequal": "=",
    "mathslash": "/",
}
_SYMBOL = lazy_pattern(rf"\$\\({'|'.join(_SYMBOLS)})\$")


@field_rule(
    "double-braces",
    _NOT_PROSE,
    r"^\{",
    action="removed braces",
    explains=("bad-year", "bad-month", "bad-date", "bad-doi", "bad-isbn", "bad-value", "bad-range"),
)
def double_braces(value: FieldText) -> Iterator[Fault]:
    """A number or an address has a second pair of braces, as Web of Science exports it.

    It is not read as a number, or the braces become part of the link.
    Example: year = {{2013}}
    """
    found = _IN_BRACES.fullmatch(value.text)
    if found and not _needs_braces(found[1], value.kind):
        yield replacing(found, "has a second pair of braces; remove it", found[1])


def _needs_braces(text: str, kind: Content) -> bool:
    """Braces keep the case of `{Second}`, and make one page of `{A-1}` or `{12-3}`."""
    if kind is Content.RANGE:
        pages = _PAGES.fullmatch(text)
        return not pages or int(pages["last"] or pages["first"]) < int(pages["first"])
    if kind in Content.NUMBER | Content.YEAR:
        return not re.fullmatch(r"[\d-]+", text)
    return text.startswith("\\") and kind is not Content.URL


@field_rule(
    "mode-switch", Content.NAMES, r"\\ifmmode", action="kept the letter", explains=("bad-name",)
)
def mode_switch(value: FieldText) -> Iterator[Fault]:
    r"""An accented letter in a name is written with `\ifmmode`, as APS exports it.

    The initials, the label and the sorting are wrong.
    Example: author = {\ifmmode \check{Z}\else \v{Z}\fi{}elwick, Ann}
    """
    for found in _MODE_SWITCH.finditer(value.text):
        letter = found["text"].strip()
        if is_balanced(letter) and is_balanced(found["math"]):
            # BibTeX takes a group that opens with a command for one letter.
            letter = f"{{{letter}}}" if letter.startswith("\\") else letter
            yield replacing(found, f"is not read as a letter; write {letter}", letter)


@field_rule("undefined-symbol", Content.TEXT, r"\$\\", action="spelled out symbols")
def undefined_symbol(value: FieldText) -> Iterator[Fault]:
    r"""A sign is written as `$\less$`, `$\mathsemicolon$` or the like, as Crossref exports it.

    LaTeX has no such commands, and stops.
    Example: title = {Moths at $\less$5 degrees}
    """
    for found in find_in_prose(_SYMBOL, value.text):
        symbol = _SYMBOLS[found[1]]
        yield replacing(found, f"is no command of LaTeX; write {symbol}", symbol)


@field_rule("mathml", Content.PROSE, "math", action="converted MathML")
def mathml(value: FieldText) -> Iterator[Fault]:
    """A formula is in MathML.

    Its tags are printed.
    Example: title = {On <math><msub><mi>x</mi><mn>2</mn></msub></math>}
    """
    for found in find_in_running_text(MATHML, value.text):
        tex, is_exact = formula_as_tex(found[0])
        fault = replacing(found, f"is printed as tags; write {tex}", tex)._replace(what="MathML")
        yield fault if is_exact else fault.as_guess("some of the formula has no plain equivalent")


@field_rule(
    "html-entity",
    Content.TEXT | Content.KEYWORDS | Content.SORT_TEXT,
    "&",
    action="decoded HTML entities",
)
def html_entity(value: FieldText) -> Iterator[Fault]:
    """A character is written as in HTML, such as `&amp;`.

    It stops LaTeX, or is printed as it stands.
    Example: title = {Moths &amp; light}
    """
    for entity, spelled in find_entities(value.text):
        fault = replacing(entity, f"is HTML; write {spelled}", spelled)
        # `\&alpha;` prints as it is, whereas `α` stops pdfLaTeX.
        if not is_printable(spelled) and not entity[0].startswith("&"):
            fault = fault.as_guess("pdfLaTeX may lack the character")
        elif not is_printable(spelled) and (command := spell(spelled)):
            portable = replacing(entity, f"is HTML; write {command}", command)
            fault = portable._replace(guess=fault.fix)
        yield fault._replace(is_minor=not value.is_printed)


@field_rule("html-tag", Content.TEXT, "<|textless", action="converted HTML tags")
def html_tag(value: FieldText) -> Iterator[Fault]:
    """A text has HTML tags, such as `<i>`.

    They are printed as they stand.
    Example: title = {On <i>in vivo</i> tests}
    """
    text = value.text
    portable = convert_stray_tags(text, for_any_document=True)
    if portable != text:
        fix, guess = change_between(text, portable), change_between(text, convert_stray_tags(text))
        tag = next_tag(text, max(fix.start - 1, 0)) or next_tag(text, 0)
        assert tag
        effect = "is HTML, and is printed as it stands"
        fault = Fault(*tag.span(), f"'{tag[0]}'", effect, (fix,), (guess,))
        yield fault._replace(is_minor=not value.is_printed)
