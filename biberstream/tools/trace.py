"""The way back from an entry to its record, and what each edit did to each field on the way.

It needs a run that is `traced`, which keeps all its sources at hand.
"""

from collections.abc import Iterable, Sequence
from contextlib import aclosing
from functools import partial
from itertools import dropwhile, groupby, takewhile
from typing import NamedTuple

from biberstream.stages.map import Mapper
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.loop import Stream, as_stream
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Database, Draft, Edit, Editing, Record
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.settings import Settings
from biberstream.stream.settings.maps import MapStep, SourceMap
from biberstream.stream.stage import Kind, Run, Stage
from biberstream.stream.text.patterns.standard import splitter


def traced(stages: Iterable[Stage]) -> list[Stage]:
    """Make the stage that selects entries read every source, and leave them on each section."""
    selecting = Kind.RECORDS, Kind.ENTRIES
    return [_keeping(s) if (s.takes, s.gives) == selecting else s for s in stages]


def _keeping(select: Stage) -> Stage:
    async def apply(upstream: Stream[Database], run: Run) -> Stream[Entry | Section]:
        async with aclosing(upstream):
            databases = [database async for database in upstream]
        async with aclosing(select.apply(as_stream(databases), run)) as items:
            async for item in items:
                if isinstance(item, Section):
                    item.databases = databases
                yield item

    return select._replace(apply=apply)


class TracedSources:
    """Every source of a run, whether or not the run had to open it."""

    def __init__(self, lists: Sequence[DataList], settings: Settings) -> None:
        self.databases = lists[0].section.databases if lists else ()
        self.database_of = {r: database for database in self.databases for r in database.records}
        """In the order of the sources."""
        self._options = settings.options
        self._split_aliases = splitter(settings.options.xsvsep)

    def index(self, section: Section) -> dict[str, Record]:
        """Return the record that each key or alias finds in a section."""
        own = [d for spec in section.plan.sources or () for d in self.databases if d.spec == spec]
        records = [record for database in own or self.databases for record in database.records]
        aliases = {
            alias: record
            for record in reversed(records)
            if record.aliases
            for alias in self._split_aliases(record.aliases)
        }
        last_wins = self._options.noskipduplicates
        return aliases | {r.key: r for r in (records if last_wins else reversed(records))}

    def before_maps(self, original: Draft, section: Section) -> Draft | None:
        """Return a copy as the source maps get it: after repairs. None if it is discarded."""
        draft, editing = original.clone(original.key), _quiet_editing(section)
        earlier = takewhile(_is_not_maps, self.database_of[draft.record].edits)
        return draft if all(edit.apply(draft, editing) for edit in earlier) else None

    def map(self, draft: Draft, section: Section) -> tuple[dict[str, Draft], set[str]]:
        """Apply the source maps and all later edits, and report nothing.

        Return the draft and those created from it, if it is kept, and the keys that are nocited.
        """
        editing = _quiet_editing(section)
        rest = dropwhile(_is_not_maps, self.database_of[draft.record].edits)
        is_kept = all(edit.apply(draft, editing) for edit in rest)
        return {draft.key: draft} | editing.created if is_kept else {}, editing.nocited


def _is_not_maps(edit: Edit) -> bool:
    return not isinstance(edit.apply, Mapper)


def _quiet_editing(section: Section) -> Editing:
    return Editing(section.number, section.plan.citations, Reporter())


def by_section(lists: Sequence[DataList]) -> list[list[DataList]]:
    return [list(group) for _, group in groupby(lists, lambda each: each.section.number)]


class Cause(NamedTuple):
    name: str
    map: SourceMap | None = None
    step: MapStep | None = None

    def __str__(self) -> str:
        return f"{self.name} ({self.step.at})" if self.step else self.name


class FieldHistory(NamedTuple):
    """What the edits did to one field."""

    text: str
    written_as: str | None
    """Its name in the record. None if an edit made it."""
    at: Location | None
    changes: tuple[str, ...] = ()

    def after(self, change: str, cause: Cause) -> "FieldHistory":
        return self._replace(changes=(*self.changes, f"{change} by {cause}"))


class DraftHistory:
    """What the edits did to one draft."""

    def __init__(self, draft: Draft, past: dict[str, FieldHistory], creator: Cause | None) -> None:
        self.draft, self.type, self.fields, self.creator = draft, draft.type, past, creator
        self.discarder: Cause | None = None
        self.lost: list[FieldHistory] = []
        self.retyped: list[str] = []
        self.causes = [creator] if creator else []
        """All that changed it."""

    def note_changes(self, cause: Cause) -> None:
        """Record each change since the last call as due to one cause."""
        draft, old, step = self.draft, self.fields, cause.step
        changed = {n: t for n, t in draft.fields.items() if n not in old or old[n].text != t}
        gone = {name: old.pop(name) for name in list(old) if name not in draft.fields}
        if changed or gone or draft.type != self.type:
            self.causes.append(cause)
        if draft.type != self.type:
            self.retyped.append(f"changed from @{self.type} by {cause}")
            self.type = draft.type
        renames = step and "field_target" in step.settings
        for name, text in changed.items():
            if former := next((n for n in gone if renames or gone[n].text == text), None):
                self.lost += [old[name].after("overwritten", cause)] if name in old else []
                history = gone.pop(former).after(f"renamed from {former}", cause)
            elif name in old:
                history = old[name].after(f'changed from "{old[name].text}"', cause)
            else:
                history = FieldHistory(text, None, step.at if step else None).after("set", cause)
            old[name] = history._replace(text=text)
        self.lost += (history.after("removed", cause) for history in gone.values())


def replay(record: Record, edits: Iterable[Edit], section: Section) -> dict[str, DraftHistory]:
    """Return, by key, the history of a record's own draft and of each that is created from it."""
    draft, editing = record.read(Reporter()), _quiet_editing(section)
    fields = {n: FieldHistory(text, n, record.locate(n)) for n, text in draft.fields.items()}
    own = DraftHistory(draft, fields, None)
    created: dict[str, DraftHistory] = {}
    acting = Cause("")

    def switch_to(successor: Cause) -> None:
        nonlocal acting
        for key, new in editing.created.items():
            if key not in created or created[key].draft is not new:
                cloned = {name: past for name, past in own.fields.items() if name in new.fields}
                created[key] = DraftHistory(new, cloned, acting)
        for history in (own, *created.values()):
            history.note_changes(acting)
        acting = successor

    def before_step(source_map: SourceMap, step: MapStep) -> None:
        switch_to(Cause(f"a {source_map.level} source map", source_map, step))

    for name, apply in edits:
        switch_to(Cause(name))
        watched = partial(apply, before=before_step) if isinstance(apply, Mapper) else apply
        if not watched(draft, editing):
            switch_to(acting)
            own.discarder, own.causes = acting, [*own.causes, acting]
            return {record.key: own}
    switch_to(acting)
    return {record.key: own} | created
