"""The check stage: put a run's findings in place of all that it has reported so far."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import aclosing
from functools import partial

from biberstream.stream.base.diagnostics import Diagnostic
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Section
from biberstream.stream.model.sources import SourceSpec, file_order
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.tools.check.baseline import not_in_baseline
from biberstream.tools.check.findings import Context, Finding
from biberstream.tools.check.judging import judge

_MOST_LISTED = 5
"""A group with more findings than this is shown as one finding."""
_ABOUT_GROUPS = ("inconsistent-spelling", "abbreviated-name")
"""These are reported once for each name, however few entries have it."""


def check() -> Stage:
    """A barrier, since any two entries may be the same work. It changes no entry."""
    stage = Stage("check", Kind.ENTRIES, Kind.ENTRIES, _apply)
    return stage.as_builtin(Builtin.CHECK, follows=[Builtin.RESOLVE])


async def _apply(stream: Stream[Entry | Section], run: Run) -> Stream[Entry | Section]:
    async with aclosing(stream):
        items = [item async for item in stream]
    # This stage has not seen the sources, but any BibTeX record knows them all.
    records = (item.record for item in items if isinstance(item, Entry))
    files = next((each.files_of_run for each in records if isinstance(each, BibRecord)), [])
    context = Context(items, run.report.withdraw_problems(), files, run.settings)
    findings = await run_in_thread(partial(judge, context, in_script=True))
    new = not_in_baseline(findings, run.settings.options.baseline)
    run.report.extend(presented(new, run.settings.sources))
    for item in items:
        yield item


def presented(findings: Iterable[Finding], sources: Iterable[SourceSpec]) -> Iterator[Diagnostic]:
    """Return the findings in file order, with each large group as one."""
    order = file_order(sources)
    shown = sorted(findings, key=lambda finding: order(finding.at))
    sizes = Counter((finding.rule, finding.group) for finding in shown if finding.group)
    reported = set()
    for finding in shown:
        group = finding.rule, finding.group
        if sizes[group] <= (1 if finding.rule in _ABOUT_GROUPS else _MOST_LISTED):
            yield finding.diagnostic()
        elif group not in reported:
            reported.add(group)
            yield finding.diagnostic(others=sizes[group] - 1)
