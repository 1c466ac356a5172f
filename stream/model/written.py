"""A record as its author spelled it, before macros are expanded and accents decoded."""

from collections.abc import Mapping
from typing import NamedTuple


class Operand(NamedTuple):
    """One of the parts that `#` joins into a value."""

    text: str
    """With its delimiters, if it has any."""
    macro: str | None = None
    """If it is a macro, the name by which that is defined."""
    meaning: str | None = None
    """The text of the macro at this place in the sources. None if it has none."""


class WrittenField(NamedTuple):
    name: str
    operands: tuple[Operand, ...]


class Written(NamedTuple):
    type: str
    fields: Mapping[str, WrittenField]
    """By lower-case name."""
