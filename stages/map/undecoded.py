"""Older versions leave TeX's accents as they are, unless the output is in UTF-8."""

from biberstream.stream.records import Draft, Editing
from biberstream.stream.tex.text import compose
from biberstream.stream.written import Operand


def restore_macros(draft: Draft, editing: Editing) -> bool:
    """An `Edit` that gives a BibTeX record the spelling of its source again."""
    if written := draft.record.written():
        for name, field in written.fields.items():
            text = "".join(map(_text, field.operands))
            if "\\" in text and draft.fields.get(name):
                draft.fields[name] = compose(" ".join(text.split()))
    return True


def _text(operand: Operand) -> str:
    if operand.macro:
        return operand.meaning or ""
    return operand.text if operand.text.isdigit() else operand.text[1:-1]
