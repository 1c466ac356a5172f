"""What was done to a library on purpose: for the guard against losses, and for the user."""

from collections.abc import Iterable, Iterator, Mapping

from biberstream.stream.base.diagnostics import Diagnostic, Level
from biberstream.stream.bib.file import BibFile
from biberstream.stream.text.tex import compose

_OF_UNDONE = ("not-merged", "conflicting-fields", "key-kept")


class Journal:
    is_for_script = False
    """Whether advice is to name a call, and not an option."""

    def __init__(self, keys: Mapping[str, str] = {}) -> None:
        self.keys = dict(keys)
        """What has become of each key that has changed."""
        self.absorbed: set[str] = set()
        """The keys, at that time, of the entries that were merged into others."""
        self.respelled: set[tuple[str, str]] = set()
        """The key and name of each field that went because its twin says the same."""
        self.removed: set[str] = set()
        """The keys of the entries that no document needs."""
        self.has_left_undone = False
        """Whether a step has spared an entry or a field, for a reason that may not last."""
        self._notes: list[tuple[Level, str, str, str, str | None]] = []

    def note_keys(self, keys: Mapping[str, str]) -> None:
        self.keys = {**keys, **{old: keys.get(new, new) for old, new in self.keys.items()}}

    def now(self, key: str) -> str:
        return self.keys.get(key, key)

    def info(self, rule: str, message: str, key: str) -> None:
        self._notes.append((Level.INFO, rule, message, key, None))

    def left_undone(self, rule: str, message: str, key: str, field: str | None) -> None:
        self._notes.append((Level.WARN, rule, message, key, field))
        self.has_left_undone = True

    def start_over(self) -> None:
        """Keep what was done. What was left undone will be met again, if it still holds."""
        self.has_left_undone = False
        self._notes = [note for note in self._notes if note[1] not in _OF_UNDONE]

    def diagnostics(self, files: Iterable[BibFile]) -> Iterator[Diagnostic]:
        """Entries move, so each is placed only now: in the files as their author will find them."""
        pairs = ((file, block) for file in files if self._notes for block in file.blocks)
        entries = {compose(block.key): (file, block) for file, block in pairs if block.key}
        for level, rule, message, key, name in self._notes:
            at = None
            if found := entries.get(key) or entries.get(self.now(key)):
                file, block = found
                at = file.locate(((name and block.find(name)) or block).start)
            yield Diagnostic(level, rule, message, at, key)
