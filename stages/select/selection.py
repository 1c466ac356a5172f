"""The entries of one section: those that it cites, and then all that those depend on."""

from collections.abc import Iterable, Iterator

from biberstream.stages.select.catalogue import Holding
from biberstream.stages.select.library import Library
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.entry import Entry, Role
from biberstream.stream.interpret import Interpreter
from biberstream.stream.records import Database, Editing, Record
from biberstream.stream.section import Section
from biberstream.stream.stage import Run, Stream
from biberstream.stream.tex.text import UNREADABLE_IN_KEY


class Selection:
    def __init__(
        self, section: Section, library: Library, interpreter: Interpreter, run: Run
    ) -> None:
        self._section = section
        self._citations = section.plan.citations
        self._library = library
        self._catalogue = library.catalogue(section)
        self._interpreter = interpreter
        self._report = run.report
        self._settings = run.settings
        self._made: dict[str, Entry | None] = {}
        """Every key that was met. None marks an entry that a map dropped."""
        self._waiting: dict[str, Entry] = {}
        """The entries that are made but not yet handed on."""
        self._links: list[str] = []
        self._late: dict[str, None] = {}
        """Keys that are listed after those cited by name: the real keys of aliases, and those
        that maps created."""

    async def entries(self) -> Stream[Entry]:
        """Give the listed entries in their order, and then those that only support them."""
        if self._settings.control_path:
            self._report.info("progress", f"Processing section {self._section.number}")
        if self._citations.everything:
            async for database in self._every_database():
                for entry in self._list_all(database):
                    yield entry
            for entry in self._list(self._citations.sets):
                yield entry
            self._section.aliases.update(self._catalogue.aliases)
        else:
            missing = await self._find(self._citations.keys)
            for entry in self._list([*self._citations.keys, *self._late]):
                yield entry
            self._report_missing(missing)
        while self._links:
            links, self._links = self._links, []
            await self._find(links)
        for entry in self._list(self._late):
            yield entry
        for entry in self._waiting.values():
            entry.role = Role.SUPPORT
            yield entry

    async def _every_database(self) -> Stream[Database]:
        if self._settings.options.noskipduplicates:
            # A later source may replace an entry, so none can be handed on before all are open.
            while await self._library.open_next(self._section):
                pass
        databases = self._catalogue.databases
        index = 0
        while index < len(databases) or await self._library.open_next(self._section):
            yield databases[index]
            index += 1

    def _list_all(self, database: Database) -> Iterator[Entry]:
        for damage in database.damaged:
            self._library.report_needed(damage)
        keys = [record.key for record in database.records if self._can_be_listed(record)]
        for key in keys:
            if key not in self._made:
                self._make(self._catalogue.holdings[key])
        for key in self._citations.sets:
            self._make_set(key)
        return self._list([*self._late, *keys, *self._citations.sets])

    def _can_be_listed(self, record: Record) -> bool:
        """BibTeX accepts keys that no document can cite, and that would break the `.bbl`."""
        if self._settings.control_path and (sign := UNREADABLE_IN_KEY.search(record.key)):
            message = f"LaTeX cannot read the '{sign[0]}' in the key '{record.key}' - skipping"
            self._report.error("bad-key", message, record.locate(), record.key)
            return False
        return True

    def _list(self, keys: Iterable[str]) -> Iterator[Entry]:
        for key in keys:
            if entry := self._waiting.pop(key, None):
                if self._citations.is_nocited(key):
                    entry.role = Role.NOCITED
                yield entry

    async def _find(self, keys: Iterable[str]) -> list[str]:
        """Make the entries for some keys, opening sources as needed. Give the keys not found."""
        wanted = list(dict.fromkeys(keys))
        while True:
            wanted = [key for key in wanted if not self._take(key)]
            # A map may have created one of those that were passed over.
            wanted = [key for key in wanted if key not in self._made]
            if not wanted or not await self._library.open_next(self._section):
                break
        for key in wanted:
            if damage := self._catalogue.damaged.get(key):
                self._library.report_needed(damage)
        return wanted

    def _take(self, key: str) -> bool:
        if key in self._citations.sets:
            self._make_set(key)
        elif key in self._catalogue.aliases:
            real = self._section.aliases[key] = self._catalogue.aliases[key]
            if key in self._citations.keys:
                self._late[real] = None
            return self._take(real)
        elif key not in self._made and (holding := self._catalogue.holdings.get(key)):
            self._make(holding)
            if self._made[key] is None:
                message = (
                    f"Entry with key '{key}' in section '{self._section.number}' is cited and "
                    "found but not created (likely due to sourcemap)"
                )
                self._report.warn("dropped-by-map", message, holding.record.locate(), key)
        return key in self._made

    def _make(self, holding: Holding) -> None:
        record, database = holding
        draft = record.read(self._report)
        remarks = Reporter(self._report.add)
        editing = Editing(self._section.number, self._citations, remarks)
        for edit in database.edits:
            if not edit.apply(draft, editing):
                self._made[record.key] = None
                return
        entry = self._interpreter.entry(draft)
        if remarks.diagnostics:
            entry.warnings += tuple(
                d.message for d in remarks.diagnostics if d.rule == "map-conflict"
            )
        self._add(entry)
        for key, created in editing.created.items():
            entry = self._interpreter.entry(created)
            if key in editing.nocited:
                entry.role = Role.NOCITED
            if key in editing.nocited or self._citations.everything:
                self._late[key] = None
            if key not in self._made or key in self._waiting:
                self._add(entry)

    def _make_set(self, key: str) -> None:
        if key not in self._made:
            self._add(Entry(key, "set", {"entryset": self._citations.sets[key]}))

    def _add(self, entry: Entry) -> None:
        self._made[entry.key] = self._waiting[entry.key] = entry
        self._links += entry.links()

    def _report_missing(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._section.missing.append(key)
            if key in self._catalogue.damaged:
                continue
            if twin := self._catalogue.twin_of(key):
                message = (
                    "Possible typo (case mismatch) between citation and datasource keys: "
                    f"'{key}' and '{twin.record.key}' in file '{twin.database.path}'"
                )
                self._report.warn("key-case", message, twin.record.locate(), key)
            message = f"I didn't find a database entry for '{key}' (section {self._section.number})"
            message += self._catalogue.vocabulary.hint(key)
            self._report.warn("missing-key", message, key=key)
