"""Repairs as an extract needs them: the certain ones, made in the author's own spelling.

A run mends decoded text, but classic BibTeX needs its accents and months as they were written.
"""

from collections.abc import Mapping

from biberstream.stages.repair import Mender, WrittenMender
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Draft
from biberstream.stream.model.written import Operand
from biberstream.stream.settings import Settings
from biberstream.tools.trace import Archive


class Repairs:
    def __init__(self, archive: Archive, settings: Settings) -> None:
        macros = {name for database in archive.databases for name in database.macros}
        self._written = WrittenMender(settings, macros)
        self._bold = Mender(settings)

    def keep_to_certain(self, draft: Draft) -> None:
        """A script's flow does not know its output, and so has mended as for a document."""
        original = draft.record.read(Reporter()).fields
        if draft.fields != original and draft.fields == _mended(draft, self._bold):
            draft.fields = dict(self.repaired(draft))

    def repaired(self, draft: Draft) -> Mapping[str, str]:
        """Give the fields of a draft's record when nothing but repairs has changed them."""
        return _mended(draft, self._written.mender)

    def make(self, field: str, operands: tuple[Operand, ...]) -> tuple[Operand, ...]:
        texts = list(map(_text_of, operands))
        if not self._written.is_divisible(field, texts):
            operands = (Operand(f"{{{''.join(texts)}}}"),)
        return tuple(self._mend(field, operand) for operand in operands)

    def _mend(self, field: str, operand: Operand) -> Operand:
        """A macro whose text needs mending gives way to that text."""
        piece = operand.text if operand.meaning is None else f"{{{operand.meaning}}}"
        mended, _ = self._written.mend(field, piece)
        return operand if mended == piece else Operand(mended)


def _mended(draft: Draft, mender: Mender) -> Mapping[str, str]:
    fresh = draft.record.read(Reporter())
    mender.mend_draft(fresh)
    return fresh.fields


def _text_of(operand: Operand) -> str:
    if operand.macro:
        return operand.meaning or ""
    return operand.text[1:-1] if operand.text[0] in '{"' else operand.text
