"""Perl's patterns, as users write them in source maps and options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar
from unicodedata import lookup, normalize

from biberstream.stream.base.diagnostics import BiberstreamError, Location

if TYPE_CHECKING:
    import regex

Omission: TypeAlias = Callable[[str], str]
"""A `Pattern`, or any other function that takes text away."""

TIME_LIMIT = 2.0
"""The seconds of processor time that one pattern may spend on one text."""
CHARACTER_ESCAPE = r"\\(?:[xoN]\{[^}]*\}|x(?!\{)[0-9A-Fa-f]{0,2}|[0-7]{1,3}|c[ -~]|[aefnrt])"
_CONTROLS = {"a": "\a", "e": "\x1b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
T = TypeVar("T")


def omit(omissions: Iterable[Omission], text: str) -> str:
    for omission in omissions:
        text = omission(text)
    return text


def escape(text: str) -> str:
    """Quote text, so that a pattern matches it literally."""
    return re.sub(r"[^0-9A-Za-z_\x80-\U0010ffff]", r"\\\g<0>", text)


def unescape(sequence: str) -> str:
    r"""Return the character that a `CHARACTER_ESCAPE` means, or raise `ValueError`."""
    kind, argument = sequence[1], sequence[2:].strip("{ \t}")
    if kind == "c":
        return chr(ord(sequence[2].upper()) ^ 0x40)
    if kind in _CONTROLS:
        return _CONTROLS[kind]
    with suppress(KeyError, ValueError):
        if kind == "N" and not argument.startswith("U+"):
            return lookup(argument)
        digits = sequence[1:] if kind.isdigit() else argument.removeprefix("U+")
        code = int(digits or "0", 16 if kind in "xN" else 8)
        if 0 <= code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
    raise ValueError(f"{sequence} is not a character")


def without_empty_end(pieces: list[str]) -> list[str]:
    while pieces and not pieces[-1]:
        pieces.pop()
    return pieces


class Pattern:
    r"""A Perl pattern, compiled on first use and matched within a time limit.

    Text goes in and comes out as NFC, but pattern and text meet as NFD, as they do in biber:
    `é` is a letter and a mark, and `\p{M}` finds the mark.
    """

    def __init__(
        self, source: str, *, ignore_case: bool = False, at: Location | None = None
    ) -> None:
        self.source = source
        self.ignore_case = ignore_case
        self.at = at

    def matches(self, text: str) -> bool:
        """Return whether the pattern matches anywhere in the text."""
        return self._within_limit(self._compiled.search, normalize("NFD", text)) is not None

    def captures(self, text: str) -> list[str]:
        """Return every group of every match, or the whole matches if there are no groups."""
        groups = (found.groups("") or [found[0]] for found in self._scan(text))
        return [normalize("NFC", group) for each in groups for group in each]

    def find_all(self, text: str) -> list[tuple[int, str]]:
        """Return each match, with the place where it starts in the NFD form of the text."""
        return [(found.start(), normalize("NFC", found[0])) for found in self._scan(text)]

    def replace(self, text: str, new: str | Callable[[regex.Match[str]], str] = "") -> str:
        """Replace every match. `parse_replacement` makes `new` from a user's text."""
        return normalize("NFC", self._within_limit(self._compiled.sub, new, normalize("NFD", text)))

    __call__ = replace

    def split(self, text: str) -> list[str]:
        """Split as Perl does: groups are pieces too, and empty pieces at the end are dropped."""
        text = normalize("NFD", text)
        pieces: list[str] = []
        start = 0
        for found in self._scan(text):
            if found.end() > start:
                pieces += text[start : found.start()], *found.groups("")
                start = found.end()
        return [normalize("NFC", piece) for piece in without_empty_end([*pieces, text[start:]])]

    def _scan(self, text: str) -> list[regex.Match[str]]:
        search = partial(self._compiled.finditer, normalize("NFD", text))
        return self._within_limit(lambda timeout: list(search(timeout=timeout)))

    @cached_property
    def _compiled(self) -> regex.Pattern[str]:
        from biberstream.stream.text.patterns.translation import compile_perl

        try:
            return compile_perl(normalize("NFD", self.source), ignore_case=self.ignore_case)
        except ValueError as error:
            message = f"Invalid pattern '{self.source}': {error}"
            raise BiberstreamError("bad-pattern", message, self.at) from None

    def _within_limit(self, search: Callable[..., T], *arguments: object) -> T:
        try:
            return search(*arguments, timeout=TIME_LIMIT)
        # Endless recursion, as in `(?R)`, fills the matcher's stack before the time is up.
        except (TimeoutError, MemoryError):
            message = (
                f"The pattern '{self.source}' ran past the time limit of {TIME_LIMIT:g} seconds; "
                "look for a repetition inside a repetition"
            )
            raise BiberstreamError("limit", message, self.at) from None
