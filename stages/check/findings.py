"""Reports a finding at the place where its author will look for it."""

from collections import defaultdict
from collections.abc import Iterator

from biberstream.stream.diagnostics import Location
from biberstream.stream.entry import Entry
from biberstream.stream.stage import Run
from biberstream.stream.values.value import Value


class Findings:
    def __init__(self, run: Run) -> None:
        self.settings = run.settings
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
