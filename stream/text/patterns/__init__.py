"""Perl's patterns, as users write them in source maps and options."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias
from unicodedata import normalize

from biberstream.stream.base.diagnostics import BiberstreamError, Location

if TYPE_CHECKING:
    import regex

Omission: TypeAlias = Callable[[str], str]
"""A `Pattern`, or any other function that takes text away."""

TIME_LIMIT = 2.0
"""The seconds of processor time that one pattern may spend on one text."""
# Endless recursion, as in `(?R)`, fills the matcher's stack before the time is up.
_EXHAUSTED = (TimeoutError, MemoryError)


def omit(omissions: Iterable[Omission], text: str) -> str:
    for omission in omissions:
        text = omission(text)
    return text


def escape(text: str) -> str:
    """Quote text, so that a pattern matches it literally."""
    return re.sub(r"[^0-9A-Za-z_\x80-\U0010ffff]", r"\\\g<0>", text)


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
        try:
            return self._compiled.search(normalize("NFD", text), timeout=TIME_LIMIT) is not None
        except _EXHAUSTED:
            raise self._past_limit() from None

    def captures(self, text: str) -> list[str]:
        """Return every group of every match, or the whole matches if there are no groups."""
        groups = (found.groups("") or [found[0]] for found in self._scan(text))
        return [normalize("NFC", group) for each in groups for group in each]

    def find_all(self, text: str) -> list[tuple[int, str]]:
        """Return each match, with the place where it starts in the NFD form of the text."""
        return [(found.start(), normalize("NFC", found[0])) for found in self._scan(text)]

    def replace(self, text: str, new: str | Callable[[regex.Match[str]], str] = "") -> str:
        """Replace every match. `parse_replacement` makes `new` from a user's text."""
        try:
            result = self._compiled.sub(new, normalize("NFD", text), timeout=TIME_LIMIT)
        except _EXHAUSTED:
            raise self._past_limit() from None
        return normalize("NFC", result)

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
        try:
            return list(self._compiled.finditer(normalize("NFD", text), timeout=TIME_LIMIT))
        except _EXHAUSTED:
            raise self._past_limit() from None

    @cached_property
    def _compiled(self) -> regex.Pattern[str]:
        from biberstream.stream.text.patterns.translation import compile_perl

        try:
            return compile_perl(normalize("NFD", self.source), ignore_case=self.ignore_case)
        except ValueError as error:
            message = f"Invalid pattern '{self.source}': {error}"
            raise BiberstreamError("bad-pattern", message, self.at) from None

    def _past_limit(self) -> BiberstreamError:
        message = (
            f"The pattern '{self.source}' ran past the time limit of {TIME_LIMIT:g} seconds; "
            "look for a repetition inside a repetition"
        )
        return BiberstreamError("limit", message, self.at)
