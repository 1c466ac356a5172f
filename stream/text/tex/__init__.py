"""Text as TeX reads it. Here are the small operations on braces, macros and combining marks."""

import re
import unicodedata
from collections.abc import Iterable

from biberstream.stream.base.lazy import lazy_pattern

BARE_SPECIAL = lazy_pattern(r"[#&%](?<!\\.)")
UNREADABLE_IN_KEY = lazy_pattern(r"[%#{}\\]")
ESCAPE_OR_BRACE = lazy_pattern(r"\\.|[{}]", re.DOTALL)
_STEPS = {"{": 1, "}": -1}
_COMMA = lazy_pattern(r"\s*,\s*")
_CONTROL_WORD = lazy_pattern(r"\\[A-Za-z]+")
_TIE = lazy_pattern(r"([^\\])~")
_JOINERS = "\u200c\u200d"
_BRACE_WITH_BACKSLASH = lazy_pattern(r"\\[{}]|\{|\}")
_BRACES_IN_TEXT = {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}
_BRACES_IN_VERBATIM = {"{": "%7B", "}": "%7D"}
_PLAIN = str.maketrans(
    {special: "\\" + special for special in "#$%&_"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | _BRACES_IN_TEXT
)
# LaTeX's default font has ¡, ¿ and a dash in their places, and babel takes `"` for an accent.
_MISPRINTED = str.maketrans(
    {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "”"}
)
_LIGATURE = lazy_pattern("(?<=[?!])(?=`)|(?<=,)(?=,)")
_QUOTATION = lazy_pattern(r'(?:\A"|(?<![0-9])"(?!\s))([^"]*+)"')


def compose(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def decompose(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFD", text)


def graphemes(text: str) -> "str | list[str]":
    """Return the characters as a reader counts them: each with its combining marks."""
    if text.isascii() or text.isalpha():
        return text
    letters: list[str] = []
    for char in text:
        if letters and (unicodedata.category(char)[0] == "M" or char in _JOINERS):
            letters[-1] += char
        else:
            letters.append(char)
    return letters


def escape_plain(text: str) -> str:
    """Escape the characters that are markup to TeX."""
    return text.translate(_PLAIN)


def text_to_tex(text: str) -> str:
    """Return TeX that prints plain text with any font and language. Straight quotes are curled."""
    text = _QUOTATION.sub(r"“\1”", text) if '"' in text else text
    return _LIGATURE.sub("{}", escape_plain(text).translate(_MISPRINTED))


def escape_bare_specials(text: str) -> str:
    """Put a backslash before each `#`, `&` and `%` that has none."""
    return BARE_SPECIAL.sub(r"\\\g<0>", text) if BARE_SPECIAL.search(text) else text


def drop_markup(text: str) -> str:
    """Turn ties into spaces, and remove the names of macros."""
    if "~" in text:
        is_simple = "\\" not in text and "~~" not in text and text[0] != "~"
        text = text.replace("~", " ") if is_simple else _TIE.sub(r"\1 ", text)
    return _CONTROL_WORD.sub("", text) if "\\" in text else text


def split_commas(text: str) -> list[str]:
    return [piece for piece in _COMMA.split(text.strip()) if piece]


def is_one_group(text: str) -> bool:
    """Whether the first character is a brace that the last one closes."""
    return len(text) > 2 and text[0] == "{" and text[-1] == "}" and group_end(text) == len(text)


def group_end(text: str, start: int = 0) -> int | None:
    """Return the offset after the brace that closes the one at `start`, if any does."""
    depth = 0
    for token in ESCAPE_OR_BRACE.finditer(text, start):
        depth += _STEPS.get(token[0], 0)
        if not depth:
            return token.end()
    return None


def is_balanced(text: str) -> bool:
    return group_end(f"{{{text} }}") == len(text) + 3


def without_braces(text: str) -> str:
    return text.replace("{", "").replace("}", "")


def mask_groups(text: str) -> str:
    """Blank out all that is in braces, keeping the length, so that a search sees the top level."""
    if "{" not in text:
        return text
    first, *pieces = text.split("{")
    depth = 0
    for number, piece in enumerate(pieces):
        *closed, rest = piece.split("}", depth + 1)
        depth += 1 - len(closed)
        pieces[number] = ("" if depth else rest).rjust(len(piece) + 1, "\0")
    return first + "".join(pieces)


def split_outside_braces(text: str, separator: re.Pattern[str]) -> list[str]:
    if "{" not in text:
        return separator.split(text)
    pieces = []
    position = 0
    for found in separator.finditer(mask_groups(text)):
        pieces.append(text[position : found.start()])
        position = found.end()
    return [*pieces, text[position:]]


def unpaired(braces: Iterable[re.Match[str]]) -> list[re.Match[str]]:
    """Return those of some braces that have no partner among them."""
    lone: list[re.Match[str]] = []
    for brace in braces:
        if brace[0][-1] == "}" and lone and lone[-1][0][-1] == "{":
            lone.pop()
        else:
            lone.append(brace)
    return lone


def balance(text: str, *, verbatim: bool) -> str:
    """Respell each brace that has no partner. As in BibTeX, an escaped brace counts too."""
    new = _BRACES_IN_VERBATIM if verbatim else _BRACES_IN_TEXT
    lone = {b.start(): new[b[0][-1]] for b in unpaired(_BRACE_WITH_BACKSLASH.finditer(text))}
    return _BRACE_WITH_BACKSLASH.sub(lambda b: lone.get(b.start(), b[0]), text) if lone else text
