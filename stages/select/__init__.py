"""The select stage: from the records of all sources to the typed entries of each section."""

from collections import deque
from collections.abc import Iterator
from contextlib import aclosing
from functools import cache, partial

from biberstream.stages.select.interpreter import Interpreter
from biberstream.stages.select.library import SourceQueue
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.limits import refuse_too_much
from biberstream.stream.loop import Stream, paced
from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Database, Editing, Record
from biberstream.stream.model.section import Provenance, Section
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.stream.text.tex import UNREADABLE_IN_KEY, compose


def select(*keys: str) -> Stage:
    """Pick the entries that each section cites, with all that they depend on, and type them.

    `keys`, where `*` stands for all, replace the citations of the settings. Sources are opened
    in order, and only for as long as a key is wanted.
    """
    named = {compose(key): Citation(n, 1) for n, key in enumerate(keys, 1) if key != "*"}
    citations = Citations(named, Citation() if "*" in keys else None)

    async def apply(databases: Stream[Database], run: Run) -> Stream[Entry | Section]:
        async with aclosing(databases):
            sources = SourceQueue(databases, run)
            interpreter = Interpreter(run.settings, run.report)
            for plan in run.settings.sections:
                plan = plan._replace(citations=citations) if keys else plan
                if not plan.citations.keys and not plan.citations.everything:
                    continue
                section = Section(plan)
                selection = _Selection(section, sources, interpreter, run)
                async with aclosing(paced(selection.entries())) as entries:
                    async for entry in entries:
                        if entry:
                            yield entry
                yield section
            sources.close()

    stage = Stage("select", Kind.RECORDS, Kind.ENTRIES, apply)
    return stage.as_builtin(Builtin.SELECT, needs=[Builtin.MAP])


class _Selection:
    def __init__(
        self, section: Section, sources: SourceQueue, interpreter: Interpreter, run: Run
    ) -> None:
        self._section = section
        self._citations = section.plan.citations
        self._sources = sources
        self._catalogue = sources.catalogue_of(section.plan.sources)
        self._interpreter = interpreter
        self._report = run.report
        self._settings = run.settings
        self._made: dict[str, Entry | None] = {}
        """Every key that was met. None marks an entry that a map dropped."""
        self._waiting: dict[str, Entry] = {}
        """The entries that are made but not yet handed on."""
        self._editing = self._new_editing()
        arrived, keep_going = sources.arrived, run.settings.options.keep_going
        self._provenance = cache(lambda of: Provenance(section, of.edits, arrived, keep_going))
        self._links: list[str] = []
        self._late: dict[str, None] = {}
        """Keys that are listed after those cited by name: the real keys of aliases, and those
        that maps created."""
        self._is_final_when_made = not any(each.creates_entries for each in run.settings.maps)
        """An entry that a map creates may be listed before those made earlier, or replace one."""

    async def entries(self) -> Stream[Entry | None]:
        """Yield the listed entries in their order, and then those that only support them.

        None follows any step that leaves nothing to hand on, so that the run can pause there.
        """
        cited, catalogue = self._citations, self._catalogue
        open_next = partial(self._sources.open_next, self._section)
        if self._settings.control_path:
            self._report.info("progress", f"Processing section {self._section.number}")
        if cited.everything:
            # A later source may replace an entry, so none can be handed on before all are open.
            while self._settings.options.noskipduplicates and await open_next():
                pass
            index = 0
            while index < len(catalogue.databases) or await open_next():
                for entry in self._list_database(catalogue.databases[index]):
                    yield entry
                index += 1
            self._section.aliases.update(catalogue.aliases)
        else:
            wanted, unlisted = dict.fromkeys(cited.keys), deque(cited.keys)
            async with aclosing(self._find(wanted)) as steps:
                async for step in steps:
                    yield step
                    while self._is_final_when_made and unlisted and unlisted[0] not in wanted:
                        yield self._hand_on(unlisted.popleft())
            for key in (*unlisted, *self._late):
                yield self._hand_on(key)
            for key in wanted:
                self._report_missing(key)
        while self._links:
            wanted, self._links = dict.fromkeys(self._links), []
            async with aclosing(self._find(wanted)) as steps:
                async for step in steps:
                    yield step
        self._section.repeated = set(catalogue.repeated)
        for key in self._late:
            yield self._hand_on(key)
        for entry in self._waiting.values():
            entry.role = Role.SUPPORT
            yield entry

    def _list_database(self, database: Database) -> Iterator[Entry | None]:
        for damage in database.damaged:
            self._sources.report_needed(damage)
        keys = []
        for record in database.records:
            # BibTeX accepts keys that no document can cite, and that would break the `.bbl`.
            if self._settings.control_path and (sign := UNREADABLE_IN_KEY.search(record.key)):
                message = f"LaTeX cannot read the '{sign[0]}' in the key '{record.key}' - skipping"
                self._report.error("bad-key", message, record.locate(), record.key)
            else:
                keys.append(record.key)
        refuse_too_much(database.path, entries=len(self._made) + len(keys))
        for key in keys:
            if key not in self._made:
                self._make(*self._catalogue.holdings[key])
            yield self._hand_on(key) if self._is_final_when_made else None
        for key in self._citations.sets:
            self._take(key)
        for key in (*self._late, *keys, *self._citations.sets) if self._waiting else ():
            yield self._hand_on(key)

    def _hand_on(self, key: str) -> Entry | None:
        entry = self._waiting.pop(key, None)
        if entry and self._citations.is_nocited(key):
            entry.role = Role.NOCITED
        return entry

    async def _find(self, wanted: dict[str, None]) -> Stream[None]:
        """Make the entries for some keys, opening sources as needed. Remove each key found."""
        while True:
            # The second test is for those that were passed over, and that a map has since created.
            for is_found in (self._take, self._made.__contains__):
                for key in filter(is_found, list(wanted)):
                    yield wanted.pop(key)
            if not wanted or not await self._sources.open_next(self._section):
                break
        for damage in filter(None, map(self._catalogue.damage_of, wanted)):
            self._sources.report_needed(damage)

    def _take(self, key: str) -> bool:
        if key in self._citations.sets:
            if key not in self._made:
                self._add(Entry(key, "set", {"entryset": self._citations.sets[key]}))
        elif key in self._catalogue.aliases:
            real = self._section.aliases[key] = self._catalogue.aliases[key]
            if key in self._citations.keys:
                self._late[real] = None
            return self._take(real)
        elif key not in self._made and (holding := self._catalogue.holdings.get(key)):
            record, database = holding
            self._make(record, database)
            if self._made[key] is None:
                message = (
                    f"Entry with key '{key}' in section '{self._section.number}' is cited and "
                    "found but not created (likely due to sourcemap)"
                )
                self._report.warn("dropped-by-map", message, record.locate(), key)
        return key in self._made

    def _make(self, record: Record, database: Database) -> None:
        draft, editing = record.read(self._report), self._editing
        # Few edits create or report anything, so one `Editing` serves many records.
        if editing.created or editing.report.diagnostics:
            editing = self._editing = self._new_editing()
        for edit in database.edits:
            if not edit.apply(draft, editing):
                self._made[record.key] = None
                return
        entry = self._interpreter.entry(draft)
        entry.provenance = self._provenance(database)
        if remarks := editing.report.diagnostics:
            entry.warnings += tuple(d.message for d in remarks if d.rule == "map-conflict")
        self._add(entry)
        for key in editing.created:
            entry = self._interpreter.entry(editing.created[key])
            if key in editing.nocited:
                entry.role = Role.NOCITED
            if key in editing.nocited or self._citations.everything:
                self._late[key] = None
            if key not in self._made or key in self._waiting:
                self._add(entry)

    def _new_editing(self) -> Editing:
        return Editing(self._section.number, self._citations, Reporter(self._report.add))

    def _add(self, entry: Entry) -> None:
        self._made[entry.key] = self._waiting[entry.key] = entry
        self._links += entry.links()

    def _report_missing(self, key: str) -> None:
        self._section.missing.append(key)
        if self._catalogue.damage_of(key):
            return
        if (twin := self._catalogue.by_lower_case.get(key.lower(), key)) != key:
            record, database = self._catalogue.holdings[twin]
            keys = f"'{key}' and '{record.key}' in file '{database.path}'"
            message = f"Possible typo (case mismatch) between citation and datasource keys: {keys}"
            self._report.warn("key-case", message, record.locate(), key)
        message = f"I didn't find a database entry for '{key}' (section {self._section.number})"
        self._report.warn("missing-key", message + self._catalogue.hint(key), key=key)
