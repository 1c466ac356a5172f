r"""Decoding of the commands that stand for a whole character: `\ss`, `\textdegree`, `\char228`."""

import re
import sys
from collections.abc import Sequence
from unicodedata import category

from biberstream.stream.tex.macros import Kind, Macro

_COMMAND = re.compile(r"(\\(?:[a-zA-Z]+|.))", re.DOTALL)
# The rarer patterns are left for `re` to compile on first use.
_CHAR_CODE = r"""(?s)\\char(?:"([0-9a-fA-F]+)|'([0-9]+)|([0-9]+))|\\([a-zA-Z]+)|\\."""
_PHRASE = r"(?s)\\([a-zA-Z]++(?:\{[^{}]{1,40}\}|[0-9])|not\\[a-zA-Z]++)|\\."

_ESCAPED = {sign: "\\" + sign for sign in "#$%&_"}
"""Signs that TeX would act upon, and that a backslash makes harmless."""
_UNWRITABLE = frozenset("\\{}^~")
"""Signs that TeX would act upon, and for which the user's command is the best spelling."""


class NamedCharacters:
    """The letters and symbols of a set of macros."""

    def __init__(self, macros: Sequence[Macro]) -> None:
        self._commands: dict[str, Macro] = {}
        self._phrases: dict[str, str] = {}
        self._accents = {"\\" + macro.name for macro in macros if macro.kind is Kind.ACCENT}
        for macro in sorted(macros, key=lambda macro: macro.kind):
            if macro.kind is Kind.PHRASE:
                self._phrases[macro.name] = macro.text
            elif macro.kind is not Kind.ACCENT and macro.text not in _UNWRITABLE:
                self._commands["\\" + macro.name] = macro
        # biber decodes the relation in `\not\equiv` first, and so keeps the `\not`.
        for command in self._commands if self._phrases else ():
            self._phrases.pop("not" + command, None)
        self.names = {command[1:] for command in self._commands}
        """The names of the commands at which `replace` may have work to do."""
        self.names.update(_COMMAND.split("\\" + phrase)[1][1:] for phrase in self._phrases)

    def replace(self, text: str) -> str:
        if self._phrases:
            text = re.sub(_PHRASE, lambda found: self._phrases.get(found[1], found[0]), text)
        parts = _COMMAND.split(text)  # text, command, text, ..., command, text
        for index in range(1, len(parts), 2):
            macro = self._commands.get(parts[index])
            if macro is None or not self._stands_alone(parts[index], parts[index + 1]):
                continue
            character = _ESCAPED.get(macro.text, macro.text)
            if index > 1 and not parts[index - 1] and self._is_open_word(parts[index - 2]):
                character = _set_apart(character)
            parts[index] = character
            parts[index + 1] = _after_terminator(parts[index + 1], macro.kind)
        return "".join(parts)

    def _stands_alone(self, command: str, rest: str) -> bool:
        if command in self._accents and rest.startswith("{") and not rest.startswith("{}"):
            return False
        first = rest[:1]
        return not (first.isalpha() or first.isdecimal() or first == "_")

    def _is_open_word(self, part: str) -> bool:
        """Tell whether a letter that follows would become part of a command's name."""
        return part.startswith("\\") and part[-1].isalpha() and part not in self._accents


def _after_terminator(rest: str, kind: Kind) -> str:
    """Drop what only served to end the command. biber keeps a `{}` that touches a symbol."""
    terminator = "{}" if kind is Kind.LETTER else " {}"
    return rest[len(terminator) :] if rest.startswith(terminator) else rest.lstrip()


def _set_apart(character: str) -> str:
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

    return re.sub(_CHAR_CODE, replace, text)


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
