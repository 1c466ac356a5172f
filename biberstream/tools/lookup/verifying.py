"""`--check --online`: compare each entry that has an identifier with the record of it.

With `--fix`, a preprint becomes its paper, and an entry gets what it lacks.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import aclosing
from functools import cache
from typing import NamedTuple, TypeGuard

from biberstream.library.duplicates import Work, identifiers_of, is_part
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib import edits
from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import Block, unquoted
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import BOOK_TYPES, NO_WORKS, SYNONYMS, Entry
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import Section
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values.identifiers import Identifier, identify
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.stream.text.tex.plain import plain_text
from biberstream.tools.lookup import likeness
from biberstream.tools.lookup.appending import FileConventions
from biberstream.tools.lookup.finding import Failure
from biberstream.tools.lookup.works import FoundWork, find_works

Claims = Mapping[Identifier, str]
"""The identifiers of an entry, each with its field."""
_FindingId = tuple[str, str | None, str | None]
"""The rule, the file and the key."""
_PREPRINT_VENUE = re.compile(r"(?i)rxiv|\bcorr\b|preprint|e-?print|submitted")
_PUBLICATION = frozenset(
    """journal journaltitle shortjournal booktitle volume number eid pages date year month day
    publisher issn doi pubstate version""".split()  # noqa: SIM905
)
"""Where and when a work appeared. What these say of a preprint is not true of its paper."""
_MAY_NAME_SERVER = ("howpublished", "institution", "type")


def verify() -> Stage:
    """Return the stage for a flow, which may run twice and must then ask afresh."""
    return Verifier().stage()._replace(apply=lambda items, run: Verifier().apply(items, run))


class Verifier:
    """Asks for each record once, however often it is applied."""

    def __init__(self) -> None:
        self.fixes: dict[_FindingId, tuple[TextEdit, ...]] = {}
        """After a run with `--fix`, the edits for some of its findings."""
        self._found: dict[Identifier, FoundWork | Failure] = {}

    def stage(self) -> Stage:
        """A barrier: it holds all sections, so that the services are asked in batches."""
        return Stage("verify", Kind.ENTRIES, Kind.ENTRIES, self.apply, follows=(Builtin.RESOLVE,))

    async def apply(self, stream: Stream[Entry | Section], run: Run) -> Stream[Entry | Section]:
        async with aclosing(stream):
            items = [item async for item in stream]
        # An entry that several sections cite is judged once.
        entries = {(item.key, item.record): item for item in items if isinstance(item, Entry)}
        claims = await run_in_thread(lambda: dict(map(_claims_of, entries.values())))
        identifiers = [each for own in claims.values() for each in own]
        await self._find(identifiers, run)
        await run_in_thread(_judge, claims, self._found, run.report)
        if run.settings.options.fix:
            papers = [_paper_of(self._found[each]) for each in identifiers]
            await self._find(filter(None, papers), run)
            self.fixes = await run_in_thread(dict, self._fixes(claims, run))
        for item in items:
            yield item

    async def _find(self, identifiers: Iterable[Identifier], run: Run) -> None:
        new = (each for each in identifiers if each not in self._found)
        self._found |= await find_works(new, run.settings.options)

    def _fixes(
        self, claims: Mapping[Entry, Claims], run: Run
    ) -> Iterator[tuple[_FindingId, tuple[TextEdit, ...]]]:
        conventions = cache(lambda file: FileConventions(file, run.settings.reader))
        doubted = {each.key for each in run.report.diagnostics if each.rule == "record-mismatch"}
        for entry, own in claims.items():
            record = entry.record
            if not own or entry.key in doubted or not _is_editable(record, entry.key):
                continue
            for identifier, field in own.items():
                paper = _paper_of(self._found[identifier])
                if isinstance(work := self._found[paper or identifier], Failure):
                    continue
                if paper and not _points_to_copy(entry, identifier, own):
                    update = _publication(entry, record.syntax(), identifier, work)
                else:
                    update = _completion(entry, record.syntax(), work)
                if update and (edit := update.edit(record, conventions(record.file))):
                    rule = "published-preprint" if update.type else "missing-from-entry"
                    if not update.type:
                        lack = f"it lacks the {', '.join(update.fields)} of {work.identifier}"
                        run.report.warn(
                            rule, f"Entry '{entry.key}': {lack}", entry.locate(field), entry.key
                        )
                    yield (rule, entry.file, entry.key), (edit,)
                    break


def _paper_of(preprint: FoundWork | Failure) -> Identifier | None:
    paper = "" if isinstance(preprint, Failure) else preprint.description.published_as
    return identify("doi", paper.removeprefix("doi:")) if paper.startswith("doi:") else None


def _is_editable(record: Record | None, key: str) -> TypeGuard[BibRecord]:
    if not isinstance(record, BibRecord) or record.key != key:
        return False
    return record.file.is_exact and not record.file.invalid and is_sound(record.syntax())


def _claims_of(entry: Entry) -> tuple[Entry, Claims]:
    """Open Library lacks many books, and a DOI says more."""
    own = {} if entry.type in NO_WORKS or entry.cloned_from else identifiers_of(entry)
    has_doi = any(each.kind == "doi" for each in own)
    return entry, {each: own[each] for each in own if not (has_doi and each.kind == "isbn")}


def _judge(
    claims: Mapping[Entry, Claims],
    found: Mapping[Identifier, FoundWork | Failure],
    report: Reporter,
) -> None:
    unanswered = defaultdict(list)
    for entry, own in claims.items():
        reported = set()
        ignored = entry.record.ignored_rules if entry.record else frozenset()
        for identifier, field in own.items():
            work = found[identifier]
            if isinstance(work, Failure) and not work.is_answer:
                if "unverified" not in ignored:
                    unanswered[identifier.kind, work].append((entry, identifier, field))
                continue
            for rule, problem in _findings(entry, identifier, work, own):
                # A work's DOI and its PubMed id would each report the same retraction.
                if rule not in ignored and (rule not in reported or rule == "unknown-identifier"):
                    message = f"Entry '{entry.key}': {problem}"
                    report.warn(rule, message, entry.locate(field), entry.key)
                reported.add(rule)
    # A service that is down is one problem, however many entries it leaves unverified.
    for (_, failure), ((entry, identifier, field), *others) in unanswered.items():
        more = f" and {len(others)} more are" if others else " is"
        message = f"Entry '{entry.key}'{more} not verified: {failure.about(identifier)}"
        report.warn("unverified", message, entry.locate(field), entry.key)


def _findings(
    entry: Entry, identifier: Identifier, work: FoundWork | Failure, own: Claims
) -> Iterator[tuple[str, str]]:
    if isinstance(work, Failure):
        # A publisher's address may go on after the DOI, as in `/doi/10.1000/xyz/full`.
        if "/doi/" not in entry.text(own[identifier]):
            yield work.rule, work.about(identifier)
        return
    if _paper_of(work) in own:
        return  # The paper's own record counts: its title may have been revised.
    is_of_paper = _points_to_copy(entry, identifier, own)
    differences = _differences(entry, work, is_of_paper)
    if differences:
        listed = " and ".join(filter(None, (", ".join(differences[:-1]), differences[-1])))
        verb = "is not that" if len(differences) == 1 else "are not those"
        yield "record-mismatch", f"its {listed} {verb} of {identifier}: {work}"
    if "title" in differences:
        return  # The record is of another work, so its retraction or paper is not ours.
    if work.retraction:
        yield "retracted", work.retraction
    if (paper := work.description.published_as) and not is_of_paper:
        yield "published-preprint", f"the preprint {identifier} has been published: {paper}"


def _differences(entry: Entry, work: FoundWork, is_of_paper: bool) -> list[str]:
    if is_part(entry) and work.entry.type in BOOK_TYPES:
        return [] if likeness.is_in(entry, work) else ["booktitle"]
    agreements = {
        "title": likeness.has_title_of(entry, work),
        "first author": likeness.has_author_of(entry, work),
        "year": likeness.has_year_of(entry, work, may_be_later=is_of_paper),
    }
    return [what for what, agrees in agreements.items() if not agrees]


def _points_to_copy(entry: Entry, identifier: Identifier, own: Claims) -> bool:
    """Whether an arXiv number only points to a free copy of what has appeared elsewhere."""
    venue = plain_text(entry.text("journaltitle") or entry.text("booktitle"))
    has_appeared = bool(venue) and not _PREPRINT_VENUE.search(venue)
    kinds = {each.work.kind for each in own}
    return identifier.work.kind == "arxiv" and (has_appeared or len(kinds) > 1)


class _Update(NamedTuple):
    """A change to a sound entry of a `.bib` file."""

    fields: dict[str, str]
    type: str = ""
    stale: Set[str] = frozenset()
    """The fields that go, unless they get a new value."""

    def edit(self, record: BibRecord, conventions: FileConventions) -> TextEdit | None:
        """Return None if the file's encoding cannot hold the result."""
        start, end = record.syntax().start, record.syntax().end
        type, values = conventions.spell(self.type, self.fields)
        # In two steps, since a new field may go where a removed one ends.
        part = BibFile("", record.file.text[start:end].encode(), "utf-8")
        retyping = [edits.set_type(part, part.blocks[0], type)] if type else []
        part = part.edited([*retyping, *edits.set_fields(part, part.blocks[0], values)])
        part = part.edited(edits.remove_fields(part, part.blocks[0], self.stale - {*dict(values)}))
        return TextEdit(start, end, part.text) if record.file.holds(part.text) else None


def _publication(
    entry: Entry, block: Block, preprint: Identifier, paper: FoundWork
) -> _Update | None:
    """Make a preprint its paper, if it is certain that this is the same work."""
    is_same = likeness.has_author_of(entry, paper) and Work(entry).may_become(Work(paper.entry))
    if not is_same or entry.inherited or paper.type == "misc":
        return None
    stale = {name for name in _MAY_NAME_SERVER if _PREPRINT_VENUE.search(block.named.get(name, ""))}
    stale |= _PUBLICATION
    if not likeness.has_title_of(entry, paper):
        stale |= {"title", "subtitle"}
    ours, theirs = entry.names("author"), paper.entry.names("author")
    if ours and theirs and ours[0].given and not ours.more and len(ours) != len(theirs):
        stale.add("author")
    kept = {name for own in block.named.keys() - stale for name in (own, SYNONYMS.get(own))}
    if "title" in kept:
        kept.add("subtitle")
    kind, number = preprint.work
    link = {"eprint": number, "eprinttype": "arxiv" if kind == "arxiv" else "preprint"}
    fields = paper.fields if "eprint" in kept else paper.fields | link
    return _Update({name: fields[name] for name in fields if name not in kept}, paper.type, stale)


def _completion(entry: Entry, block: Block, work: FoundWork) -> _Update | None:
    """Fill in the volume, pages and DOI from the same work's record."""
    ours, theirs = Work(entry), Work(work.entry)
    is_same = (match := theirs.match(ours)) and match.is_same and not theirs.doubt(ours)
    if not is_same or ours.is_preprint or theirs.is_preprint:
        return None
    names = ["doi"]
    is_same_volume = entry.text("volume") in ("", work.entry.text("volume"))
    if is_part(entry) and entry.type == work.type and is_same_volume:
        names[:0] = ["volume"] if "eid" in entry else ["volume", "pages"]
    # A field that a source map has removed, or whose macro is unknown, is not missing.
    written = {name for name, value in block.named.items() if unquoted(value).strip()}
    names = [n for n in names if n in work.fields and n not in entry and n not in written]
    return _Update({name: work.fields[name] for name in names}) if names else None
