"""Text for an output file, in characters that its encoding has."""

import codecs
from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Self
from unicodedata import normalize

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.text.encoding.names import find_codec
from biberstream.stream.text.tex.macros import TODAY, Conventions

_LAST_RESORTS = {"\N{NO-BREAK SPACE}": "~", "£": r"\pounds{}", "¶": r"\P{}", "±": r"\textpm{}"}
"""Characters that every set of macros leaves alone, for an encoding that lacks them."""
_BIG_ENDIAN_MARKS = {"utf-16": codecs.BOM_UTF16_BE, "utf-32": codecs.BOM_UTF32_BE}
_MOST_CHARACTERS_NAMED = 8


class Encoder:
    """Spells entries so that the output's encoding can hold them, and makes the bytes."""

    def __init__(
        self,
        encoding: str,
        report: Reporter,
        *,
        safechars: bool = False,
        charset: str = "base",
        conventions: Conventions = TODAY,
        recodedata: str | None = None,
    ) -> None:
        self.codec = find_codec(encoding)
        self.name = "UTF-8" if self.codec == "utf-8" else encoding
        """The encoding as biber logs it."""
        self.safechars = safechars
        """Whether macros are written even for characters that the encoding has."""
        self._report = report
        self._charset = charset
        self._conventions = conventions
        self._recodedata = recodedata

    def without_safechars(self) -> Self:
        plain = copy(self)
        plain.safechars = False
        return plain

    def spell(self, text: str, key: str | None = None) -> str:
        """Give an entry, or without a key a preamble, in NFC and in characters that fit."""
        text = normalize("NFC", text)
        if self.safechars:
            text = self._to_macros(text)
        if self.holds(text):
            return text
        subject = "The preamble" if key is None else f"The entry '{key}'"
        if not self.safechars:
            message = (
                f"{subject} has characters which cannot be encoded in '{self.name}'. "
                "Recoding problematic characters into macros."
            )
            self._report.warn("output-encoding", message, key=key)
            text = self._to_macros(text)
        if lost := [each for each in self._lacking(text) if each not in _LAST_RESORTS]:
            # The warning may itself be written in this encoding, so it gives only numbers.
            codes = ", ".join(f"U+{ord(each):04X}" for each in lost[:_MOST_CHARACTERS_NAMED])
            message = (
                f"{subject} has characters that are neither in '{self.name}' nor in the set of "
                f"macros '{self._charset}' ({codes}). They are written as numbers, which TeX "
                "cannot print; use UTF-8 for the output."
            )
            self._report.warn("unencodable-character", message, key=key)
        return self._without_lacking(text)

    def to_bytes(self, text: str) -> bytes:
        """Encode a whole file. What did not pass through `spell` is made to fit silently."""
        bom = _BIG_ENDIAN_MARKS.get(self.codec, b"")
        codec = f"{self.codec}-be" if bom else self.codec
        try:
            return bom + text.encode(codec)
        except UnicodeEncodeError:
            return bom + self._without_lacking(self._to_macros(text)).encode(codec)

    def holds(self, text: str) -> bool:
        """Whether the encoding has every character of a text."""
        if text.isascii() or self.codec == "utf-8":
            return True
        try:
            text.encode(self.codec)
        except UnicodeEncodeError:
            return False
        return True

    def _lacking(self, text: str) -> list[str]:
        return sorted(each for each in set(text) if not each.encode(self.codec, "ignore"))

    def _without_lacking(self, text: str) -> str:
        """Write what has no macro in biber's way, as `\\x{0416}`."""
        return text.translate(
            {
                ord(each): _LAST_RESORTS.get(each) or f"\\x{{{ord(each):04x}}}"
                for each in self._lacking(text)
            }
        )

    @cached_property
    def _to_macros(self) -> Callable[[str], str]:
        from biberstream.stream.text.tex.encode import make_encoder
        from biberstream.stream.text.tex.macro_file import user_table

        # The decoder has already logged the file's name.
        table = user_table(self._recodedata, Reporter())
        return make_encoder(self._charset, self._conventions, table)
