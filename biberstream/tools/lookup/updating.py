"""`--check --online --fix`: edits that make a preprint its paper, or fill what an entry lacks."""

import re
from collections.abc import Set
from typing import NamedTuple

from biberstream.library.duplicates import Work, is_part
from biberstream.stream.bib import edits
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import Block, unquoted
from biberstream.stream.model.entry import SYNONYMS, Entry
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values.identifiers import Identifier
from biberstream.tools.lookup import likeness
from biberstream.tools.lookup.conventions import FileConventions
from biberstream.tools.lookup.works import FoundWork

PREPRINT_VENUE = re.compile(r"(?i)rxiv|\bcorr\b|preprint|e-?print|submitted")
_PUBLICATION = frozenset(
    """journal journaltitle shortjournal booktitle volume number eid pages date year month day
    publisher issn doi""".split()  # noqa: SIM905
)
"""Where and when a work appeared. What these say of a preprint is not true of its paper."""
_MAY_NAME_SERVER = ("howpublished", "institution", "type", "pubstate")


class Update(NamedTuple):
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


def publication(
    entry: Entry, block: Block, preprint: Identifier, paper: FoundWork
) -> Update | None:
    """Make a preprint its paper, if it is certain that this is the same work."""
    is_same = likeness.has_author_of(entry, paper) and Work(entry).may_become(Work(paper.entry))
    if not is_same or entry.inherited or paper.type == "misc":
        return None
    stale = {name for name in _MAY_NAME_SERVER if PREPRINT_VENUE.search(block.named.get(name, ""))}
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
    return Update({name: fields[name] for name in fields if name not in kept}, paper.type, stale)


def completion(entry: Entry, block: Block, work: FoundWork) -> Update | None:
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
    return Update({name: work.fields[name] for name in names}) if names else None
