"""Which value represents two values of one field, and so what several entries of a work become.

All of it works on the TeX text of fields, wherever the entries came from.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import permutations, zip_longest
from typing import NamedTuple

from biberstream.library import spellings
from biberstream.library.duplicates import MOST_COMPARED, WHOLES, Work, is_part
from biberstream.library.spellings import comparable, folded_words, is_same_text, plain
from biberstream.library.typed import Version
from biberstream.stages.repair.fields import PRINTED_BY_BIBTEX
from biberstream.stream.base.hints import shared_length
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import BIBLATEX_NAMES, LINK_FIELDS, SYNONYMS, value_text
from biberstream.stream.model.values.identifiers import find_doi, identify, isbns_in
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.settings.name_reader import NameReader
from biberstream.stream.text.tex import is_one_group, split_outside_braces
from biberstream.stream.text.tex.pdftex import is_printable
from biberstream.stream.text.tex.prose import bare_specials

LISTS = ("file", "keywords", "groups")
_NUMBERED = ("volume", "number", "issue", "edition", "part", "chapter", "day")
_BODIES = ("booktitle", "eventtitle", "series", "publisher", "institution", "organization")
_JOURNAL = ("journal", "journaltitle")
_FOUND_BY_URL = ("misc", "online", "software", "dataset")
_DATE = ("date", "year", "month", "day")
_MINOR = frozenset(
    """abstract annotation eprint eprintclass eprinttype issn langid language library pagetotal
    shortjournal shorttitle urldate""".split()  # noqa: SIM905
)
"""These say nothing about which work is meant, and nor do fields outside the data model."""
_DEPENDENT = {
    "title": ("subtitle",),
    "eprint": ("eprinttype", "eprintclass"),
    "url": ("urldate",),
    **dict.fromkeys(_DATE, _DATE),
}
"""If a value loses, these fields of its entry would say something wrong of the one that wins."""
_PLACE = frozenset(
    """journaltitle volume number pages eid doi publisher institution organization location type
    howpublished note pubstate version""".split()  # noqa: SIM905
)
_SUBTITLE = lazy_pattern(r"\s*[:?(]|\.\s|\s[-–—]")
_AFTER_JOURNAL = lazy_pattern(r"(?i)[:(]|(?<=\b\w),|\s(?:[-–—]|vol\b|of the united|u\W*s\W*a\b)")
"""A subtitle, volume or country. Another word, such as `Letters` or `B`, makes another journal."""
_ADDRESS_START = lazy_pattern(r"^https?://(?:www\.|dx\.)?|[\\{}]|/$")
_ISO_DATE = lazy_pattern(r"(\d{4})(?:-(\d\d))?(?:-(\d\d))?")
_PAGES = lazy_pattern(r"(\w+)(?:\s*[-‐-―]+\s*(\w+))?")
_OTHER_OPTIONS = "they differ in 'options'"
"""These decide whether an entry is printed at all, so to have none says something too."""
_MOST_WORDS_SHOWN = 12


def fuller_value(field: str, ours: str, theirs: str, settings: Settings) -> str | None:
    """Return the text that represents both values of a field, or None if they conflict.

    That is the fuller one, and `ours` if neither is. Lists such as `keywords` are joined.
    """
    field = BIBLATEX_NAMES.get(field, field)
    if ours == theirs or not (ours.strip() and theirs.strip()):
        return ours if ours.strip() or not theirs.strip() else theirs
    if field in LISTS:
        return _joined(field, [ours, theirs])
    if not _agree(field, ours, theirs, settings):
        return None
    if field in settings.model.verbatim_fields or field in _NUMBERED:
        return min(ours, theirs, key=len) if field == "doi" else ours
    return max(ours, theirs, key=lambda text: _fullness(field, text))


def _agree(field: str, ours: str, theirs: str, settings: Settings) -> bool:
    pair = ours, theirs
    if field in (*LINK_FIELDS, "options"):
        return {*re.split(r"\s*,\s*", ours)} == {*re.split(r"\s*,\s*", theirs)}
    if field == "doi" and (doi := find_doi({"doi": ours})):
        return doi == find_doi({"doi": theirs})
    if field in settings.model.verbatim_fields:
        return _ADDRESS_START.sub("", ours) == _ADDRESS_START.sub("", theirs)
    if field in settings.model.name_fields:
        return _first_other_name(ours, theirs, settings) is None
    if field in _NUMBERED or field == "month":
        return spellings.as_month_or_number(ours) == spellings.as_month_or_number(theirs)
    if field.endswith("date"):
        return all(map(_ISO_DATE.fullmatch, pair)) and max(pair).startswith(min(pair))
    if field == "pages" and (a := _PAGES.fullmatch(ours)) and (b := _PAGES.fullmatch(theirs)):
        # The last page may be written short: 100--5 ends on 105.
        ends = {first[: -len(last)] + last for first, last in (a.groups(), b.groups()) if last}
        return a[1].lower() == b[1].lower() and len(set(map(str.lower, ends))) < 2
    if is_same_text(ours, theirs):
        return True
    if field == "isbn":
        one, other = ({identify("isbn", isbn) for isbn in isbns_in(text)} for text in pair)
        return bool(one & other - {None})
    short, long = sorted(map(plain, pair), key=len)
    if field in _BODIES or (field == "journaltitle" and short.isupper() and short.isalpha()):
        return spellings.is_short_form(ours, theirs)
    if field == "location":
        return is_same_text(short, long.partition(",")[0])
    if field == "language":
        return long.lower().startswith(short.lower())
    if field == "journaltitle":
        names = long, _AFTER_JOURNAL.split(long)[0]
        are_servers = all(re.match("arxiv|corr$", comparable(text)) for text in pair)
        return are_servers or any(spellings.is_same_journal(short, name) for name in names)
    starts = (long[: mark.start()] for mark in _SUBTITLE.finditer(long))
    return field == "title" and any(is_same_text(short, start) for start in starts)


def _fullness(field: str, tex: str) -> tuple[int, ...]:
    """Return a rank. What TeX can print comes first; then more letters, accents and protection."""
    if field == "month":
        return (tex.isdecimal(),)
    text = plain(tex)
    names = tex.count(" and ") - tex.endswith(" and others")
    return (
        not bare_specials(tex) and is_printable(tex),
        names if field in ("author", "editor") else 0,
        len(comparable(tex)),
        not text.isupper(),
        sum(char.isalpha() and not char.isascii() for char in text),
        "{" in tex and not (is_one_group(tex) and " " in tex),
        sum(map(str.isupper, text)),
        text.count(". "),
        field == "title" and not text.endswith("."),
    )


def _first_other_name(ours: str, theirs: str, settings: Settings) -> tuple[str, str] | None:
    """Return the first two names that are not one person. One is empty if a list ends early."""
    reader = NameReader(settings)
    (first, faults), (second, more_faults) = reader.read(ours), reader.read(theirs)
    if faults or more_faults or "=" in ours + theirs:
        return None if is_same_text(ours, theirs) else (ours, theirs)
    for one, other in zip_longest(first, second):
        if one is None or other is None:
            is_cut = (first if one is None else second).more
            return None if is_cut else (str(one or ""), str(other or ""))
        if not spellings.is_same_person(one, other):
            return str(one), str(other)
    return None


def _joined(field: str, texts: list[str]) -> str:
    has_semicolons = any(";" in text for text in texts) and not any("," in text for text in texts)
    separator = ";" if field == "file" else "; " if has_semicolons else ", "
    pattern = re.compile(rf"(?<!\\){separator[0]}")
    items = [[item.strip() for item in split_outside_braces(text, pattern)] for text in texts]
    added = dict.fromkeys(item for each in items[1:] for item in each if item)
    for item in items[0]:
        added.pop(item, None)
    return separator.join(filter(None, [texts[0].rstrip(separator), *added])) if added else texts[0]


class Conflict(NamedTuple):
    reason: str
    field: str | None = None


class _Step(NamedTuple):
    """What is to become of one field of a later entry."""

    name: str
    target: str
    """The field of the merged entry that it is compared with, or goes into."""
    winner: str | None
    """The text that the target gets. None if the field loses, and is to be kept in a comment."""
    conflict: str


class Merge:
    """An entry that takes in others of its work. Each costs only as much as its own fields."""

    def __init__(self, first: Version, settings: Settings) -> None:
        self.versions = [first]
        self.type = first.type
        self.sources = {name: (first, name) for name in first.fields}
        """The entry and the field from which each value comes."""
        self.compared: set[str] = set()
        """The names of the fields in which some entry's value may have given way."""
        self.losers: list[tuple[Version, str]] = []
        """The fields that say something which the merged entry does not."""
        self.home = first
        self._fields = dict(first.fields)
        self._lists: defaultdict[str, list[str]] = defaultdict(list)
        self._settings = settings

    def fields(self) -> dict[str, str]:
        return self._fields | {
            name: _joined(BIBLATEX_NAMES.get(name, name), [self._fields[name], *texts])
            for name, texts in self._lists.items()
        }

    def is_same_work(self, work: Work) -> bool:
        """A preprint may match two papers, so a newcomer has to match every entry."""
        matches = (work.match(version) for version in self.versions[:MOST_COMPARED])
        return all(match and match.is_same for match in matches)

    def conflicts(self, other: Version) -> list[Conflict]:
        """Return the differences that only the user may settle."""
        found = [Conflict(step.conflict, step.name) for step in self._steps(other) if step.conflict]
        if self._fields.get("options") and not other.fields.get("options"):
            found.append(Conflict(_OTHER_OPTIONS, "options"))
        for one, another in permutations((self.home.entry, other.entry)):
            for name in (link.target for link in one.inherited if link.target in another.fields):
                ours, theirs = (value_text(entry.fields.get(name, "")) for entry in (one, another))
                if fuller_value(name, ours, theirs, self._settings) is None:
                    found.append(Conflict(f"they differ in '{name}'", name))
        return list(dict.fromkeys(found))

    def add(self, other: Version, *, fills_only: bool = False) -> None:
        """Take in an entry. What conflicts loses, and with `fills_only` so does a fuller value."""
        for name, target, winner, _ in self._steps(other):
            ours, theirs = self._fields.get(target, ""), other.fields[name]
            if target in self._fields or winner is None:
                self.compared |= {name, target}
            if ours.strip() and BIBLATEX_NAMES.get(name, name) in LISTS:
                self._lists[target].append(theirs)
                continue
            loser, lost = (other, name), theirs
            is_fuller = winner != ours and not (fills_only and ours.strip())
            if winner is not None and (is_fuller or target not in self._fields):
                loser, lost = self.sources.get(target, loser), ours
                self._fields[target], self.sources[target] = theirs, (other, name)
            if winner is None or _says_more(name, lost, self._fields[target]):
                self.losers.append(loser)
            # Google Scholar makes an `@article` of a conference paper.
            is_event = name == "booktitle" and target in _JOURNAL and self.type == "article"
            if is_event and winner and not fills_only:
                self._fields[name] = self._fields.pop(target)
                self.sources[name] = self.sources.pop(target)
        lacks_journal = self.type == "article" and self._fields.keys().isdisjoint(_JOURNAL)
        is_vague = self.type == "misc" or (lacks_journal and is_part(other.entry))
        if is_vague and not (fills_only or self.home.is_preprint or other.is_preprint):
            self.type = other.type
        self.versions.append(other)

    def _steps(self, other: Version) -> list[_Step]:
        steps = {name: self._step(other, name) for name in other.fields if name != "ids"}
        lost = (BIBLATEX_NAMES.get(name, name) for name in steps if steps[name].winner is None)
        dependent = {each for name in lost for each in _DEPENDENT.get(name, ())}
        for name, step in steps.items():
            is_new = step.winner != self._fields.get(step.target)
            if is_new and BIBLATEX_NAMES.get(name, name) in dependent:
                steps[name] = step._replace(winner=None)
        return list(steps.values())

    def _step(self, other: Version, name: str) -> _Step:
        field, target = BIBLATEX_NAMES.get(name, name), self._target(other, name)
        ours, theirs = self._fields.get(target, ""), other.fields[name]
        if field in LISTS and ours.strip():
            return _Step(name, target, ours, "")
        rule = "booktitle" if "booktitle" in (name, target) else field
        winner = fuller_value(rule, ours, theirs, self._settings)
        both = self._fields, other.fields
        # If only one has a `subtitle`, the other may have it in its `title`.
        if field in ("title", "subtitle") and sum(bool(each.get("subtitle")) for each in both) == 1:
            titles = [each.get("title", "") for each in both]
            if all(titles) and not is_same_text(*titles):
                ours, theirs = (f"{e['title']}: {e.get('subtitle', '')}".rstrip(": ") for e in both)
                target, winner = "title", titles[0] if is_same_text(ours, theirs) else None
        if field in _DATE and ("date" in both[0]) != ("date" in both[1]):
            dates = list(map(_date_parts, both))
            if any(a and b and a != b for a, b in zip(*dates, strict=True)):
                winner, ours, theirs = None, *("-".join(filter(None, date)) for date in dates)
        conflict = ""
        if winner is None and not self._is_minor(field):
            here, there = _differing_words(field, ours, theirs, self._settings)
            conflict = f"'{name}' is {here} in one and {there} in the other"
        elif not ours.strip() and (conflict := self._danger(name, theirs)):
            winner = None
        if self._is_of_preprint(other, field) or {name, target} == {"author", "editor"}:
            winner = ours if ours == theirs and name == target else None
        return _Step(name, target, winner, conflict)

    def _target(self, other: Version, name: str) -> str:
        """Return the field that holds the same fact under another name, or else `name`."""
        rivals = [SYNONYMS.get(name, name)]
        types = {self.home.entry.type, other.entry.type}
        if name in ("author", "editor") and types & WHOLES:
            rivals = ["author", "editor"]  # BibTeX refuses a book that has both.
        elif name in (*_JOURNAL, "booktitle") and len(types) > 1:
            rivals = [*_JOURNAL, "booktitle"]
        # An entry that has both names may say two things with them.
        found = (each for each in rivals if each in self._fields and each not in other.fields)
        return name if name in self._fields else next(found, name)

    def _is_minor(self, field: str) -> bool:
        """Return whether two values of a field may differ in two entries for one work."""
        entry = self.home.entry
        if field == "url":
            return entry.type not in _FOUND_BY_URL or self.home.is_preprint
        if field == "language" and entry.type in WHOLES:  # A translation may keep its title.
            return False
        if field == "month":  # A paper is online in one month and printed in another.
            return any(mark.kind != "title" for mark in self.home.marks)
        if field in _MINOR or field not in self._settings.model.fields:
            return field != "pmid"
        is_unprinted = entry.type == "article" and field in ("publisher", "location")
        return is_unprinted or (field == "isbn" and is_part(entry))

    def _is_of_preprint(self, other: Version, field: str) -> bool:
        """Return whether a field says where a preprint is, while the merged entry has its place."""
        if not other.is_preprint:
            return False
        if self.home.is_preprint:
            has_number = any(mark.kind == "arxiv" for mark in self.home.marks)
            is_placed = self.type != "article" or not self._fields.keys().isdisjoint(_JOURNAL)
            return has_number and is_placed and field in ("journaltitle", "volume")
        if field in _DATE:
            return not self._fields.keys().isdisjoint(_DATE)
        return field in _PLACE

    def _danger(self, name: str, text: str) -> str:
        """Return how a new field could break a document that cites the first entry, if it can."""
        if name == "options" and text:
            return _OTHER_OPTIONS
        is_printed = BIBLATEX_NAMES.get(name, name) in (*PRINTED_BY_BIBTEX, "doi", "url")
        is_for_bibtex = self._settings.reader is not TargetReader.BIBLATEX
        if is_printed and is_for_bibtex and (offsets := bare_specials(text)):
            return (
                f"the '{text[offsets[0]]}' in '{name}' could stop LaTeX in a BibTeX document that "
                f"cites '{self.home.entry.key}' (with --target=biblatex this does not matter)"
            )
        return ""


def _date_parts(fields: Mapping[str, str]) -> list[str]:
    """Return the year, month and day, each empty if it is not stated."""
    date = _ISO_DATE.match(fields.get("date", ""))
    texts = date.groups("") if date else (fields.get(name, "") for name in _DATE[1:])
    return [spellings.as_month_or_number(text) for text in texts]


def _says_more(field: str, lost: str, kept: str) -> bool:
    """Return whether the value that loses is fuller, or has a word or an accent of its own."""
    if field in ("month", "doi", *_NUMBERED):
        return False
    characters = {*plain(lost).lower()} - {*plain(kept).lower()}
    if any(char.isalpha() and not char.isascii() for char in characters):
        return True
    # One list may have the fuller first name, and the other the fuller second.
    names = zip(lost.split(" and "), kept.split(" and "), strict=False)
    pairs = names if field in ("author", "editor") else [(lost, kept)]
    if any(len(comparable(a)) > len(comparable(b)) for a, b in pairs if a != "others"):
        return True
    letters = comparable(kept)
    return any(comparable(word) not in letters for word in folded_words(lost) if len(word) > 3)


def _differing_words(field: str, ours: str, theirs: str, settings: Settings) -> list[str]:
    """Return, in quotes, the words in which two values differ."""
    pair = [ours, theirs]
    if field in settings.model.name_fields:
        pair = list(_first_other_name(ours, theirs, settings) or pair)
    sides = [text.split() for text in pair]
    one, other = (list(map(comparable, side)) for side in sides)
    if min(map(len, sides)) > _MOST_WORDS_SHOWN // 2 and one != other:
        # One word is left on each side, so that the reader finds the place.
        start = max(shared_length(one, other) - 1, 0)
        end = max(shared_length(one[:start:-1], other[:start:-1]) - 1, 0)
        sides = [["…"][:start] + side[start : len(side) - end] + ["…"][:end] for side in sides]
    cut = (side[:_MOST_WORDS_SHOWN] + ["…"][: len(side) > _MOST_WORDS_SHOWN] for side in sides)
    return [f'"{" ".join(side)}"' if side else "missing" for side in cut]
