"""Mend a value as it stands in a BibTeX file, keeping its TeX spelling and its macros."""

from collections.abc import Callable, Container, Sequence
from functools import cached_property

from biberstream.stages.repair.mender import Mender, Remark
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import mask_groups
from biberstream.stream.text.tex.encode import make_encoder

_UNENCODABLE = Remark("unencodable-character", "the file's encoding cannot hold it")


class WrittenMender:
    """Works on the pieces that `#` joins: texts with their delimiters, numbers and macros."""

    def __init__(
        self,
        settings: Settings,
        macros: Container[str],
        holds: Callable[[str], bool] = lambda text: True,
        *,
        is_misread: bool = False,
    ) -> None:
        """`macros` are those that the file defines, and `holds` says what it can encode."""
        self.mender = Mender(settings, for_file=True)
        self._dialect = settings.dialect
        self._macros = macros
        self._holds = holds
        self._is_misread = is_misread

    def mend(self, field: str, piece: str) -> tuple[str, list[Remark]]:
        if self.mender.is_month(field):
            return self._name_month(piece)
        if piece[0] not in '{"':
            return piece, []
        old = piece[1:-1]
        text, remarks = self.mender.mend(field, old, is_misread=self._is_misread)
        if text == old:
            return piece, remarks
        text = self._spell_new_letters(field, old, text)
        if not (text.isascii() if self._is_misread else self._holds(text)):
            return piece, [_UNENCODABLE]
        is_quoted = piece[0] == '"' and '"' not in mask_groups(text)
        return f'"{text}"' if is_quoted else f"{{{text}}}", remarks

    def is_divisible(self, field: str, texts: Sequence[str]) -> bool:
        """Whether to mend each of some texts is to mend the value that they make together."""
        if len(texts) == 1:
            return True
        if not self.mender.mends_parts(field):
            return False
        mended = "".join(self.mender.mend(field, text)[0] for text in texts)
        return mended == self.mender.mend(field, "".join(texts))[0]

    def _name_month(self, piece: str) -> tuple[str, list[Remark]]:
        """Give the standard macro: BibTeX's styles would print a number as it is."""
        is_text = piece[0] in '{"'
        if not is_text and (piece.lower() in MONTH_MACROS or piece.lower() in self._macros):
            return piece, []
        name = piece[1:-1] if is_text else piece
        number = month_number(name)
        if not number or MONTH_MACROS[number - 1] in self._macros:
            return piece, []
        macro = MONTH_MACROS[number - 1]
        return macro, [Remark("repair", f"named the month by its macro, {piece} is now {macro}")]

    def _spell_new_letters(self, field: str, old: str, text: str) -> str:
        """An entity may stand for a character that the file's encoding lacks.

        In a name, BibTeX would cut it in two to make an initial or a label.
        """
        wants_ascii = self._is_misread or self.mender.is_names(field)
        spellings = {}
        for character in set(text) - set(old):
            if wants_ascii and not character.isascii():
                spellings[ord(character)] = f"{{{self._to_macros(character)}}}"
            elif not self._holds(character):
                spellings[ord(character)] = self._to_macros(character)
        return text.translate(spellings)

    @cached_property
    def _to_macros(self) -> Callable[[str], str]:
        return make_encoder("base", self._dialect.tex)
