"""`--check`: the faults of databases, or of the entries that a document cites.

The rules about single records are in `stages.repair`, `names` and `values`; `written` applies them
to a file. Those about the whole library search a `Context`. `judging` makes one list of both.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.tools.check.baseline import write_baseline
from biberstream.tools.check.findings import Finding
from biberstream.tools.check.jobs import Job, find_jobs, library_settings, reading_stages, reported
from biberstream.tools.check.stage import presented

__all__ = ["findings_in", "library_settings", "reading_stages", "run_check"]


async def findings_in(
    file: BibFile, settings: Settings, others: Sequence[SourceSpec] = ()
) -> list[Finding]:
    """Return what `--check` finds in a file that is held in memory, with spans and fixes.

    `settings` come from `library_settings`, and `others` are read first, for their macros and
    parents. Ignore comments and the baseline are honoured, and findings are not grouped. Each `fix`
    is for `file.edited`; `format.repairs.repaired` makes them all.
    """
    spec = SourceSpec(file.path, "bibtex", file.encoding, data=file.data)
    job = Job(settings.with_sources([*others, spec]), Reporter())
    await job.run({file.path: file})
    here = [finding for finding in reported([job]) if finding.path == file.path]
    return sorted(here, key=lambda finding: at[1:3] if (at := finding.at) and at.column else ())


async def run_check(files: Sequence[str], options: Options, report: Reporter) -> None:
    """Check the databases among `files` folder by folder, and each document by itself."""
    collected, of_fixes = Reporter(), Reporter()
    try:
        jobs = find_jobs(files, options, report, collected)
        if not options.write_baseline:
            reported(jobs)  # A bad baseline is refused before any work.
        for job in jobs:
            await job.run({})
        if options.fix:
            from biberstream.tools.check.fixes import fix

            await fix(jobs, options, of_fixes)
    except BiberstreamError:
        report.extend(collected.withdraw_problems())
        raise
    if path := options.write_baseline:
        count = write_baseline(reported(jobs, baseline=""), path)
        report.info("summary", f"Findings recorded in '{path}': {count}")
    found = reported(jobs, baseline=path)
    sources = [spec for job in jobs for spec in job.settings.sources]
    report.extend(_statistics(found) if options.statistics else presented(found, sources))
    report.extend(of_fixes.diagnostics)  # After the findings, where they stay on the screen.
    report.info("summary", f"Entries checked: {len({each for j in jobs for each in j.entries})}")


def _statistics(findings: list[Finding]) -> Iterator[Diagnostic]:
    """Yield a count for each rule, the largest first. What stopped the check is shown in full."""
    by_rule = defaultdict(list)
    for finding in findings:
        if finding.is_failure:
            yield finding.diagnostic()
        else:
            by_rule[finding.rule].append(finding)
    for rule, own in sorted(by_rule.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        fixable = sum(bool(finding.fix) for finding in own)
        message = f"{len(own):>5} found, {fixable:>5} fixable"
        yield Diagnostic(Level.WARN, rule, message, fixable=bool(fixable))
