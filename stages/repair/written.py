"""Fix a value as it stands in a BibTeX file, keeping its TeX spelling and its macros."""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property

from biberstream.stages.repair.repairer import Remark, Repairer
from biberstream.stages.repair.rule import Content
from biberstream.stream.base.rules import REPAIR_RULE_MODULES
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import mask_groups
from biberstream.stream.text.tex.encode import make_encoder

IN_PARTS = Content.TEXT | Content.URL | Content.EPRINT | Content.DOI | Content.KEYWORDS
"""The values of which a part can be fixed by itself. That of a date cannot."""


class WrittenRepairer(Repairer):
    """Works on the pieces that `#` joins: texts with their delimiters, numbers and macros."""

    def __init__(
        self,
        settings: Settings,
        macros: Container[str],
        holds: Callable[[str], bool] = lambda text: True,
        modules: Iterable[str] = REPAIR_RULE_MODULES,
        declared: Container[str] = (),
    ) -> None:
        """`macros` are those that the file defines, and `holds` says what it can encode."""
        super().__init__(settings, for_file=True, modules=modules, declared=declared)
        self._dialect = settings.dialect
        self._macros = macros
        self._holds = holds

    def fix_piece(self, field: str, piece: str) -> str:
        old = self.text_of(field, piece)
        text = old and self.fix(field, old)[0]
        fixed = piece if text is None or text == old else self.respell(field, piece, text)
        return piece if isinstance(fixed, Remark) else fixed

    def text_of(self, field: str, piece: str) -> str | None:
        """Return the text for rules to search. A macro has none, unless it is a misnamed month."""
        if piece[0] in '{"':
            return piece[1:-1]
        is_defined = piece.lower() in MONTH_MACROS or piece.lower() in self._macros
        is_month = self.kind_of(field) is Content.MONTH and month_number(piece)
        return piece if is_month and not is_defined else None

    def respell(self, field: str, piece: str, text: str) -> str | Remark:
        """Return a piece with another text, or the reason why the file cannot have it."""
        is_month = self.kind_of(field) is Content.MONTH and text.isdecimal()
        if is_month and (number := month_number(piece.strip('"'))):
            # BibTeX's styles would print a number as it is.
            macro = MONTH_MACROS[number - 1]
            return piece if macro in self._macros else macro
        text = self._spell_new_letters(field, piece, text)
        if not self._holds(text):
            return Remark("unencodable-character", "the file's encoding cannot hold it")
        is_quoted = piece[0] == '"' and '"' not in mask_groups(text)
        return f'"{text}"' if is_quoted else f"{{{text}}}"

    def is_divisible(self, field: str, texts: Sequence[str]) -> bool:
        """Whether to fix each of some texts is to fix the value that they make together."""
        kind = self.kind_of(field)
        if len(texts) == 1 or not kind or kind not in IN_PARTS:
            return len(texts) == 1
        fixed = "".join(self.fix(field, text)[0] for text in texts)
        return fixed == self.fix(field, "".join(texts))[0]

    def _spell_new_letters(self, field: str, old: str, text: str) -> str:
        """An entity may stand for a character that the file's encoding lacks.

        In a name, BibTeX would cut it in two to make an initial or a label.
        """
        wants_ascii = self.kind_of(field) is Content.NAMES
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
