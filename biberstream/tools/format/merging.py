"""`--merge-duplicates`, `--merge-all` and `--merge-key`: the edits that make one entry of several.

`library.duplicates` decides which entries are one work, and `library.merge` what they become.
"""

import re
import shlex
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import count, product

from biberstream.library.duplicates import MOST_COMPARED, find_matches
from biberstream.library.entries import Edits, Library, LibraryEntry
from biberstream.library.keys import key_list, redirect_links
from biberstream.library.merge import LISTS, Conflict, Merge
from biberstream.library.typed import Version, VersionReader
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.hints import Hints
from biberstream.stream.bib.edits import Verbatim, comment_line, remove_span, set_fields, set_type
from biberstream.stream.bib.file import Span, is_sound
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import TargetReader
from biberstream.tools.format.journal import Journal

_MOST_CONFLICTS_SHOWN = 4
_LINE_END = re.compile(r"\r\n?|\n")
_COMMENT_LINES = re.compile(r"(?m)(?:^[ \t]*+%.*+\n)+")


def refuse_missing(pair: tuple[str, str], libraries: Collection[Library]) -> None:
    """Raise `BiberstreamError` unless one library has both keys of a `--merge-key`."""
    if any(all(map(library.find, pair)) for library in libraries):
        return
    reason = "they are in different folders; --one-library makes these one library"
    for key in pair:
        if not any(library.find(key) for library in libraries):
            hints = Hints([known for library in libraries for known in library.copies])
            reason = f"there is no entry '{key}'{hints.hint(key)}"
    raise BiberstreamError("cannot-edit", f"Cannot merge '{pair[0]}' into '{pair[1]}': {reason}")


def merged(
    reader: VersionReader, library: Library, pairs: Mapping[str, str], journal: Journal
) -> Library:
    """Merge each old key of `pairs` into its new one, and then the duplicates if that is asked."""
    if homes := _homes(library, pairs):
        library = _Round(library, reader.read(library, homes), journal).force(homes, pairs)
    if not (library.settings.options.merge_duplicates or library.settings.options.merge_all):
        return library
    # It takes rounds, since children may agree only once their parents are one.
    while True:
        versions = reader.read(library, set(map(journal.now, reader.suspects(library))))
        if not (result := _Round(library, versions, journal).merge_duplicates()):
            break
        library = result
    for version in versions.values():
        del version.written  # The reader would keep this version of the files in memory.
    return library


class _Round:
    """The merges that one version of a library allows. The entry that stays is called the home."""

    def __init__(
        self, library: Library, versions: dict[LibraryEntry, Version], journal: Journal
    ) -> None:
        self._library, self._versions, self._journal = library, versions, journal
        self._options = options = library.settings.options
        self._position = dict(zip(library.entries, count()))
        children = (entry for entry in library.entries if "crossref" in entry.block.named)
        self._last_child = {library.parent(entry): self._position[entry] for entry in children}
        self._left: dict[Version, tuple[Version, Conflict]] = {}
        """For each entry that was not merged: with which one, and why."""
        changes = () if options.format and not options.dry_run else journal.keys.items()
        self._keys_in_sources = {new: old for old, new in changes if old not in journal.absorbed}
        self._merges = {each: Merge(each, library.settings) for each in versions.values()}
        """The merge that each entry is part of."""

    def force(self, homes: Mapping[str, str], pairs: Mapping[str, str]) -> Library:
        """Merge whatever the entries say. Raises `BiberstreamError` if the files forbid it."""
        for key, new in homes.items():
            home = self._versions[self._library.copies[new][0]]
            # Only KEY=KEY asks for the further copies of a key, since they may be other works.
            entries = self._library.copies[key][: None if pairs.get(key) == key else 1]
            for other in (self._versions[each] for each in entries if each is not home.written):
                if obstacle := self._obstacle(home.written, other.written):
                    message = f"{_both(home, other)} cannot be merged: {obstacle.reason}"
                    at = other.written.locate(obstacle.field)
                    raise BiberstreamError("cannot-edit", message, at, other.key)
                self._merges[home].add(other, fills_only=True)
        return self._result()

    def merge_duplicates(self) -> Library | None:
        """Return None if none can be merged. The journal then has the reason for each pair."""
        library, versions = self._library, self._versions
        for entries in (entries for entries in library.copies.values() if len(entries) > 1):
            self._merge_copies([versions[entry] for entry in entries])
        cited = [each for entry, each in versions.items() if library.find(entry.key) is entry]
        for other, matches in find_matches(self._in_order(cited)):
            for earlier, _, is_same in sorted(matches, key=lambda match: not match.is_same):
                merge = self._merges[earlier]
                if (not is_same or merge.is_same_work(other)) and self._try(merge, other, is_same):
                    break
        if any(merge.versions[1:2] for merge in self._merges.values()):
            return self._result()
        for other, (home, (reason, field)) in self._left.items():
            message = f"{_both(home, other)} are not merged: {reason}"
            self._journal.left_undone("not-merged", message, other.key, field)
        return None

    def _merge_copies(self, copies: list[Version]) -> None:
        homes: list[Version] = []
        # The first copy is the one that is cited, and it may go only if no third comes next.
        for other in self._in_order(copies) if len(copies) == 2 else copies:
            merges = (self._merges[home] for home in homes[:MOST_COMPARED])
            if not any(self._try(merge, other, merge.is_same_work(other)) for merge in merges):
                homes.append(other)

    def _in_order(self, versions: list[Version]) -> list[Version]:
        """Put first those that are to stay. Of parents that is the last, as BibTeX needs."""
        parents = {each.key for each in versions if each.written in self._last_child}
        others = sorted((v for v in versions if v.key not in parents), key=lambda v: v.is_preprint)
        return [each for each in reversed(versions) if each.key in parents] + others

    def _try(self, merge: Merge, other: Version, is_same: bool) -> bool:
        """Add an entry to a merge, or else note why not. `is_same` if they seem to be one work."""
        home = merge.home
        if objection := self._obstacle(home.written, other.written):
            self._left.setdefault(other, (home, objection))
            return False
        conflicts, lead = self._conflicts(merge, other, is_same)
        if conflicts:
            reasons = "; ".join(each.reason for each in conflicts[:_MOST_CONFLICTS_SHOWN])
            advice = f"{reasons}. {lead} {self._advice(other.key, home.key)}"
            self._left.setdefault(other, (home, Conflict(advice, conflicts[0].field)))
        else:
            self._merges[other] = merge
            merge.add(other)
        return not conflicts

    def _conflicts(self, merge: Merge, other: Version, is_same: bool) -> tuple[list[Conflict], str]:
        """Return what only the user may settle, and the words that lead to the advice."""
        home, lead = merge.home, "If they are one work,"
        if is_same and self._options.merge_all:
            return [], lead
        if is_same:
            return [Conflict(why)] if (why := home.doubt(other)) else merge.conflicts(other), lead
        conflicts = merge.conflicts(other)
        if home.key != other.key:
            shown = [each for each in conflicts if each.field == "title"] or conflicts
            lead = "One of the two has the wrong identifier; if they are one work,"
            return shown or [Conflict("their titles differ")], lead
        # A key in common proves little: two papers by Smith in 2020 may well have one.
        ours, theirs = home.fields.keys(), other.fields.keys()
        if home.type != other.type:
            conflicts.append(Conflict(f"one is a @{home.type} and the other a @{other.type}"))
        if not (conflicts or ours <= theirs or theirs <= ours):
            conflicts = [Conflict("each has fields that the other lacks")]
        return conflicts, "If they are two works, give one another key; else"

    def _advice(self, old: str, new: str) -> str:
        """Say how to merge two entries, by the keys that the user's next run will meet."""
        old, new = (self._keys_in_sources.get(key, key) for key in (old, new))
        if "=" in new:  # `--merge-key` takes the last `=` for its own.
            return f"remove the '=' from '{new}'"
        call, option = f"bs.merge(keys={ {old: new} })", shlex.quote(f"--merge-key={old}={new}")
        return f"use {call if self._journal.is_for_script else option}"

    def _obstacle(self, home: LibraryEntry, entry: LibraryEntry) -> Conflict | None:
        """Return what keeps the fields of an entry from moving to another, and how to fix it."""
        library = self._library
        for each in (home, entry):
            if not is_sound(each.block):
                return Conflict(f"'{each.key}' has a syntax error; fix that first")
            if each.block.has_repeats and home.block.values != entry.block.values:
                return Conflict(f"'{each.key}' repeats a field; remove one of the two first")
        if entry.key != home.key and len(library.copies[entry.key]) > 1:
            return Conflict(f"another entry has the key '{entry.key}' too; change that first")
        if entry.key != home.key and (rival := library.rival(entry.key, besides=home.key)):
            return Conflict(f"entry '{rival}' has '{entry.key}' in its ids; remove it there first")
        is_too_early = self._position[home] < self._last_child.get(entry, 0) < self._position[entry]
        if is_too_early and library.settings.reader is not TargetReader.BIBLATEX:
            advice = f"move '{home.key}' down first"
            return Conflict(f"BibTeX needs a parent after its children; {advice}")
        if not home.file.holds(entry.file.copy(*_with_comments(entry))):
            return Conflict(f"the encoding of '{home.file.path}' lacks a character")
        for each, name in product((home, entry), ("ids", *LISTS)):
            if unknown := library.unknown_macro(each, name):
                return Conflict(f"the macro '{unknown}' is not defined; name its file too", name)
        for field in entry.block.fields if home.macro_version != entry.macro_version else ():
            for piece in filter(is_macro, (piece.text for piece in field.pieces)):
                if library.macro(piece, home) != library.macro(piece, entry):
                    reason = f"the macro '{piece}' has different values at the two entries"
                    return Conflict(f"{reason}; move its @string first", fold(field.name))
        return None

    def _result(self) -> Library:
        edits: Edits = defaultdict(list)
        grown = [merge for merge in dict.fromkeys(self._merges.values()) if merge.versions[1:]]
        for merge in grown:
            home, *others = (version.written for version in merge.versions)
            edits[home.file] += self._home_edits(merge, home, others)
            self._note(merge)
            for entry in others:
                edits[entry.file].append(remove_span(entry.file, _with_comments(entry)))
        touched = {each.key for merge in grown for each in merge.versions}
        new_keys = {v.key: m.home.key for m in grown for v in m.versions if v.key != m.home.key}
        self._journal.note_keys(new_keys)
        untouched = [entry for entry in self._library.entries if entry.key not in touched]
        for file, links in redirect_links(self._library, new_keys, untouched).items():
            edits[file] += links
        library = self._library.edited(edits)
        # The links of the homes follow in a step of their own, lest the edits overlap.
        homes = [entry for entry in library.entries if entry.key in touched]
        return library.edited(redirect_links(library, new_keys, homes))

    def _home_edits(
        self, merge: Merge, home: LibraryEntry, others: list[LibraryEntry]
    ) -> Iterator[TextEdit]:
        fields = {}
        for name, text in merge.fields().items():
            version, written = merge.sources[name]
            if text != version.fields[written]:
                fields[name] = f"{{{text}}}"
            elif version is not merge.home or written != name:
                fields[name] = Verbatim(version.written.as_saved(written))
        aliases = list(present := self._library.keys_in(home, "ids"))
        for entry in others:
            aliases += [] if "ids" in self._options.drop else [entry.key]
            aliases += self._library.keys_in(entry, "ids")
        if set(aliases) - {home.key, *present}:
            fields["ids"] = key_list(key for key in dict.fromkeys(aliases) if key != home.key)
        comments = [comment for entry in others for comment in _comments(entry)]
        for loser, name in () if self._options.strip_comments else merge.losers:
            value = loser.written.as_saved(name)
            comments.append(comment_line(f"From {loser.key}: {name} = {value}"))
        yield TextEdit(home.block.start, home.block.start, "".join(f"{c}\n" for c in comments))
        if merge.type != home.block.type:
            yield set_type(home.file, home.block, merge.type)
        # Only a journal goes, which has become a `booktitle`.
        for old in home.block.named.keys() - merge.sources.keys():
            field = home.block.by_name[old]
            yield TextEdit(field.start, field.end, f"booktitle = {fields.pop('booktitle')}")
        yield from set_fields(home.file, home.block, list(fields.items()))

    def _note(self, merge: Merge) -> None:
        journal, (home, *others) = self._journal, merge.versions
        journal.absorbed.update(each.key for each in others)
        for each in merge.versions:
            journal.respelled.update((each.key, n) for n in each.fields if n in merge.compared)
        lost = defaultdict(list)
        for version, name in merge.losers:
            lost[version].append(name)
        outcome = "dropped" if self._options.strip_comments else "kept in a comment"
        for other in others:
            what = "a copy" if other.key == home.key else f"'{other.key}'"
            more = f"; {outcome}: its {', '.join(lost[other])}" if lost[other] else ""
            journal.info("merged", f"Merged {what} into '{home.key}'{more}", other.key)


def _homes(library: Library, pairs: Mapping[str, str]) -> dict[str, str]:
    """Return the key under which each named entry ends up: `a=b` and `b=c` both lead to `c`."""
    homes: dict[str, str] = {}
    for old, new in (map(library.find, pair) for pair in pairs.items()):
        if old and new:
            source, target = (homes.get(entry.key, entry.key) for entry in (old, new))
            homes = {key: target if home == source else home for key, home in homes.items()}
            homes |= {old.key: target, new.key: target}
    return homes


def _both(home: Version, other: Version) -> str:
    if home.key == other.key:
        return f"The entries with the key '{home.key}'"
    return f"Entries '{home.key}' and '{other.key}'"


def _with_comments(entry: LibraryEntry) -> Span:
    """Return the span of an entry, with the comments that touch it."""
    start, end = entry.file.extent_of(entry.block)
    line = entry.block.start - len(entry.file.indent_at(entry.block.start) or "")
    runs = _COMMENT_LINES.finditer(entry.file.text, start, line)
    return Span(next((run.start() for run in runs if run.end() == line), entry.block.start), end)


def _comments(entry: LibraryEntry) -> list[str]:
    file, block = entry.file, entry.block
    start, end = _with_comments(entry)
    spans = [(start, block.start), *file.comments_in(block), (block.end, end)]
    lines = (line for span in spans for line in _LINE_END.split(file.copy(*span)))
    return [line.strip() for line in lines if line.strip()]
