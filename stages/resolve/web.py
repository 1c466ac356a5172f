"""The entries of one section, by key, while their links are followed."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from biberstream.stream.model.entry import Entry, Inherited, Role
from biberstream.stream.model.section import Section
from biberstream.stream.model.values.value import Value
from biberstream.stream.stage import Run

if TYPE_CHECKING:
    from biberstream.stream.base.hints import Vocabulary


class Web:
    def __init__(self, entries: Iterable[Entry], section: Section, run: Run) -> None:
        self.entries = {entry.key: entry for entry in entries}
        """Those that are listed stand in the order of their list."""
        self.section = section
        self.settings = run.settings
        self.report = run.report

    def find(self, key: str) -> Entry | None:
        return self.entries.get(self.section.aliases.get(key, key))

    @cached_property
    def vocabulary(self) -> "Vocabulary":
        from biberstream.stream.base.hints import Vocabulary

        return Vocabulary((*self.entries, *self.section.aliases))

    def listed(self, having: str) -> list[Entry]:
        """Give the listed entries that have a field."""
        entries = self.entries.values()
        return [e for e in entries if having in e.fields and e.role is not Role.SUPPORT]

    def enlist(self, entry: Entry, role: Role) -> None:
        """Put an entry at the end of the list, unless it is listed already."""
        if entry.role is Role.SUPPORT:
            entry.role = role
            self.entries[entry.key] = self.entries.pop(entry.key)

    def copy_fields(self, entry: Entry) -> dict[str, Value]:
        """Give an entry's fields for a copy of it, or for the set that it leads."""
        if self.settings.dialect.copies_share_names:
            return dict(entry.fields)
        return {name: copy(value) for name, value in entry.fields.items()}

    def pass_on(self, giver: Entry, taker: Entry, link: Inherited) -> None:
        """Give one entry a field of another, with its annotations."""
        taker.fields[link.target] = giver.fields[link.source]
        taker.inherited += (link,)
        if giver.annotations and self.settings.dialect.inherits_annotations:
            notes = [
                a._replace(field=link.target) for a in giver.annotations if a.field == link.source
            ]
            replaced = {(note.field, note.scope) for note in notes}
            kept = (a for a in taker.annotations if (a.field, a.scope) not in replaced)
            taker.annotations = (*kept, *notes)
