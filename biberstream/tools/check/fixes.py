"""Apply the fixes of findings: in memory for `--format --repair`, and to files for `--fix`."""

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Iterable

from biberstream.library.guard import Revision, checked, refusal
from biberstream.library.losses import Expected
from biberstream.library.opening import refuse_unsafe
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import kpsewhich
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings.options import Options
from biberstream.tools.check.findings import Finding
from biberstream.tools.check.jobs import Job, reported
from biberstream.tools.check.places import FileSpan
from biberstream.tools.files import NAME_OF_INPUT, save_changes, show_change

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


async def fix(jobs: list[Job], options: Options, report: Reporter) -> None:
    """Save or show the fixes of jobs that have run. They are left with the other findings."""
    specs = {path: spec for job in reversed(jobs) for path, spec in job.specs.items()}
    files = {
        f.path: f.place.file for f in reported(jobs) if f.fix and isinstance(f.place, FileSpan)
    }
    own = {path for path, file in files.items() if _may_change(file, specs[path], report)}
    fixes, first = Fixes(), {job: job.findings for job in jobs}
    while changed := {f.path for f in fixes.apply(f for f in reported(jobs) if f.path in own)}:
        gc.collect()  # The command collects nothing by itself, and each round reads anew.
        for job in (job for job in jobs if not changed.isdisjoint(job.specs)):
            await job.run(fixes.files)
    revisions: list[Revision] = []
    try:
        for path, new in fixes.files.items():
            expected = Expected(changes_values=True)
            revisions += checked([files[path]], [new], jobs[0].settings, expected)
    except BiberstreamError as error:
        report.add(error.diagnostic)
        revisions = []
        for job in jobs:
            job.findings = first[job]
    if options.diff:
        for each in revisions:
            show_change(each, "", options, report)
        for job in jobs:  # Their lines are to be those of the files as they are.
            left = {(f.rule, f.key, f.field) for f in job.findings}
            job.findings = [f for f in first[job] if (f.rule, f.key, f.field) in left]
        return
    piped = specs.get(NAME_OF_INPUT)
    for path in save_changes(revisions, piped.data if piped else None):
        report.info("fixed", f"Problems fixed in '{path}': {fixes.counts[path]}", Location(path))


def _may_change(file: BibFile, spec: SourceSpec, report: Reporter) -> bool:
    try:
        is_searched = os.path.isabs(file.path) and not os.path.isabs(spec.name)
        if spec.is_remote or (is_searched and kpsewhich(spec.name) == file.path):
            raise refusal(file.path, "it is on a server, or TeX found it on its search path")
        refuse_unsafe(file, spec)
    except BiberstreamError as error:
        report.add(error.diagnostic)
        return False
    return True
