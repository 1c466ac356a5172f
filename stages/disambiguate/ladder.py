"""The ever fuller forms in which one name can be shown."""

from typing import NamedTuple

from biberstream.stream.section import Disambiguation


class Ladder(NamedTuple):
    """The forms of one name, such as Doe, DoeJ and DoeJohn, and what each shows."""

    forms: tuple[str, ...]
    steps: tuple[Disambiguation, ...]
    person: str
    """Equal for names that no step tells apart."""
    in_full: str
    """All parts of the template, whether or not a step shows them."""
    in_lists: tuple[str, ...]
    """What stands for each form when lists of names are compared."""
