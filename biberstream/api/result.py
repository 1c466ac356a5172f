"""What a run gives back to a script."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.model.entry import Entry


@dataclass(frozen=True, kw_only=True)
class Result:
    diagnostics: tuple[Diagnostic, ...] = field(repr=False)
    """All that the run had to say, in order."""
    entries: tuple[Entry, ...] = field(default=(), repr=False)
    """The entries that reached the end of a flow. `process` keeps none."""
    _strict: bool = field(default=False, repr=False)

    @property
    def warnings(self) -> list[Diagnostic]:
        return [d for d in self.diagnostics if d.level is Level.WARN]

    @property
    def errors(self) -> list[Diagnostic]:
        return [d for d in self.diagnostics if d.level is Level.ERROR]

    @property
    def ok(self) -> bool:
        """Whether the command would exit with 0. With `strict` or `check`, a warning counts."""
        return not self.errors and not (self._strict and self.warnings)

    def __repr__(self) -> str:
        counts = len(self.entries), len(self.warnings), len(self.errors)
        return "<Result: {} entries, {} warnings, {} errors>".format(*counts)


@contextmanager
def reporting(disabled: Collection[str] = ()) -> Iterator[Reporter]:
    """Give a reporter. An error that ends the run takes along what was reported before it."""
    report = Reporter(disabled=disabled)
    try:
        yield report
    except BiberstreamError as error:
        error.diagnostics = (*report.diagnostics, error.diagnostic)
        for earlier in report.at_level(Level.ERROR):
            error.add_note(str(earlier))
        raise
