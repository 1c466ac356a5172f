"""The backslash escapes that Perl's patterns and strings have in common."""

import sys
import unicodedata

CHARACTER_ESCAPE = r"\\(?:[xoN]\{[^}]*\}|x(?!\{)[0-9A-Fa-f]{0,2}|[0-7]{1,3}|c[ -~]|[aefnrt])"
_CONTROLS = {"a": "\a", "e": "\x1b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}


def unescape(sequence: str) -> str:
    r"""Return the character that a `CHARACTER_ESCAPE` means, or raise `ValueError`."""
    kind, argument = sequence[1], sequence[2:].strip("{ \t}")
    if kind == "c":
        return chr(ord(sequence[2].upper()) ^ 0x40)
    if kind in _CONTROLS:
        return _CONTROLS[kind]
    try:
        if kind == "N" and not argument.startswith("U+"):
            return unicodedata.lookup(argument)
        digits = sequence[1:] if kind.isdigit() else argument.removeprefix("U+")
        code = int(digits or "0", 16 if kind in "xN" else 8)
        if 0 <= code <= sys.maxunicode and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
    except (KeyError, ValueError):
        pass
    raise ValueError(f"{sequence} is not a character")
