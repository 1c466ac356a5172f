"""Rules for the same work under two keys, and for two works with one identifier."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain

from biberstream.library import BORROWED
from biberstream.library.duplicates import Work, find_matches, marks_in, own_fields
from biberstream.stream.model.sources import file_order
from biberstream.tools.check.findings import Context, Finding, LibraryRule

_IN_COMMON = {"doi": "DOI", "arxiv": "arXiv number", "title": "title, first author and year"}


def _repetitions(context: Context) -> Iterator[Finding]:
    """Yield each repetition once, at the later entry."""
    # Few entries have anything in common. To keep the marks of all would take much memory.
    marks = {e: tuple(map(hash, marks_in(own_fields(e)))) for e in context.entries}
    counts = Counter(chain(*marks.values()))
    entries = [e for e, own in marks.items() if any(counts[mark] > 1 for mark in own)]
    order = file_order(context.settings.sources)
    entries = sorted((e for e in entries if e.file != BORROWED), key=lambda e: order(e.locate()))
    works = (Work(e, [context.originals.get(key, key) for key in e.links()]) for e in entries)
    for work, matches in find_matches(works):
        if not (match := max(matches, key=lambda match: match.is_same, default=None)):
            continue
        entry, earlier, kind = work.entry, match.earlier.entry, match.mark.kind
        other = f"entry '{earlier.key}'" + (f" at {earlier.locate()}" if earlier.record else "")
        problem = f"same {_IN_COMMON[kind]} as {other}"
        if not match.is_same:
            problem += f", which is another work; one of the two has the wrong {_IN_COMMON[kind]}"
        elif kind == "title" and earlier.text("year") != entry.text("year"):
            problem = f"a preprint and its paper, with {other}"
        finding = context.finding(entry, work.marks[match.mark], problem)
        if match.is_same:
            yield finding._replace(rule=f"duplicate-{kind}", duplicate_of=earlier.key)
        else:
            yield finding._replace(rule=shared_identifier.name)


_rule = partial(LibraryRule, find=_repetitions)
duplicate_doi = _rule(
    name="duplicate-doi",
    meaning="""An earlier entry has the same DOI.
    A document that cites both keys lists the work twice. `--format --merge-duplicates` joins them.
    Example: @misc{a, doi = {10.1000/1}} @misc{b, doi = {10.1000/1}}
    => @misc{a, doi = {10.1000/1}, ids = {b}}""",
)
duplicate_arxiv = _rule(
    name="duplicate-arxiv",
    meaning="""An earlier entry has the same arXiv number, so a document may list the work twice.
    Example: @misc{a, note = {arXiv:1706.03762}} @misc{b, note = {arXiv:1706.03762v2}}
    => @misc{a, note = {arXiv:1706.03762}, ids = {b}}""",
)
duplicate_title = _rule(
    name="duplicate-title",
    meaning="""An earlier entry has the same title, first author and year, or is its preprint or
    paper. A document that cites both keys lists the work twice. `--format --merge-duplicates`
    joins them.
    Example: @misc{a, author = {Moss}, title = {Moths of the Fens}, year = 2020}
    @misc{b, author = {Moss}, title = {Moths of the fens}, year = 2020}
    => @misc{a, author = {Moss}, title = {Moths of the Fens}, year = 2020, ids = {b}}""",
)
shared_identifier = _rule(
    name="shared-identifier",
    meaning="""Two different works have the same DOI or arXiv number, so one links to the wrong
    work. Example: @misc{a, title = {Moths}, doi = {10.1000/1}}
    @misc{b, title = {Tides}, doi = {10.1000/1}}
    => @misc{a, title = {Moths}, doi = {10.1000/1}}
    @misc{b, title = {Tides}, doi = {10.1000/2}}""",
)
