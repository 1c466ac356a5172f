"""Whether two entries are the same work: the one answer for `--check`, merging and `--add`."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from biberstream.library import spellings
from biberstream.library.spellings import comparable
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import BOOK_TYPES, NO_WORKS, Entry
from biberstream.stream.model.values import Value, identifiers
from biberstream.stream.model.values.identifiers import Identifier, identify
from biberstream.stream.model.values.names import Name
from biberstream.stream.model.values.ranges import Range, parse_natural

MOST_COMPARED = 20
"""Hundreds of chapters may share a DOI. To compare them all would take quadratic time."""
MARKED_FIELDS = frozenset(
    """title subtitle doi url eprint eprinttype archiveprefix journal journaltitle volume eid
    howpublished note""".split()  # noqa: SIM905
)
"""All that `marks_in` reads, by either name."""

WHOLES = frozenset(prefix + kind for prefix in ("", "mv") for kind in BOOK_TYPES)
_PARTS = frozenset(prefix + kind for prefix in ("in", "supp", "bookin") for kind in BOOK_TYPES)
_OWN_KIND = lazy_pattern(r"thesis|software|dataset|patent|review|custom.")
"""Such a work often has the title of a paper or a book, and is not that paper or book."""
_OF_A_WHOLE = {"volume": "", "part": "", "edition": "1"}
_UNPUBLISHED = ("unpublished", "misc", "online")
_PREPRINT_SERVER = lazy_pattern("rxiv|^corr$|preprint|^ssrn")
_ABOUT_ANOTHER = lazy_pattern(
    r"""\b(?:errat(?:um|a)|corrigend(?:um|a)|addendum)\b
    | ^supp(?:lementa(?:ry|l)|orting)[ ](?:inf|mat|data)
    | ^(?:\w+[ ])?(?:correction|retraction|reply|response|comments?|rejoinder)[ ]?(?:to\b|on\b|:|$)
    | [:(\[][ ]?(?:correction|retraction|reply|comment|rejoinder)\W*$""",
    re.VERBOSE | re.IGNORECASE,
)
_EVENT = lazy_pattern(
    r"(?i:\b(?:proc|conf|symp|workshop|adv|meeting|congress))|^\S*[A-Z]\S*[A-Z]\S*$"
)
_DEGREES = (
    ("doctor", re.compile(r"(?i)\bph\.? ?d|doctor")),
    ("master", re.compile(r"(?i)mathesis|master|\bm\.?sc")),
    ("bachelor", re.compile(r"(?i)bathesis|bachelor|\bb\.?sc")),
)
_W = TypeVar("_W", bound="Work")
_YEARS_IN_PRESS = 2
_STOCK_TITLE_WORDS = 3
"""So short a title, such as "Preface" or "Letter to Readers", is given to many works."""


def own_fields(entry: Entry) -> Mapping[str, Value]:
    """Return the fields that were not inherited."""
    if not entry.inherited:
        return entry.fields
    inherited = {link.target for link in entry.inherited}
    return {name: value for name, value in entry.fields.items() if name not in inherited}


def marks_in(fields: Mapping[str, Value]) -> dict[Identifier, str]:
    """Return the DOI, arXiv number and title, surest first, each with the field that it is in.

    Two entries are compared only if they have one of these in common.
    """
    marks = {}
    if (doi := identifiers.find_doi(fields)) and not doi[0].startswith(identifiers.ARXIV_DOI):
        marks[Identifier("doi", doi[0])] = doi[1]
    if arxiv := identifiers.find_arxiv(fields):
        marks[Identifier("arxiv", arxiv[0])] = arxiv[1]
    if title := comparable(f"{fields.get('title', '')} {fields.get('subtitle', '')}"):
        marks[Identifier("title", title)] = "title"
    return marks


class Work:
    """What an entry says about the work that it describes."""

    def __init__(self, entry: Entry, links: Collection[str] | None = None) -> None:
        self.entry = entry
        self._links = entry.links() if links is None else links
        self._names: Sequence[Name] = entry.names("author") or entry.names("editor") or ()
        # A child inherits its parent's DOI, and may inherit its title, yet is another work.
        self._own_marks = marks_in(own_fields(entry))

    @cached_property
    def marks(self) -> dict[Identifier, str]:
        """As `marks_in`, but a title counts only with an author and a year."""
        marks = {mark: field for mark, field in self._own_marks.items() if mark.kind != "title"}
        for title in self._own_marks.keys() - marks.keys():
            if self._author and self.entry.text("year"):
                marks[Identifier("title", f"{self._author} {title.value}")] = "title"
        return marks

    @cached_property
    def _author(self) -> str:
        return spellings.last_name(self._names[0]) if self._names else ""

    @property
    def _title(self) -> str:
        return f"{self.entry.text('title')} {self.entry.text('subtitle')}".strip()

    def match(self, earlier: _W) -> "Match[_W] | None":
        """Return None if the two are different works, and rightly share what they do."""
        if self.entry.key in earlier._links or earlier.entry.key in self._links:
            return None
        # `related` is printed with its entry: a work "with its translation" is another reference.
        if set(self.entry.strings("related")) != set(earlier.entry.strings("related")):
            return None
        types = {self.entry.type, earlier.entry.type}
        if self._is_about_another != earlier._is_about_another:
            return None
        for name, usual in _OF_A_WHOLE.items() if types <= WHOLES else ():
            if self._place.get(name, usual) != earlier._place.get(name, usual):
                return None
        differences = {name for name, v in self._place.items() if earlier._place.get(name, v) != v}
        for mark in filter(earlier.marks.get, self.marks):
            if mark.kind == "title":
                is_match = self._is_namesake(earlier, differences)
            elif types & _PARTS and mark.kind == "doi":
                # Chapters often carry the DOI of their book.
                is_same_start = self._starts_as(earlier) and self._author == earlier._author
                is_alike = is_same_start or comparable(self._title) == comparable(earlier._title)
                is_match = is_alike and not differences & {"pages", "chapter"}
            elif self._is_other_text(earlier, differences):
                return Match(earlier, mark, False)
            else:
                # All releases of a program may share a DOI, and two papers one preprint.
                are_papers = mark.kind == "arxiv" and not (self.is_preprint or earlier.is_preprint)
                is_elsewhere = "doi" in differences or self._is_elsewhere(earlier)
                is_match = "version" not in differences and not (are_papers and is_elsewhere)
            if is_match:
                return Match(earlier, mark, True)
        return None

    def doubt(self, other: "Work") -> str | None:
        """Return why two works that match might still be two, so that only the user may decide."""
        if any(mark.kind != "title" and mark in other.marks for mark in self.marks):
            return None
        if self.is_preprint != other.is_preprint:
            return "one is a preprint of the other"
        types = {self.entry.type, other.entry.type}
        # A talk, its paper and the report behind it often share all else.
        is_one_kind = len(types) == 1 or types <= {"article", *_PARTS} or self.is_preprint
        is_vague = any(
            one.entry.type == "misc"
            and not one._venue
            and one.entry.text("url") in ("", another.entry.text("url"))
            for one, another in ((self, other), (other, self))
        )
        if is_one_kind or self._has_venue_of(other) or is_vague:
            return None
        return f"one is a @{self.entry.type} and the other a @{other.entry.type}"

    def may_become(self, paper: "Work") -> bool:
        """Return whether a paper may be this preprint after review, and not an erratum, say."""
        is_same_kind = self._is_about_another == paper._is_about_another
        return is_same_kind and not paper.is_preprint and not self._is_other_text(paper, set())

    def _is_namesake(self, other: "Work", differences: set[str]) -> bool:
        """Return whether two works with one title appeared at one time and place, by one author."""
        types = {self.entry.type, other.entry.type}
        if len(types) > 1 and any(map(_OWN_KIND.fullmatch, types)):
            return False
        if types & _PARTS and types & WHOLES:
            return False
        # Bill may be William, but only if the second author or the first page agrees.
        seconds = [list(map(spellings.last_name, work._names[1:2])) for work in (self, other)]
        is_same_person = spellings.is_same_person(self._names[0], other._names[0])
        if not (is_same_person or self._starts_as(other) or [] != seconds[0] == seconds[1]):
            return False
        # `x < 1` and `x > 1` have the same letters. But an export may have lost a sign.
        if not (spellings.is_same_text(self._title, other._title) or self._starts_as(other)):
            return False
        is_stock_title = len(self.entry.text("title").split()) <= _STOCK_TITLE_WORDS
        if self.is_preprint != other.is_preprint and not is_stock_title:
            preprint, paper = (self, other) if self.is_preprint else (other, self)
            years = [parse_natural(work.entry.text("year")) for work in (preprint, paper)]
            if years[0] and years[1] and "arxiv" not in differences:
                return 0 <= years[1] - years[0] <= _YEARS_IN_PRESS
        if differences or self.entry.text("year") != other.entry.text("year"):
            return False
        imprints = ([str(w.entry.get(f, "")) for w in (self, other)] for f in ("isbn", "publisher"))
        if all(len({*map(comparable, pair)} - {""}) == 2 for pair in imprints):
            return False
        if is_stock_title and self._venue and other._venue and not self._starts_as(other):
            return spellings.is_same_journal(self._venue, other._venue)
        return not self._is_elsewhere(other)

    def _is_elsewhere(self, other: "Work") -> bool:
        """One journal has many spellings, but a talk, a report and a paper are three works."""
        if not self._venue or not other._venue or self._starts_as(other):
            return False
        if self.entry.type == other.entry.type:
            return spellings.are_unrelated(self._venue, other._venue)
        are_preprints = self.is_preprint and other.is_preprint
        return not (are_preprints or self._has_venue_of(other))

    def _has_venue_of(self, other: "Work") -> bool:
        """The journal `Machine Learning` is not the `Conference on Machine Learning`."""
        venues = self._venue, other._venue
        journals = (work._venue for work in (self, other) if work.entry.type == "article")
        are_events = all(_EVENT.search(spellings.plain(name)) for name in journals)
        is_same = spellings.is_short_form if are_events else spellings.is_same_journal
        return all(venues) and is_same(*venues)

    def _is_other_text(self, other: "Work", differences: set[str]) -> bool:
        """Return whether the titles differ by more than a typo or a revision would explain."""
        titles = [spellings.folded_words(work._title) for work in (self, other)]
        if not all(titles) or comparable(self._title) == comparable(other._title):
            return False
        # `Part I` and `Part II` are two, and so are a paper and its sequel `II`.
        numbers = [{n for n in map(spellings.as_number, each) if n.isdecimal()} for each in titles]
        if numbers[0] != numbers[1] and (all(numbers) or differences & {"volume", "pages"}):
            return True
        years = [parse_natural(work.entry.text("year")) for work in (self, other)]
        are_published = not (self.is_preprint or other.is_preprint)
        if are_published and years[0] and years[1] and abs(years[0] - years[1]) > 1:
            return True
        short, long = sorted(({w for w in each if w[3:]} or {*each} for each in titles), key=len)
        if self._author and other._author and self._author != other._author:
            return not short <= long
        return len(short & long) * 2 <= len(short) and not self._starts_as(other)

    def _starts_as(self, other: "Work") -> bool:
        """Return whether both start on one page. Page 1 proves nothing."""
        return self._place.get("pages", "1") == other._place.get("pages") != "1"

    @cached_property
    def is_preprint(self) -> bool:
        is_on_server = bool(_PREPRINT_SERVER.search(comparable(self._venue)))
        if self._venue and self.entry.type not in _UNPUBLISHED:
            return is_on_server
        is_posted = {mark.kind for mark in self._own_marks} - {"title"} == {"arxiv"}
        return is_on_server or is_posted or self.entry.type == "unpublished"

    @cached_property
    def _is_about_another(self) -> bool:
        """An erratum or a reply. A note with numbers is on the original: "Erratum: 12, 345"."""
        notes = map(self.entry.text, ("titleaddon", "note", "type", "entrysubtype"))
        texts = [self._title, *(note for note in notes if not re.search(r"\d", note))]
        return any(_ABOUT_ANOTHER.search(spellings.plain(text)) for text in texts)

    @cached_property
    def _venue(self) -> str:
        names = map(self.entry.text, ("journaltitle", "booktitle", "eventtitle", "howpublished"))
        return next(filter(None, names), " ".join(self.entry.strings("institution")))

    @cached_property
    def _place(self) -> dict[str, str]:
        """Where it appeared, so far as the entry says: the volume, the first page and so on."""
        text = self.entry.text
        numbered = ("volume", "part", "edition", "number", "issue", "day", "chapter", "eid")
        place = {name: spellings.as_number(text(name)) for name in numbered if text(name)}
        place["month"] = spellings.as_month_or_number(text("month"))
        place["version"] = ".".join(spellings.folded_words(text("version")))
        place |= {name: comparable(text(name)) for name in ("titleaddon", "yeardivision")}
        place["degree"] = next((name for name, word in _DEGREES if word.search(text("type"))), "")
        place.update(_pmids({**self.entry.extra, **own_fields(self.entry)}).keys())
        pages = self.entry.fields.get("pages")
        if isinstance(pages, tuple) and isinstance(pages[0], Range):
            place["pages"] = comparable(pages[0].start)
        place |= {mark.kind: mark.value for mark in self.marks if mark.kind != "title"}
        for name in ("volume", "eid"):  # DBLP and ADS put the arXiv number there.
            if place.get(name, "").startswith(("abs-", "arxiv-")):
                del place[name]
        return {name: value for name, value in place.items() if value}


class Match(NamedTuple, Generic[_W]):
    """An earlier entry with which a work has a mark in common."""

    earlier: _W
    mark: Identifier
    is_same: bool
    """If not, two different works have one identifier, which is wrong in one of them."""


def find_matches(works: Iterable[_W]) -> Iterator[tuple[_W, Iterator[Match[_W]]]]:
    """Yield each work that may have matches, with those before it, by the surest mark first."""
    works = [work for work in works if not (work.entry.type in NO_WORKS or work.entry.cloned_from)]
    counts = Counter(mark for work in works for mark in work._own_marks)
    seen: defaultdict[Identifier, list[_W]] = defaultdict(list)
    for work in works:
        if any(counts[mark] > 1 for mark in work._own_marks):
            earlier = dict.fromkeys(w for mark in work.marks for w in seen[mark][-MOST_COMPARED:])
            yield work, filter(None, map(work.match, earlier))
            for mark in work.marks:
                seen[mark].append(work)


def is_part(entry: Entry) -> bool:
    """Return whether an ISBN in the entry is that of the book around it."""
    return entry.type in _PARTS or entry.type in ("article", "bookinbook", "suppperiodical")


def identifiers_of(entry: Entry) -> dict[Identifier, str]:
    """Return each with the field that it is in. What is inherited belongs to the parent."""
    fields = {**entry.extra, **own_fields(entry)}
    found = {}
    if (doi := identifiers.find_doi(fields)) and (identifier := identify("doi", doi[0])):
        found[identifier] = doi[1]
    # With too many digits for its year, an arXiv number still looks like one.
    if arxiv := identifiers.find_arxiv(fields):
        found[identify("arxiv", arxiv[0]) or Identifier("arxiv", arxiv[0])] = arxiv[1]
    isbns = (identify("isbn", isbn) for isbn in identifiers.isbns_in(str(fields.get("isbn"))))
    return found | _pmids(fields) | dict.fromkeys(filter(None, isbns), "isbn")


def _pmids(fields: Mapping[str, Value]) -> dict[Identifier, str]:
    found: dict[Identifier, str] = {}
    is_eprint = str(fields.get("eprinttype")).lower() in ("pubmed", "pmid")
    for field in ("eprint", "pmid") if is_eprint else ("pmid",):
        if identifier := identify("pmid", str(fields.get(field))):
            found.setdefault(identifier, field)
    with suppress(ValueError):
        # A publisher's address may go on after the DOI, so only `find_doi` takes one from there.
        if (in_address := identifiers.read_identifier(str(fields.get("url", "")))).kind == "pmid":
            found.setdefault(in_address, "url")
    return found


class KnownWorks:
    """The works that a library has already."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries: list[Entry] = []
        self._by_identifier: dict[Identifier, Entry] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        self._entries.append(entry)
        for identifier in _own_identifiers(entry):
            self._by_identifier.setdefault(identifier, entry)

    def with_identifier(self, identifier: Identifier) -> Entry | None:
        return self._by_identifier.get(identifier.work)

    def same_as(self, entry: Entry) -> Entry | None:
        """Find the work of an entry by any of its identifiers."""
        return next(filter(None, map(self._by_identifier.get, _own_identifiers(entry))), None)

    def lookalikes(self, newcomers: list[Entry]) -> dict[Entry, tuple[Entry, str | None]]:
        """Return for some of these the likeliest entry for the same work, and any `doubt`."""
        known, found = set(self._entries), {}
        for work, matches in find_matches(map(Work, [*self._entries, *newcomers])):
            alike = (m.earlier for m in matches if m.is_same and m.earlier.entry in known)
            if work.entry not in known and (pairs := [(w.entry, work.doubt(w)) for w in alike]):
                found[work.entry] = min(pairs, key=lambda pair: pair[1] is not None)
        return found


def _own_identifiers(entry: Entry) -> Iterator[Identifier]:
    for identifier in identifiers_of(entry):
        if identifier.kind != "isbn" or not is_part(entry):
            yield identifier.work
    with suppress(ValueError):
        yield identifiers.read_identifier(entry.key).work
