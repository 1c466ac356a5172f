"""The sources of a run. Each is read, and its messages reported, only once it is needed."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Location
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.records import Database, Record
from biberstream.stream.model.section import Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.stage import Run
from biberstream.stream.text.patterns.standard import splitter

_NOT_ASCII = lazy_pattern(r"[^\x00-\x7f]+")


class _Catalogue:
    """Grows as sources are opened. Sections with the same sources share one."""

    def __init__(self, run: Run) -> None:
        self.holdings: dict[str, tuple[Record, Database]] = {}
        self.aliases: dict[str, str] = {}
        self.repeated: set[str] = set()
        self.databases: list[Database] = []
        self._damaged: dict[str, Diagnostic] = {}
        self._undecodable: dict[str, Diagnostic] = {}
        self.by_lower_case: dict[str, str] = {}
        self._report = run.report
        self._last_duplicate_wins = run.settings.options.noskipduplicates
        self._split_aliases = splitter(run.settings.options.xsvsep)

    def add(self, database: Database) -> None:
        self.databases.append(database)
        for damage in database.damaged:
            if damage.key:
                self._damaged.setdefault(damage.key, damage)
            if damage.key and "\N{REPLACEMENT CHARACTER}" in damage.key:
                self._undecodable.setdefault(_NOT_ASCII.sub("?", damage.key), damage)
        for record in database.records:
            key = record.key
            if key in self.holdings:
                self.repeated.add(key)
                ending = "" if self._last_duplicate_wins else ", skipping ..."
                message = f"Duplicate entry key: '{key}' in file '{database.path}'{ending}"
                self._warn("duplicate-key", message, record)
                if not self._last_duplicate_wins:
                    continue
            self.holdings[key] = record, database
            twin = self.by_lower_case.setdefault(key.lower(), key)
            if twin != key:
                message = (
                    "Possible typo (case mismatch) between datasource keys: "
                    f"'{key}' and '{twin}' in file '{database.path}'"
                )
                self._warn("key-case", message, record)
            if key in self.aliases:
                del self.aliases[key]
                message = f"Citekey alias '{key}' is also a real entry key, skipping ..."
                self._warn("bad-alias", message, record)
            if record.aliases:
                self._add_aliases(record)

    def damage_of(self, key: str) -> Diagnostic | None:
        """Return why a key's entry is left out. Invalid bytes in a key match any characters."""
        return self._damaged.get(key) or self._undecodable.get(_NOT_ASCII.sub("?", key))

    @cached_property
    def hint(self) -> Callable[[str], str]:
        """Suggests what can be cited. A key is missing only once every source is open."""
        from biberstream.stream.base.hints import Hints

        return Hints((*self.holdings, *self.aliases, *self._damaged)).hint

    def _add_aliases(self, record: Record) -> None:
        for alias in self._split_aliases(record.aliases):
            if alias in self.holdings:
                problem = "is also a real entry key"
            elif (owner := self.aliases.setdefault(alias, record.key)) != record.key:
                problem = f"already stands for '{owner}'"
            else:
                continue
            self._warn("bad-alias", f"Entry alias '{alias}' {problem}, skipping ...", record, "ids")

    def _warn(self, rule: str, message: str, record: Record, field: str | None = None) -> None:
        self._report.warn(rule, message, record.locate(field), record.key)


class SourceQueue:
    def __init__(self, databases: Stream[Database], run: Run) -> None:
        self._upstream = databases
        self._run = run
        self.arrived: list[Database] = []
        self._by_spec: defaultdict[SourceSpec, list[Database]] = defaultdict(list)
        self._opened: dict[Database, None] = {}
        self.catalogue_of = cache(lambda sources: _Catalogue(run))
        self._needed: set[Diagnostic] = set()

    async def open_next(self, section: Section) -> bool:
        """Add a section's next source to its catalogue. Return whether there was one."""
        catalogue = self.catalogue_of(section.plan.sources)
        database = await self._find(section.plan.sources, len(catalogue.databases))
        if database is None:
            return False
        where = f" for section {section.number}" if self._run.settings.control_path else ""
        message = f"Looking for {database.format} file '{database.path}'{where}"
        self._run.report.info("progress", message)
        if database not in self._opened:
            self._opened[database] = None
            for held in database.held.diagnostics:
                # The log needs the file of the message that announces it.
                at = Location(database.path) if held.rule == "source-found" else held.location
                self._run.report.add(held._replace(location=at))
            section.preambles += database.preambles
            section.comments += database.comments
            section.macros.update(database.macros)
            self._run.report.sources.append(status := database.status())
            if status.state == "failed":
                section.failed_sources.append(database.path)
        await run_in_thread(catalogue.add, database)
        return True

    def report_needed(self, damage: Diagnostic) -> None:
        self._needed.add(damage)
        self._run.report.add(damage._replace(level=Level.ERROR))

    def close(self) -> None:
        """Report the damage that turned out not to matter. Fail if no source could be read."""
        for database in self._opened:
            for damage in database.damaged:
                if damage not in self._needed:
                    self._run.report.add(damage._replace(level=Level.WARN))
        # An empty output must not take the place of the last good one.
        if self._opened and not any(database.readable for database in self._opened):
            raise BiberstreamError("no-source", "No data source could be read; nothing is written")

    async def _find(self, sources: tuple[SourceSpec, ...] | None, index: int) -> Database | None:
        for spec in [None] if sources is None else sources:
            matches = self._by_spec[spec] if spec else self.arrived
            while len(matches) <= index and not (spec and matches and matches[-1].last):
                if not (database := await anext(self._upstream, None)):
                    break
                self.arrived.append(database)
                self._by_spec[database.spec].append(database)
            if index < len(matches):
                return matches[index]
            index -= len(matches)
        return None
