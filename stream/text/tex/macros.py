"""Which TeX macro means which character: the shape of such a table, and the built-in one."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.text.tex import text_macros

MATH_ACCENTS = {
    "acute": "\u0301", "grave": "\u0300", "ddot": "\u0308", "hat": "\u0302", "bar": "\u0304",
    "vec": "\u20d7", "check": "\u030c", "breve": "\u0306", "dot": "\u0307", "tilde": "\u0303",
    "not": "\u0338",
}  # fmt: skip
"""The combining mark for each accent in a formula."""


class MacroKind(IntEnum):
    """How a macro is written. Where two claim a name or a character, the later kind wins."""

    SYMBOL = 1
    r"""`\textdegree`"""
    LIGATURE = 2
    """`--`, which is written without a backslash."""
    LETTER = 3
    r"""`\ss`"""
    ACCENT = 4
    r"""`\"{a}`; its text is a combining mark."""
    PHRASE = 5
    r"""`\textsuperscript{n}`; its name is all that follows the first backslash."""
    GREEK = 6
    r"""`\alpha`"""


class Macro(NamedTuple):
    """One way to write one character in TeX."""

    kind: MacroKind
    name: str
    text: str
    decodes: bool = True
    encodes: bool = True
    """Whether this is the way in which the character is written on output."""


class Conventions(NamedTuple):
    """What has changed between releases of biber. `Dialect` explains each."""

    phonetic_greek: bool = False
    decodes_ascii_grave: bool = False
    decodes_dots: bool = False
    keeps_braces_of_accents: bool = False
    keeps_group_after_symbol: bool = True
    unbraces: str | None = None


MacroTable: TypeAlias = Mapping[str, Sequence[Macro]]
"""The macros of each set, by the set's name."""

TODAY = Conventions()
CHARSETS = ("base", "full", "null")


def select_macros(
    charset: str, conventions: Conventions, table: MacroTable | None
) -> Sequence[Macro]:
    """Return the macros of one set by their kinds, from the user's table if there is one."""
    if charset not in CHARSETS and charset not in (table or ()):
        message = f"Unknown set of macros '{charset}': use one of {', '.join(CHARSETS)}"
        raise BiberstreamError("bad-option", message)
    if charset == "null":
        return ()
    if table is not None:
        return sorted(table.get(charset, ()), key=lambda macro: macro.kind)
    is_phonetic = conventions.phonetic_greek
    greek = text_macros.GREEK_AS_PHONETIC if is_phonetic else text_macros.GREEK_AS_GREEK
    listings = {
        MacroKind.SYMBOL: text_macros.SYMBOLS,
        MacroKind.LIGATURE: text_macros.DASHES,
        MacroKind.LETTER: text_macros.LETTERS + greek,
        MacroKind.ACCENT: text_macros.ACCENTS,
    }
    listings[MacroKind.SYMBOL] += "`<textasciigrave " if conventions.decodes_ascii_grave else ""
    listings[MacroKind.SYMBOL] += "…<dots " if conventions.decodes_dots else ""
    if charset == "full":
        from biberstream.stream.text.tex import math_macros as math

        mu = "\N{MICRO SIGN}" if is_phonetic else "\N{GREEK SMALL LETTER MU}"
        listings[MacroKind.SYMBOL] += f"{math.SYMBOLS} {mu}<textmu"
        listings[MacroKind.PHRASE] = f"{math.PHRASES} {math.SUPERSCRIPTS} {math.DINGBATS}"
        listings[MacroKind.GREEK] = math.GREEK
    return [
        Macro(kind, name, word[0], word[1] != ">", word[1] != "<" and not place)
        for kind, listing in listings.items()
        for word in listing.split(" ")
        if word
        for place, name in enumerate(word[2:].split(","))
    ]
