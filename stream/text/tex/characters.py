r"""Decoding of the commands that stand for a whole character: `\ss`, `\textdegree`, `\char228`."""

import re
import sys
from collections.abc import Sequence
from unicodedata import category

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex.macros import Kind, Macro

COMMAND = re.compile(r"\\([a-zA-Z]+|---?(?=[\w\s])|.)", re.DOTALL)
"""A backslash and a name. biber takes dashes after a backslash for a name too."""

_CHAR_CODE = lazy_pattern(r"""(?s)\\char(?:"([0-9a-fA-F]+)|'([0-9]+)|([0-9]+))|\\([a-zA-Z]+)|\\.""")
_PHRASE = lazy_pattern(r"(?s)\\([a-zA-Z]++(?:\{[^{}]{1,40}\}|[0-9])|not\\[a-zA-Z]++)|\\.")

_ESCAPED = {sign: "\\" + sign for sign in "#$%&_"}
"""Signs that TeX would act upon, and that a backslash makes harmless."""
_UNWRITABLE = frozenset("\\{}^~")
"""Signs that TeX would act upon, and for which the user's command is the best spelling."""


class NamedCharacters:
    """The letters and symbols of a set of macros."""

    def __init__(self, macros: Sequence[Macro]) -> None:
        self._commands: dict[str, Macro] = {}
        self._phrases: dict[str, str] = {}
        self._accents = {macro.name for macro in macros if macro.kind is Kind.ACCENT}
        for macro in sorted(macros, key=lambda macro: macro.kind):
            if macro.kind is Kind.PHRASE:
                self._phrases[macro.name] = macro.text
            elif macro.kind is not Kind.ACCENT and macro.text not in _UNWRITABLE:
                self._commands[macro.name] = macro
        # biber decodes the relation in `\not\equiv` first, and so keeps the `\not`.
        for command in self._commands if self._phrases else ():
            self._phrases.pop("not\\" + command, None)
        self.names = set(self._commands)
        """The names of the commands at which `replace` may have work to do."""
        self.names.update(COMMAND.split("\\" + phrase)[1] for phrase in self._phrases)

    def replace(self, text: str) -> str:
        if self._phrases:
            text = _PHRASE.sub(lambda found: self._phrases.get(found[1], found[0]), text)
        before, *parts = COMMAND.split(text)
        pieces = [before]
        touches_word = False
        for name, rest in zip(parts[::2], parts[1::2], strict=True):
            macro = self._commands.get(name)
            if macro is None or not self._stands_alone(name, rest):
                pieces += "\\", name, rest
                touches_word = not rest and name.isalpha() and name not in self._accents
                continue
            character = _ESCAPED.get(macro.text, macro.text)
            pieces.append(_set_apart(character) if touches_word else character)
            pieces.append(_after_terminator(rest, macro.kind))
            touches_word = False
        return "".join(pieces)

    def _stands_alone(self, name: str, rest: str) -> bool:
        if name in self._accents and rest.startswith("{") and not rest.startswith("{}"):
            return False
        first = rest[:1]
        return not (name.isalpha() and (first.isalpha() or first.isdecimal() or first == "_"))


def _after_terminator(rest: str, kind: Kind) -> str:
    """Drop what only served to end the command. biber keeps a `{}` that touches a symbol."""
    terminator = "{}" if kind is Kind.LETTER else " {}"
    return rest[len(terminator) :] if rest.startswith(terminator) else rest.lstrip()


def _set_apart(character: str) -> str:
    """Keep a letter from becoming part of the name of the command before it."""
    return f"{{{character}}}" if character[:1].isalpha() else character


def replace_char_codes(text: str) -> str:
    r"""Replace `\char228`, `\char'344` and `\char"E4`, where the character is plain text."""
    word_end = -1

    def replace(found: re.Match[str]) -> str:
        nonlocal word_end
        character = _coded_character(*found.group(1, 2, 3))
        if character is None:
            word_end = found.end() if found[4] else -1
            return found[0]
        return _set_apart(character) if found.start() == word_end else character

    return _CHAR_CODE.sub(replace, text)


def _coded_character(hexadecimal: str | None, octal: str | None, decimal: str | None) -> str | None:
    digits = hexadecimal or octal or decimal
    if not digits or len(digits) > 10 or (octal and max(octal) > "7"):
        return None
    code = int(digits, 16 if hexadecimal else 8 if octal else 10)
    if code > sys.maxunicode:
        return None
    character = chr(code)
    if character in _ESCAPED or character in _UNWRITABLE or category(character) in ("Cc", "Cs"):
        return None
    return character
