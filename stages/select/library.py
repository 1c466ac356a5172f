"""The sources of a run. Each is pulled from upstream, and has its say, only once it is needed."""

from collections import defaultdict

from biberstream.stages.select.catalogue import Catalogue
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Location
from biberstream.stream.loop import Stream, aside
from biberstream.stream.model.records import Damage, Database
from biberstream.stream.model.section import Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.stage import Run


class Library:
    def __init__(self, databases: Stream[Database], run: Run) -> None:
        self._upstream = databases
        self._run = run
        self._arrived: list[Database] = []
        self._by_spec: defaultdict[SourceSpec, list[Database]] = defaultdict(list)
        self._opened: dict[int, Database] = {}
        self._catalogues: dict[tuple[SourceSpec, ...] | None, Catalogue] = {}
        self._needed: set[Damage] = set()

    def catalogue(self, section: Section) -> Catalogue:
        sources = section.plan.sources
        if sources not in self._catalogues:
            self._catalogues[sources] = Catalogue(self._run)
        return self._catalogues[sources]

    async def open_next(self, section: Section) -> bool:
        """Add a section's next source to its catalogue. Say whether there was one."""
        catalogue = self.catalogue(section)
        database = await self._find(section.plan.sources, len(catalogue.databases))
        if database is None:
            return False
        where = f" for section {section.number}" if self._run.settings.control_path else ""
        message = f"Looking for {database.format} file '{database.path}'{where}"
        self._run.report.info("progress", message)
        if id(database) not in self._opened:
            self._opened[id(database)] = database
            self._run.report.extend(_placed(held, database) for held in database.held.diagnostics)
            section.preambles += database.preambles
            section.comments += database.comments
            section.macros.update(database.macros)
        await aside(catalogue.add, database)
        return True

    def report_needed(self, damage: Damage) -> None:
        self._needed.add(damage)
        self._run.report.add(damage.diagnostic._replace(level=Level.ERROR))

    def close(self) -> None:
        """Tell of the damage that turned out not to matter. Fail if no source could be read."""
        for database in self._opened.values():
            for damage in database.damaged:
                if damage not in self._needed:
                    self._run.report.add(damage.diagnostic._replace(level=Level.WARN))
        # An empty output must not take the place of the last good one.
        databases = self._opened.values()
        if databases and not any(database.readable for database in databases):
            raise BiberstreamError("no-source", "No data source could be read; nothing is written")

    async def _find(self, sources: tuple[SourceSpec, ...] | None, index: int) -> Database | None:
        if sources is None:
            while len(self._arrived) <= index:
                if not await self._pull():
                    return None
            return self._arrived[index]
        for spec in sources:
            matches = self._by_spec[spec]
            while len(matches) <= index and not (matches and matches[-1].last):
                if not await self._pull():
                    break
            if index < len(matches):
                return matches[index]
            index -= len(matches)
        return None

    async def _pull(self) -> bool:
        database = await anext(self._upstream, None)
        if database:
            self._arrived.append(database)
            self._by_spec[database.spec].append(database)
        return database is not None


def _placed(diagnostic: Diagnostic, database: Database) -> Diagnostic:
    """Let the log know which line announces which file."""
    if diagnostic.rule != "source-found":
        return diagnostic
    return diagnostic._replace(location=Location(database.path))
