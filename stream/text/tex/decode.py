r"""From TeX macros to Unicode: `M{\"u}ller` becomes `Müller`."""

import re
from collections.abc import Callable, Sequence
from unicodedata import normalize

from biberstream.stream.text.tex.accents import apply_accents, drop_single_braces
from biberstream.stream.text.tex.characters import COMMAND, NamedCharacters, replace_char_codes
from biberstream.stream.text.tex.macros import Conventions, Kind, Macro, MacroTable, select_macros

_WORD_THEN_CONTROL_SPACE = re.compile(r"(\\[a-zA-Z]++)\\(?=\s)")
_LETTER_THEN_PUNCTUATION = re.compile(r"([^{]\\\w)([;,.:%])")
_NEEDS_EMPTY_GROUP = re.compile(r"\\(?:\s|\w[;,.:%])")


def make_decoder(
    charset: str, conventions: Conventions, table: MacroTable | None = None
) -> Callable[[str], str]:
    """Make a function from the text of a field, in any normal form, to decoded text in NFC."""
    return _Decoder(select_macros(charset, conventions, table), conventions).decode


class _Decoder:
    def __init__(self, macros: Sequence[Macro], conventions: Conventions) -> None:
        macros = [macro for macro in macros if macro.decodes]
        self._characters = NamedCharacters(macros)
        self._accents = {macro.name: macro.text for macro in macros if macro.kind is Kind.ACCENT}
        self._known = self._characters.names | self._accents.keys()
        self._composes_dotless_i = conventions.composes_dotless_i

    def decode(self, text: str) -> str:
        if "\\" in text:
            text = self._decode_commands(text)
        if not self._accents:
            # biber spares the braces in `{A}` only as part of its work on accents.
            text = drop_single_braces(text)
        elif "{{}}" in text:  # as in biber; TeX sees no difference
            text = text.replace("{{}}", "{}")
        if text.isascii():
            return text
        if self._composes_dotless_i:
            text = text.replace("ı\N{COMBINING ACUTE ACCENT}", "í")
        return normalize("NFC", text)

    def _decode_commands(self, text: str) -> str:
        if "\\char" in text:
            text = replace_char_codes(text)
        if _NEEDS_EMPTY_GROUP.search(text):
            text = _end_commands_with_groups(text)
        names = COMMAND.findall(text)
        if self._known.isdisjoint(names):
            return text
        text = normalize("NFD", text)
        if not self._characters.names.isdisjoint(names):
            text = self._characters.replace(text)
        if not self._accents.keys().isdisjoint(names):
            text = apply_accents(text, self._accents)
        return text


def _end_commands_with_groups(text: str) -> str:
    r"""Write `\TeX\ ` as `\TeX{} ` and `\o,` as `\o{},`. biber does so for any command."""
    text = _WORD_THEN_CONTROL_SPACE.sub(r"\1{}", text)
    return _LETTER_THEN_PUNCTUATION.sub(r"\1{}\2", text)
