r"""From Unicode to TeX macros: `Müller` becomes `M\"{u}ller`."""

import re
from collections.abc import Callable
from unicodedata import combining, normalize

from biberstream.stream.text.tex.macros import Conventions, MacroKind, MacroTable, select_macros

_CLUSTER = r"[^\x00-\x7f][\u0300-\u036f]*+|[\x00-\x7f][\u0300-\u036f]++"
_FORMULA = re.compile(r"((?<!\\)\$[^$\n]++(?<!\\)\$)")
_CANNOT_BEAR_ACCENTS = frozenset("\\{}$%&#_^~\n")


def make_encoder(
    charset: str, conventions: Conventions, table: MacroTable | None = None
) -> Callable[[str], str]:
    """Make a function that writes each character of the set as a macro, and the rest in NFC."""
    macros = [macro for macro in select_macros(charset, conventions, table) if macro.encodes]
    accents = {macro.text: macro.name for macro in macros if macro.kind is MacroKind.ACCENT}
    spellings = {
        text: _spelling(kind, name)
        for kind, name, text, *_ in macros
        if text and kind is not MacroKind.ACCENT
        # biber writes Å as `\r{A}`, although it has a name of its own.
        if not (text.isalpha() and normalize("NFD", text)[1:] in accents)
    }
    # Only a user's table has macros for ASCII, or for several characters at once.
    unusual = sorted((text for text in spellings if text.isascii() or text[1:]), key=len)
    pattern = re.compile("|".join([*map(re.escape, reversed(unusual)), _CLUSTER]))

    def with_accents(base: str, marks: str) -> str:
        openings = [f"\\{accents[mark]}{{" for mark in reversed(marks) if mark in accents]
        others = "".join(mark for mark in marks if mark not in accents)
        return "".join(openings) + normalize("NFC", base + others) + "}" * len(openings)

    def spell(cluster: re.Match[str]) -> str:
        if cluster[0] in spellings:
            return spellings[cluster[0]]
        decomposed = normalize("NFD", cluster[0])
        base = "" if combining(decomposed[0]) else decomposed[0]
        marks = decomposed[len(base) :]
        if not base or base in _CANNOT_BEAR_ACCENTS:
            return base + with_accents("", marks)
        spelled = r"\i" if base == "i" and marks[:1] in accents else spellings.get(base, base)
        if spelled.endswith("$}"):
            # As in biber, the accent comes after a formula and not over it.
            return spelled[:-1] + with_accents("", marks) + "}"
        return with_accents(spelled, marks)

    def spell_in_formula(cluster: re.Match[str]) -> str:
        """Leave out the dollar signs, which would end the formula that is already open."""
        spelled = spell(cluster)
        return spelled.replace("$", "") if spelled.startswith("{$") else spelled

    def encode(text: str) -> str:
        if text.isascii() and not unusual:
            return text
        parts = _FORMULA.split(normalize("NFC", text))
        parts[::2] = [pattern.sub(spell, part) for part in parts[::2]]
        parts[1::2] = [pattern.sub(spell_in_formula, part) for part in parts[1::2]]
        return "".join(parts)

    return encode


def _spelling(kind: MacroKind, name: str) -> str:
    if kind is MacroKind.LIGATURE:
        return name
    if kind is MacroKind.PHRASE and name.endswith("}"):
        return f"\\{name}"
    if kind is MacroKind.LETTER or name.startswith(("text", "guil")):
        return f"\\{name}{{}}"
    return f"{{$\\{name}$}}"
