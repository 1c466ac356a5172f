"""Typed entries, as a run would read them, for some of the entries of a `Library`."""

from collections.abc import Collection, Hashable
from types import SimpleNamespace
from typing import cast

from biberstream.library.duplicates import MARKED_FIELDS, Work, marks_in
from biberstream.library.entries import Library, LibraryEntry
from biberstream.stages.map import Mapper
from biberstream.stages.resolve.crossref import inherit
from biberstream.stages.resolve.links import LinkedEntries, follow_aliases
from biberstream.stages.resolve.xdata import apply_xdata
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib.syntax import fold
from biberstream.stream.model.entry import BIBLATEX_NAMES, Entry
from biberstream.stream.model.records import Draft, Editing, Record
from biberstream.stream.model.section import Section
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run

_UNPLACED = cast(Record, SimpleNamespace(locate=lambda field=None: None))
"""The record of all these entries. No message about them is shown, so none needs a place."""


class Version(Work):
    """One of the entries that describe a work: typed, and as it is written."""

    def __init__(self, entry: Entry, written: LibraryEntry, library: Library) -> None:
        super().__init__(entry)
        self.written, self.key, self.type = written, written.key, written.block.type
        self.fields = {name: library.tex(written, name) for name in written.block.named}
        """By the names that the entry has for them, such as `journal`."""


class VersionReader:
    """Reads a library again after each change. Its macros stay as they are, as do most entries."""

    def __init__(self, settings: Settings) -> None:
        self._run = Run(settings, unheard := Reporter())
        # A user's source maps may hide what the entries say. These only rename fields.
        standard = Settings.default() if settings.options.configfile else settings
        self._rename = Mapper(standard.maps, settings.field_sets)
        self._interpreter = Interpreter(settings, unheard)
        self._plan = settings.sections[0]
        self._editing = Editing(self._plan.number, self._plan.citations, unheard)
        self._suspects: set[str] | None = None
        self._known: dict[Hashable, Version] = {}
        """By key, macro version and content. Only an entry with links depends on the others."""

    def suspects(self, library: Library) -> set[str]:
        """Return the keys, as they first were, of the entries that may have a duplicate.

        To type all entries would be slow, and a merge makes no new suspect.
        """
        if self._suspects is None:
            self._suspects = {key for key, entries in library.copies.items() if len(entries) > 1}
            first: dict[int, str] = {}
            for entry in library.entries:
                names = entry.block.named.keys() & MARKED_FIELDS
                fields = {BIBLATEX_NAMES.get(n, n): library.tex(entry, n) for n in names}
                for mark in marks_in(fields):
                    if (earlier := first.setdefault(hash(mark), entry.key)) != entry.key:
                        self._suspects.update((earlier, entry.key))
        return self._suspects

    def read(self, library: Library, keys: Collection[str]) -> dict[LibraryEntry, Version]:
        """Read those with some keys, and all that they inherit from, in the library's order."""
        wanted, rows = _with_linked(library, keys), []
        for written in (e for e in (*library.entries, *library.lent.values()) if e.key in wanted):
            key, block = written.key, written.block
            if library.copies.get(key, [written])[0] is not written:  # Links find the first copy.
                key += f",{written.file.path},{block.start}"
            identity = key, written.macro_version, block.type, *block.named.items()
            known = None if library.links(written) else self._known.get(identity)
            entry = known.entry if known else self._entry(key, written, library)
            rows.append((identity, known, entry, written))
        section = Section(self._plan)
        section.aliases = library.aliases
        linked = LinkedEntries([entry for _, _, entry, _ in rows], section, self._run)
        for rule in (follow_aliases, apply_xdata, inherit):
            rule(linked)
        self._known = {}
        for identity, known, entry, written in rows:
            self._known[identity] = version = known or Version(entry, written, library)
            version.written = written
        return {v.written: v for v in self._known.values() if v.written.file != library.borrowed}

    def _entry(self, key: str, written: LibraryEntry, library: Library) -> Entry:
        fields = {name: library.text(written, name) for name in written.block.named}
        draft = Draft(key, fold(written.block.type), fields, _UNPLACED)
        self._rename(draft, self._editing)
        return self._interpreter.entry(draft)


def _with_linked(library: Library, keys: Collection[str]) -> set[str]:
    wanted = {*keys, *library.lent}
    waiting = list(wanted)
    while waiting:
        for written in library.copies.get(waiting.pop(), ()):
            for key in (key for keys in library.links(written).values() for key in keys):
                if (linked := library.find(key)) and linked.key not in wanted:
                    wanted.add(linked.key)
                    waiting.append(linked.key)
    return wanted
