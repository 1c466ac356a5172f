"""Reports a finding at the place where its author will look for it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.stage import Run

_HABIT = 5
"""What more entries than this have is a habit, or an exporter's, and is reported only once."""


class Findings:
    def __init__(self, entries: Sequence[Entry], run: Run) -> None:
        self._originals = {entry.key: entry.cloned_from for entry in entries if entry.cloned_from}
        self.settings = run.settings
        self.is_thorough = run.settings.options.validate_datamodel
        """Whether nothing is to be excused or summed up."""
        self.told = {(diagnostic.rule, diagnostic.key) for diagnostic in run.report.diagnostics}
        """The rule and key of all that earlier stages have reported."""
        self._report = run.report
        self._origins: defaultdict[str, list[str]] = defaultdict(list)
        """For each field, those from which a source map may have made it."""
        self.mapped: set[str] = set()
        """The fields that some source map reads."""
        for source_map in run.settings.maps:
            for step in source_map.steps:
                if source := step.settings.get("field_source", "").lower():
                    self.mapped.add(source)
                    self._origins[step.settings.get("field_target", "").lower()].append(source)

    def add(self, rule: str, entry: Entry, problem: str, at: Location | None) -> None:
        self._report.warn(rule, f"Entry '{entry.key}': {problem}", at, entry.key)

    def add_alike(
        self, rule: str, entries: Sequence[Entry], field: str | None, tell: Callable[[Entry], str]
    ) -> None:
        """Report a harmless fault that several entries have in the same field."""
        others = ""
        if len(entries) > _HABIT and not self.is_thorough:
            entries, others = entries[:1], f" and {len(entries) - 1} more"
        for entry in entries:
            message = f"Entry '{entry.key}'{others}: {tell(entry)}"
            self._report.warn(rule, message, self.locate(entry, field), entry.key)

    def links(self, entry: Entry) -> set[str]:
        """Give the keys that an entry names, although `related` now points at copies."""
        return {self._originals.get(key, key) for key in entry.links()}

    def written_name(self, entry: Entry, field: str) -> str | None:
        """Give the name that a field has in the source, such as `journal`, if it is there."""
        start = entry.locate()
        names = (field, *self._origins.get(field, ()))
        return next((name for name in names if entry.locate(name) != start), None)

    def locate(self, entry: Entry, field: str | None) -> Location | None:
        return entry.locate(field and self.written_name(entry, field))


def own_fields(entry: Entry) -> Iterator[tuple[str, Value]]:
    """Give the fields that were not inherited: a fault in the others is the giver's."""
    inherited = {link.target for link in entry.inherited}
    return ((name, value) for name, value in entry.fields.items() if name not in inherited)
