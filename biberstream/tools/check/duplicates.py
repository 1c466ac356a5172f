"""The same work under two keys."""

from collections import defaultdict, deque
from collections.abc import Sequence

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.sources import file_order
from biberstream.tools.check.findings import Findings
from biberstream.tools.check.works import Mark, Work

_MOST_COMPARED = 20
"""Hundreds of chapters may share a DOI. To compare them all would take quadratic time."""
_IN_COMMON = {
    "duplicate-doi": "DOI",
    "duplicate-arxiv": "arXiv number",
    "duplicate-title": "title, first author and year",
}


def find_duplicates(entries: Sequence[Entry], findings: Findings) -> None:
    """Report each repetition once, at the later entry, by the surest sign of it."""
    seen: defaultdict[Mark, deque[Work]] = defaultdict(lambda: deque(maxlen=_MOST_COMPARED))
    order = file_order(findings.settings.sources)
    for entry in sorted(entries, key=lambda entry: order(entry.locate())):
        if entry.type in ("set", "xdata"):
            continue
        work = Work.of(entry, findings.links(entry))
        twins = ((m, other) for m in work.marks for other in seen[m] if work.is_same(other, m))
        if twin := next(twins, None):
            mark, (earlier, *_) = twin
            where = f" at {earlier.locate()}" if earlier.record else ""
            problem = f"same {_IN_COMMON[mark.rule]} as entry '{earlier.key}'{where}"
            findings.add(mark.rule, entry, problem, findings.locate(entry, work.marks[mark]))
        for mark in work.marks:
            seen[mark].append(work)
