"""The way back from a section's entries to their records. It needs a traced run."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from biberstream.stream.diagnostics import Reporter
from biberstream.stream.patterns import Pattern
from biberstream.stream.records import Draft, Editing, Record
from biberstream.stream.section import DataList, Section
from biberstream.stream.settings import Settings


class Edited(NamedTuple):
    """What the edits of a source make of one record."""

    drafts: dict[str, Draft]
    """By key: the record's own and those created from it. Empty if it is discarded."""
    nocited: frozenset[str]


class Archive:
    """Every source of a run, whether or not the run had to open it."""

    def __init__(self, lists: Sequence[DataList], settings: Settings) -> None:
        self.databases = lists[0].section.databases if lists else ()
        self.homes = {r: database for database in self.databases for r in database.records}
        """The source of each record, in the order of the sources."""
        self._options = settings.options
        self._alias_separator = Pattern(settings.options.xsvsep)

    def records_for(self, section: Section) -> Iterator[Record]:
        """Give the records that a section can see, in the order in which it looks."""
        specs = section.plan.sources
        seen = [d for spec in specs or () for d in self.databases if d.spec == spec]
        for database in seen or self.databases:
            yield from database.records

    def index(self, section: Section) -> dict[str, Record]:
        """Give the record that each key or alias stands for in a section."""
        records = list(self.records_for(section))
        aliases = {
            alias: record
            for record in reversed(records)
            if record.aliases
            for alias in self._alias_separator.split(record.aliases)
        }
        last_wins = self._options.noskipduplicates
        return aliases | {r.key: r for r in (records if last_wins else reversed(records))}

    def edit(self, draft: Draft, section: Section) -> Edited:
        """Do to a fresh draft what selecting its record does, but say nothing."""
        editing = quiet_editing(section)
        if all(edit(draft, editing) for edit in self.homes[draft.record].edits):
            return Edited({draft.key: draft} | editing.created, frozenset(editing.nocited))
        return Edited({}, frozenset())


def quiet_editing(section: Section) -> Editing:
    return Editing(section.number, section.plan.citations, Reporter())


def by_section(lists: Sequence[DataList]) -> list[list[DataList]]:
    groups: dict[int, list[DataList]] = {}
    for data_list in lists:
        groups.setdefault(data_list.section.number, []).append(data_list)
    return list(groups.values())
