"""What an explanation is made of, and the section that it draws on."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Run
from biberstream.tools.trace import DraftHistory, TracedSources, replay

_MOST_NAMED = 6


class Fact(NamedTuple):
    text: str
    label: str = ""
    at: Location | None = None
    notes: Sequence[str] = ()


class SectionContext:
    """The entries of one section with their records, histories and warnings."""

    def __init__(self, lists: Sequence[DataList], sources: TracedSources, run: Run) -> None:
        self.lists = lists
        self.section = section = lists[0].section
        self.entries = {entry.key: entry for entry in lists[0].entries}
        self.records = sources.index(section)
        self.settings = run.settings
        self._report = Reporter()
        self._report.extend(run.report.diagnostics)
        self.typed = Interpreter(run.settings, self._report).entry
        self._databases = databases = sources.database_of
        self._replay = cache(lambda record: replay(record, databases[record].edits, section))

    def find(self, key: str) -> Entry | None:
        """Return the entry that the section has made for a key or alias."""
        record = self.records.get(key)
        return self.entries.get(key) or self.entries.get(record.key if record else key)

    def has(self, entry: Entry) -> bool:
        return self.entries.get(entry.key) is entry

    def read(self, record: Record) -> Entry:
        """Return the entry that a record would be before any link is followed."""
        record.read(self._report)
        return self.typed(self._replay(record)[record.key].draft)

    def history(self, entry: Entry) -> DraftHistory | None:
        histories = self._replay(entry.record) if entry.record in self._databases else {}
        return histories.get(entry.cloned_from or entry.key)

    def problems(self, entry: Entry) -> list[Diagnostic]:
        return [d for d in self._report.diagnostics if d.key == entry.key and d.level >= Level.WARN]


def placed(text: str, at: Location | None) -> str:
    return f"{text} ({at})" if at else text


def mention(entry: Entry) -> str:
    name = f"the copy of '{entry.cloned_from}'" if entry.cloned_from else f"'{entry.key}'"
    return placed(name, entry.locate())


def at_most(lines: Iterable[str]) -> list[str]:
    """Return each line once, but of many only the first few."""
    unique = list(dict.fromkeys(lines))
    if len(unique) > _MOST_NAMED:
        unique[_MOST_NAMED - 1 :] = [f"and {len(unique) - _MOST_NAMED + 1} more"]
    return unique
