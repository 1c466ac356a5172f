"""The names by which the command line knows each option."""

from collections.abc import Iterator
from typing import Any

from biberstream.stream.settings.option_row import Option, Origin
from biberstream.stream.settings.options import Options
from biberstream.usage import UsageError, dashed


def _twins(*names: str) -> Iterator[str]:
    for name in names:
        yield name.replace("_", "-")
        yield name.replace("-", "_")


class Spellings:
    """Finds the option that a name, or the start of one, stands for."""

    def __init__(self) -> None:
        self._names: dict[Origin, dict[str, Option[Any]]] = {origin: {} for origin in Origin}
        for row in Options.table.values():
            self._names[row.origin].update(dict.fromkeys(_twins(row.name, *row.aliases), row))
            self._names[Origin.OLDER_BIBER].update(dict.fromkeys(_twins(*row.older), row))
        del self._names[Origin.INTERNAL]

    def find(self, name: str, as_written: str) -> Option[Any]:
        for names in self._names.values():
            if name in names:
                return names[name]
        # Today's names come first, so an older one never spoils an abbreviation that biber takes.
        for origin in (Origin.BIBER, Origin.OLDER_BIBER):
            matches = {
                row.name: row for full, row in self._names[origin].items() if full.startswith(name)
            }
            if len(matches) == 1:
                return matches.popitem()[1]
            if matches:
                choices = ", ".join(map(dashed, sorted(matches)))
                raise UsageError(f"Option {as_written} is ambiguous: {choices}")
        hint = self._nearest(name, as_written)
        raise UsageError(
            f"Unknown option {as_written}" + (f"; did you mean {hint}?" if hint else "")
        )

    def _nearest(self, name: str, as_written: str) -> str | None:
        from difflib import get_close_matches

        known = {full: row for names in self._names.values() for full, row in names.items()}
        if not as_written.startswith("--"):
            if name[0] in known and name[1:].isdigit():
                return f"-{name[0]} {name[1:]}"
            if len(name) <= 3 and all(letter in known or letter in "uU" for letter in name):
                return " ".join(f"-{letter}" for letter in name)
        name = name.lower()
        begun = [full for full in self._names[Origin.ADDED] if full.startswith(name)]
        matches = begun or get_close_matches(name, known, n=1)
        return dashed(known[matches[0]].name) if matches else None
