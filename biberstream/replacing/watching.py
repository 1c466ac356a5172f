"""Watch a run, to tell what it was asked to change in one file from what it drops by itself.

Source maps, repairs and a script's stages are the user's requests. Reading a record into an entry,
and writing that out, are not.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from biberstream.replacing.losses import ANNOTATIONS, Fate
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Database, Draft, Edit, Editing, Record
from biberstream.stream.model.sources import Source
from biberstream.stream.stage import Kind, Run, Stage, entry_stage, item_stage

_LINKS = frozenset(
    {"crossref", "xref", "xdata", "entryset", "related", "relatedtype", "relatedstring"}
)


class _Marked(str):
    """The text of a field, which shows where it came from for as long as it is only moved."""

    field: str

    @classmethod
    def of(cls, field: str, text: str) -> Self:
        marked = cls(text)
        marked.field = field
        return marked


@dataclass(slots=True)
class _Course:
    """What has happened to one record."""

    fields: dict[str, str]
    """As they were read."""
    is_dropped: bool = True
    """Whether an edit has dropped it."""
    renamed: dict[str, str] = field(default_factory=dict)
    edited: set[str] = field(default_factory=set)
    selected: Entry | None = None
    """A copy of its entry as it was made."""


class Watch:
    def __init__(self, path: str, *, scripted: bool) -> None:
        self.source: Source | None = None
        """The file as it came to be parsed, if the run needed it."""
        self.database: Database | None = None
        self._path = path
        self._scripted = scripted
        self._courses: dict[Record, _Course] = {}
        self._selected_keys: set[str] = set()

    def around(self, stages: Iterable[Stage]) -> Iterator[Stage]:
        for stage in stages:
            if (stage.takes, stage.gives) == (Kind.SOURCES, Kind.RECORDS):
                yield item_stage("watch", Kind.SOURCES, Kind.SOURCES, lambda _: self._see_source)
            selects = (stage.takes, stage.gives) == (Kind.RECORDS, Kind.ENTRIES)
            if selects:
                yield item_stage("watch", Kind.RECORDS, Kind.RECORDS, lambda _: self._see_records)
            yield stage
            if selects:
                yield entry_stage("watch", lambda _: self._see_entry)

    def _see_source(self, source: Source) -> Source:
        is_local = source.spec.data is None and os.path.isfile(source.path)
        if not self.source and is_local and os.path.samefile(source.path, self._path):
            self.source = source
        return source

    def _see_records(self, database: Database) -> Database:
        if self.database or not self.source or database.held is not self.source.held:
            return database
        self.database = database
        first, last = Edit("", self._before_edits), Edit("", self._after_edits)
        return database.with_edits(first=[first], last=[last])

    def _before_edits(self, draft: Draft, editing: Editing) -> bool:
        self._courses.setdefault(draft.record, _Course(dict(draft.fields)))
        if isinstance(draft.fields, dict):
            draft.fields = {name: _Marked.of(name, text) for name, text in draft.fields.items()}
        return True

    def _after_edits(self, draft: Draft, editing: Editing) -> bool:
        course = self._courses[draft.record]
        course.is_dropped = False
        now = dict(draft.fields)
        origins = {name: text.field for name, text in now.items() if isinstance(text, _Marked)}
        for name, text in now.items():
            origin = origins.get(name, name)
            if origin != name and origins.get(origin) != origin and name not in course.fields:
                course.renamed[origin] = name
            elif text != course.fields.get(name):
                course.edited.add(name)
        course.edited.update(course.fields.keys() - now.keys() - course.renamed.keys())
        for each in (draft, *editing.created.values()):
            if isinstance(each.fields, dict):
                each.fields = {name: _unmarked(text) for name, text in each.fields.items()}
        return True

    def _see_entry(self, entry: Entry) -> None:
        self._selected_keys.add(entry.key)
        course = self._courses.get(entry.record) if entry.record else None
        if course and not course.selected:
            course.selected = entry.copy()

    def fates(
        self, entries: Iterable[Entry], slot: Callable[[str], str], run: Run, *, with_edits: bool
    ) -> dict[str, Fate]:
        """Say what was asked for each record, given the entries that are to be written."""
        outcomes: dict[Record | None, Entry] = {}
        for entry in entries:
            # The copies that a source map makes have the same record as their model.
            if entry.record not in outcomes or (entry.record and entry.key == entry.record.key):
                outcomes[entry.record] = entry
        options = run.settings.options
        resolves = options.output_resolve_xdata or options.output_resolve_crossrefs
        follows_stages = self._scripted or resolves or options.output_resolve_sets
        told = run.report.diagnostics
        # These go by accident: links to nowhere, and the second entry that a stage gives a key.
        unlinked = {d.key for d in told if d.rule == "broken-link"}
        displaced = {d.location for d in told if d.rule == "duplicate-key"}

        fates = {}
        for record in self.database.records if self.database else ():
            course, outcome = self._courses.get(record), outcomes.get(record)
            if course and course.selected and outcome and not course.is_dropped:
                names = _differences(course.selected, outcome) if follows_stages else set()
                if outcome.key in unlinked or "broken-link" in options.disable_rule:
                    names -= _LINKS
                names |= course.edited if with_edits else set()
                names |= {"isbn"} if options.isbn10 or options.isbn13 else set()
                fates[record.key] = Fate(outcome.key, course.renamed, set(map(slot, names)))
            elif self._was_to_go(record, run, with_edits) and record.locate() not in displaced:
                fates.setdefault(record.key, Fate(None))
        return fates

    def _was_to_go(self, record: Record, run: Run, with_edits: bool) -> bool:
        if course := self._courses.get(record):
            return with_edits if course.is_dropped else self._scripted
        # A script names the keys that it wants. A document only happens not to cite the others.
        is_choice = self._scripted and not run.settings.control_path
        return is_choice and record.key not in self._selected_keys


def _unmarked(text: Any) -> Any:
    return str(text) if isinstance(text, _Marked) else text


def _differences(before: Entry, after: Entry) -> set[str]:
    """Name the fields that stages have set or removed. To inherit one is not to set it."""
    names = before.fields.keys() | after.fields.keys()
    names -= {link.target for link in after.inherited} - before.fields.keys()
    changed = {name for name in names if before.fields.get(name) != after.fields.get(name)}
    changed.update(f"{p}date" for p, date in before.dates.items() if after.dates.get(p) != date)
    changed.update(before.dropped.keys() - after.dropped.keys())
    if before.annotations != after.annotations:
        changed.add(ANNOTATIONS)
    return changed
