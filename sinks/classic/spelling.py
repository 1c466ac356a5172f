r"""Text as BibTeX and pdfLaTeX need it: `Müller` as `M{\"u}ller`, and `DNA` as `{DNA}`."""

import re
from collections.abc import Callable
from functools import lru_cache

from biberstream.sinks.classic.values import ordinal
from biberstream.sinks.shared.layout import BibField, SpelledField
from biberstream.stream.text.tex import balance, compose, is_one_group, pdftex
from biberstream.stream.text.tex.biblatex import BRACKETS, PUNCTUATION, QUOTING, in_words
from biberstream.stream.text.tex.capitals import protect, protect_capitals
from biberstream.stream.text.tex.prose import bare_specials, replace_in_prose, splice
from biberstream.stream.text.tex.shorthands import expand_shorthands

_FORMULA = r"(?<!\\)\$(?:\\.|[^$\\])++\$"
_ADDRESS = r"\\(?:url|href|path)\{[^{}]*+\}"
_CLUSTER = rf"{pdftex.CLUSTER}|[\x00-\x08\x0b-\x1f\x7f]"
_CHARACTER = re.compile(_CLUSTER)
_PIECE = re.compile(rf"(?P<address>{_ADDRESS})|(?P<formula>{_FORMULA})|{_CLUSTER}")
_MISPRINTED = re.compile(r"[<>|^]")
_MISPRINTS = {"<": "{$<$}", ">": "{$>$}", "|": "{$|$}", "^": r"\^{}"}
"""LaTeX's default fonts have other signs in these places."""
_FALSE_LIGATURE = re.compile(
    r"(?<=[?!`‘ʻʿ])(?=[“‘ʻʿ])|(?<=[‘ʻʿ])(?=`)|(?<=['’ʼʾʹ])(?=[”ʺ’ʼʾʹ])|(?<=[’ʼʾʹ])(?=')"
    r"|(?<=[-‐‑‒–])(?=[‐‑‒–—―])|(?<=[‐‑‒–])(?=-)"
)
"""The places where TeX would join two signs once they are in ASCII: `?“` would print as `¿‘`."""
_ENGLISH = re.compile(
    r"(?:US|UK)?(?:en(?:g|glish)?|american|british|canadian|australian|newzealand)\b", re.I
)
FOREIGN = re.compile(r"\\unicode(?:text|letter)\{([^{}]{1,20})")
"""Finds the start of a text for which LaTeX has no commands."""
_FOREIGN_RUN = re.compile(r"(?:\{\\unicodetext\{[^{}]*+\}\}){2,}")

_CITATIONS = "Cite autocite Autocite parencite Parencite textcite Textcite footcite smartcite \
    supercite fullcite footfullcite citetitle"
_REPLACEMENTS = PUNCTUATION | {
    **dict.fromkeys(_CITATIONS.split(), r"\cite"),
    **dict.fromkeys(("autocap", "mkbibacro", "mkbibnamefamily", "mkbibnamegiven"), ""),
    "mkbibemph": r"\emph",
    "mkbibitalic": r"\textit",
    "mkbibbold": r"\textbf",
    "mkbibsuperscript": r"\textsuperscript",
    "hyphenate": r"\-",
}
_QUOTES = ("``", "''")
_MARKS = BRACKETS | dict.fromkeys(QUOTING, _QUOTES) | {"foreignlanguage": ("", "")}
"""For the commands that put something around their argument."""
_COMPUTED: dict[str, Callable[[str], str]] = {
    **dict.fromkeys(("bibstring", "biblstring", "bibsstring", "bibcpstring"), in_words),
    **dict.fromkeys(("mkbibordinal", "mkbibordedition"), lambda text: ordinal(text).lower()),
}
_TOKEN = re.compile(
    rf"""\\ (?P<computed> {"|".join(_COMPUTED)} ) \*?\s*+ \{{ (?P<argument> [^{{}}]*+ ) \}}
      | \\ (?P<name> (?P<foreign> foreign(?:language|quote)\b ) | [A-Za-z]++ ) \*?\s*+
        (?(foreign) (?: \{{ [^{{}}]*+ \}} \s*+ )? ) (?P<brace> \{{ )?
      | \\. | [{{}}]""",
    re.DOTALL | re.VERBOSE,
)


def spell_field(field: BibField, language: str) -> BibField:
    if isinstance(field, SpelledField) or field.name == "doi":
        return field
    text = expand_shorthands(compose(field.text), language)
    text = _without_biblatex(balance(text, verbatim=False))
    text = splice(text, [(at, at, "\\") for at in bare_specials(text)])
    text = replace_in_prose(_MISPRINTED, lambda sign: _MISPRINTS[sign[0]], text)
    text = replace_in_prose(_FALSE_LIGATURE, lambda _: r"{\/}", text)
    # These are the fields that styles put into lower case.
    if field.name in ("title", "type", "edition"):
        keeps_case = field.name == "title" and not is_english(language)
        text = protect(text) if keeps_case else protect_capitals(text)
    return field._replace(text=spell_characters(text))


def spell_characters(text: str) -> str:
    """Write each as a group that starts with a command, which BibTeX takes for one letter."""
    text = _PIECE.sub(_spell_piece, text)
    return _FOREIGN_RUN.sub(lambda run: run[0].replace(r"}}{\unicodetext{", ""), text)


def _spell_piece(piece: re.Match[str]) -> str:
    if piece["formula"]:
        return _CHARACTER.sub(lambda found: pdftex.in_formula(_in_text(found[0])), piece[0])
    return piece[0] if piece["address"] else _in_text(piece[0])


@lru_cache(maxsize=4096)
def _in_text(cluster: str) -> str:
    spelled = pdftex.spell(cluster)
    if spelled is None and (nearest := pdftex.spell_nearest(cluster)):
        spelled = rf"{{\unicodeletter{{{cluster}}}{nearest}}}"
    if spelled and pdftex.needs_t1(spelled):
        spelled = rf"{{\Tone{spelled[1:-1] if is_one_group(spelled) else spelled}}}"
    return rf"{{\unicodetext{{{cluster}}}}}" if spelled is None else spelled


def is_english(language: str) -> bool:
    return not language or bool(_ENGLISH.match(language))


def _without_biblatex(text: str) -> str:
    """Replace the commands of biblatex, csquotes and babel. An argument keeps its braces."""
    closers: list[str] = []  # What is to follow each group that is open.
    quotes = 0

    def replace(token: re.Match[str]) -> str:
        nonlocal quotes
        name, brace = token["name"], token["brace"] or ""
        if token["computed"]:
            return _COMPUTED[token["computed"]](token["argument"])
        if token[0] == "}" and closers:
            quotes -= closers[-1].startswith("'")
            return "}" + closers.pop()
        opening, closing = _REPLACEMENTS.get(name), ""
        if brace and name in _MARKS:
            is_inner = _MARKS[name] is _QUOTES and (quotes % 2 or "*" in token[0])
            opening, closing = ("`", "'") if is_inner else _MARKS[name]
            quotes += closing.startswith("'")
        if brace or token[0] == "{":
            closers.append(closing)
        return token[0] if opening is None else opening + brace

    return _TOKEN.sub(replace, text) if "\\" in text else text
