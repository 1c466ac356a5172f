"""Replay the edits of one record, and note what each does to each field."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from biberstream.stages.map.mapper import Mapper
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.records import Draft, Edit, Record
from biberstream.stream.model.section import Section
from biberstream.stream.settings.maps import MapStep, SourceMap
from biberstream.tools.trace import quiet_editing


class Agent(NamedTuple):
    """What made a change."""

    name: str
    at: Location | None = None
    map: SourceMap | None = None
    renames: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({self.at})" if self.at else self.name


class Change(NamedTuple):
    action: str
    """`set`, `changed`, `renamed`, `removed` or `overwritten`."""
    agent: Agent
    before: str = ""
    """The earlier text or, of a field that was renamed, the earlier name."""


class Lineage(NamedTuple):
    """The life of one field."""

    name: str
    text: str
    written_as: str | None
    """Its name in the record. None if an edit made it."""
    changes: tuple[Change, ...] = ()

    def after(self, change: Change) -> "Lineage":
        return self._replace(changes=(*self.changes, change))


@dataclass
class History:
    """The life of one draft."""

    draft: Draft
    type: str
    fields: dict[str, Lineage]
    lost: list[Lineage] = field(default_factory=list)
    retyped: list[Change] = field(default_factory=list)
    creator: Agent | None = None
    discarder: Agent | None = None

    def agents(self) -> list[Agent]:
        """Give all that changed the draft."""
        changes = [c for lineage in (*self.fields.values(), *self.lost) for c in lineage.changes]
        acted = (self.creator, self.discarder, *(c.agent for c in changes + self.retyped))
        return [agent for agent in acted if agent]

    def catch_up(self, agent: Agent) -> None:
        """Put every difference since the last look down to one agent."""
        if self.draft.type != self.type:
            self.retyped.append(Change("changed", agent, self.type))
            self.type = self.draft.type
        now = dict(self.draft.fields)
        gone = [self.fields.pop(name) for name in list(self.fields) if name not in now]
        for name, text in now.items():
            known = self.fields.get(name)
            if known and known.text == text:
                continue
            if moved := next((old for old in gone if agent.renames or old.text == text), None):
                gone.remove(moved)
                self.lost += [known.after(Change("overwritten", agent))] if known else []
                lineage = moved.after(Change("renamed", agent, moved.name))
            elif known:
                lineage = known.after(Change("changed", agent, known.text))
            else:
                lineage = Lineage(name, text, None, (Change("set", agent),))
            self.fields[name] = lineage._replace(name=name, text=text)
        self.lost += (old.after(Change("removed", agent)) for old in gone)


def replay(record: Record, edits: Iterable[Edit], section: Section) -> dict[str, History]:
    """Give, by key, the history of a record's own draft and of each that is created from it."""
    draft, editing = record.read(Reporter()), quiet_editing(section)
    fields = {name: Lineage(name, text, name) for name, text in draft.fields.items()}
    own = History(draft, draft.type, fields)
    created: dict[str, History] = {}
    acting = Agent("")

    def hand_over(successor: Agent) -> None:
        nonlocal acting
        for key, new in editing.created.items():
            if key not in created or created[key].draft is not new:
                cloned = {name: kin for name, kin in own.fields.items() if name in new.fields}
                created[key] = History(new, new.type, cloned, creator=acting)
        for history in (own, *created.values()):
            history.catch_up(acting)
        acting = successor

    def before_step(source_map: SourceMap, step: MapStep) -> None:
        name = f"a {source_map.level} source map"
        hand_over(Agent(name, step.at, source_map, "field_target" in step.settings))

    for edit in edits:
        if isinstance(edit.apply, Mapper):
            is_kept = edit.apply.step_through(draft, editing, before_step)
        else:
            hand_over(Agent(edit.name))
            is_kept = edit.apply(draft, editing)
        hand_over(acting)
        if not is_kept:
            own.discarder = acting
            return {record.key: own}
    return {record.key: own} | created
