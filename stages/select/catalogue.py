"""An index of the records in a sequence of sources: by key, and by alias."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from biberstream.stream.model.records import Damage, Database, Record
from biberstream.stream.stage import Run
from biberstream.stream.text.patterns.standard import splitter

if TYPE_CHECKING:
    from biberstream.stream.base.hints import Vocabulary


class Holding(NamedTuple):
    record: Record
    database: Database


class Catalogue:
    """Grows as sources are opened. Sections with the same sources share one."""

    def __init__(self, run: Run) -> None:
        self.holdings: dict[str, Holding] = {}
        self.aliases: dict[str, str] = {}
        self.damaged: dict[str, Damage] = {}
        self.databases: list[Database] = []
        self._by_lower_case: dict[str, str] = {}
        self._report = run.report
        self._last_duplicate_wins = run.settings.options.noskipduplicates
        self._split_aliases = splitter(run.settings.options.xsvsep)

    def add(self, database: Database) -> None:
        self.databases.append(database)
        for damage in database.damaged:
            if damage.key:
                self.damaged.setdefault(damage.key, damage)
        for record in database.records:
            key = record.key
            if key in self.holdings:
                ending = "" if self._last_duplicate_wins else ", skipping ..."
                message = f"Duplicate entry key: '{key}' in file '{database.path}'{ending}"
                self._warn("duplicate-key", message, record)
                if not self._last_duplicate_wins:
                    continue
            self.holdings[key] = Holding(record, database)
            twin = self._by_lower_case.setdefault(key.lower(), key)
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

    def twin_of(self, key: str) -> Holding | None:
        """Give the record whose key differs from this one only in case."""
        twin = self._by_lower_case.get(key.lower())
        return self.holdings[twin] if twin and twin != key else None

    @cached_property
    def vocabulary(self) -> "Vocabulary":
        """All that can be cited. A key counts as missing only once every source is open."""
        from biberstream.stream.base.hints import Vocabulary

        return Vocabulary((*self.holdings, *self.aliases, *self.damaged))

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
