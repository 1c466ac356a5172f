"""Apply the fixes of findings to files in memory, for `--check --fix` and `--format --repair`."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from biberstream.stream.bib.file import BibFile
from biberstream.tools.check.findings import Finding
from biberstream.tools.check.places import FileSpan

_MOST_ROUNDS = 30


class Fixes:
    """Search `files` again after each `apply`, until that returns nothing.

    One fix can bring another fault to light, or have to wait for one in the same text.
    """

    def __init__(self) -> None:
        self.files: dict[str, BibFile] = {}
        """The present text of each file that has changed, by its path."""
        self.counts = Counter[str]()
        self._rounds = 0

    def apply(self, findings: Iterable[Finding]) -> list[Finding]:
        """Make the fixes that do not touch an earlier one, and return their findings."""
        self._rounds += 1
        chosen: defaultdict[str, list[Finding]] = defaultdict(list)
        taken: defaultdict[str, set[int]] = defaultdict(set)
        for finding in findings if self._rounds <= _MOST_ROUNDS else ():
            place, path = finding.place, finding.path
            offsets = {at for start, end, _ in finding.fix for at in range(start, end + 1)}
            if offsets and isinstance(place, FileSpan) and taken[path].isdisjoint(offsets):
                taken[path] |= offsets
                chosen[path].append(finding)
                self.files[path] = place.file
        for path, own in chosen.items():
            self.files[path] = self.files[path].edited(edit for each in own for edit in each.fix)
            self.counts[path] += len(own)
        return [finding for own in chosen.values() for finding in own]
