"""What a rule about one record is: `--check` reports what it finds, and `--repair` fixes it.

To add one, write its search under `@field_rule` or `@move_rule`, in a module that
`stream.base.rules.RULE_MODULES` lists. The docstring is its line in the manual.
"""

from collections.abc import Callable, Container, Iterable, Mapping
from enum import Flag, auto
from re import Match
from typing import Any, NamedTuple

from biberstream.stages.repair.fields import PRINTED, PRINTED_BY_BIBTEX
from biberstream.stream.base.rules import Rule
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import TargetReader
from biberstream.stream.settings.model import DataModel


class Content(Flag):
    """What is in a field, so far as rules care."""

    PROSE = auto()
    NAMES = auto()
    NUMBER = auto()
    RANGE = auto()
    STANDARD_NUMBER = auto()
    KEYWORDS = auto()
    SORT_TEXT = auto()
    LABEL = auto()
    """A word that styles look up, such as a language."""
    URL = auto()
    DOI = auto()
    EPRINT = auto()
    DATE = auto()
    YEAR = auto()
    MONTH = auto()
    TEXT = PROSE | NAMES | NUMBER | RANGE | STANDARD_NUMBER
    """TeX, to be printed."""


class Fault(NamedTuple):
    """A span of a field's text. Its message is "WHAT in field 'title' EFFECT"."""

    start: int
    end: int
    what: str
    effect: str
    fix: tuple[TextEdit, ...] = ()
    """What may be written into a file, which any document may use, with biber or with BibTeX."""
    guess: tuple[TextEdit, ...] = ()
    """What is done instead for one run of biblatex, if that may be bolder."""
    doubt: str = ""
    """Why there is no fix for a file."""
    is_sure: bool = True
    """If not, a check passes over it."""
    is_minor: bool = False
    """Whether it is so mild that, where many entries have it, one finding does for all."""
    needs_repair: bool = False
    """Whether the `.bbl` keeps it, as biber's does, unless `--repair` is given."""

    @property
    def bbl_fix(self) -> tuple[TextEdit, ...]:
        return () if self.needs_repair else self.guess or self.fix

    def as_guess(self, doubt: str) -> "Fault":
        return self._replace(fix=(), guess=self.fix, doubt=doubt)


class FieldText(NamedTuple):
    """What a rule searches: TeX, either as it was written or with its accents decoded."""

    text: str
    field: str
    """By its name in the data model."""
    kind: Content
    namesep: str = "and"
    declared: Container[str] = ()
    """The characters that the document has taught pdfLaTeX."""
    reader: TargetReader = TargetReader.EITHER

    @property
    def is_printed(self) -> bool:
        return self.field in (PRINTED_BY_BIBTEX if self.reader is TargetReader.BIBTEX else PRINTED)

    def fault(self, what: str, effect: str, *, fix: str | None = None) -> Fault:
        """Make a fault of the whole text."""
        edits = () if fix is None else (TextEdit(0, len(self.text), fix),)
        return Fault(0, len(self.text), what, effect, edits)


def replacing(found: Match[str], effect: str, fix: str) -> Fault:
    return Fault(*found.span(), f"'{found[0]}'", effect, (TextEdit(*found.span(), fix),))


FieldSearch = Callable[[FieldText], Iterable[Fault]]


class FieldRule(Rule):
    """A rule that looks at the text of one field."""

    find: FieldSearch
    fields: Content
    sign: str
    """A pattern without which a text is not worth the search."""
    only: tuple[str, ...] = ()
    """The names of its fields in the data model, if it is not for all that hold the same."""
    action: str = ""
    """What the log calls its fix, if it has one."""
    stops_latex: bool = False
    """Whether its faults do so under any engine."""
    stops_when_read: bool = False
    """Whether they do so even in a field that is not printed."""
    stops_pdflatex: bool = False


def field_rule(
    name: str, fields: Content, sign: str = "", **traits: Any
) -> Callable[[FieldSearch], FieldRule]:
    return lambda find: FieldRule(
        name=name, meaning=find.__doc__ or "", find=find, fields=fields, sign=sign, **traits
    )


class Move(NamedTuple):
    """Some fields of an entry, and what takes up their meaning."""

    old: tuple[str, ...]
    new: Mapping[str, str]
    problem: str
    """What is said of the last old field."""
    is_certain: bool = True
    bibtex_needs_old: bool = False
    """If so, a file keeps the old fields beside the new."""
    is_minor: bool = False

    def action(self, *, for_file: bool) -> str:
        if not self.new:
            return f"removed {', '.join(self.old)}"
        verb = "copied" if for_file and self.bibtex_needs_old else "moved"
        return f"{verb} {', '.join(self.old)} into {', '.join(self.new)}"

    @property
    def written(self) -> str:
        return ", ".join(f"{name} = {{{text}}}" for name, text in self.new.items())


MoveSearch = Callable[[Mapping[str, str], DataModel], Iterable[Move]]


class MoveRule(Rule):
    """A rule that moves a value to another field."""

    find: MoveSearch


def move_rule(name: str, **traits: Any) -> Callable[[MoveSearch], MoveRule]:
    return lambda find: MoveRule(name=name, meaning=find.__doc__ or "", find=find, **traits)
