"""The way back from a section's entries to their records. It needs a traced run."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile, takewhile
from typing import NamedTuple

from biberstream.stages.map.mapper import Mapper
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.records import Draft, Edit, Editing, Record
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.settings import Settings
from biberstream.stream.text.patterns.standard import splitter


class Mapped(NamedTuple):
    """What the source maps make of one record."""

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
        self._split_aliases = splitter(settings.options.xsvsep)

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
            for alias in self._split_aliases(record.aliases)
        }
        last_wins = self._options.noskipduplicates
        return aliases | {r.key: r for r in (records if last_wins else reversed(records))}

    def before_maps(self, record: Record, section: Section) -> Draft | None:
        """Give a record as the source maps get it: after repairs, unless it is discarded."""
        draft, editing = record.read(Reporter()), quiet_editing(section)
        earlier = takewhile(_is_not_maps, self.homes[record].edits)
        return draft if all(edit.apply(draft, editing) for edit in earlier) else None

    def map(self, draft: Draft, section: Section) -> Mapped:
        """Do the rest of what selecting a record does to its draft, but say nothing."""
        editing = quiet_editing(section)
        rest = dropwhile(_is_not_maps, self.homes[draft.record].edits)
        if all(edit.apply(draft, editing) for edit in rest):
            return Mapped({draft.key: draft} | editing.created, frozenset(editing.nocited))
        return Mapped({}, frozenset())


def _is_not_maps(edit: Edit) -> bool:
    return not isinstance(edit.apply, Mapper)


def quiet_editing(section: Section) -> Editing:
    return Editing(section.number, section.plan.citations, Reporter())


def by_section(lists: Sequence[DataList]) -> list[list[DataList]]:
    groups: dict[int, list[DataList]] = {}
    for data_list in lists:
        groups.setdefault(data_list.section.number, []).append(data_list)
    return list(groups.values())
