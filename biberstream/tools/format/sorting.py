"""`--sort-by`: put the entries of each file in order, as far as BibTeX can still read them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from itertools import chain

from biberstream.library.entries import Library, LibraryEntry
from biberstream.stages.sort.collation import make_collator
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.syntax import Block, fold, is_macro
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.settings.name_reader import NameReader
from biberstream.stream.text.folding import unaccented
from biberstream.stream.text.locales import locale_tag
from biberstream.tools.format.facts import as_text, family_name, hint_if_unknown, inherited_text

_DIGITS = lazy_pattern(r"\d++")
_NUMBER_WIDTH = 12
_OF_THE_OPENING = ("key", "type", "entrytype")
_WORD = lazy_pattern(r"[^\W\d]++")


def sorted_places(libraries: Collection[Library], report: Reporter) -> dict[BibFile, list[int]]:
    """Return for each file the numbers of its blocks, in their new order."""
    orders = {}
    for library in (each for each in libraries if each.settings.options.sort_by):
        ranks = _Ranks(library, report)
        for field, _ in ranks.steps:
            if (hint := hint_if_unknown(field, _OF_THE_OPENING, libraries)) is not None:
                report.warn("unknown-field", f"No entry has a field '{field}' to sort by{hint}")
        entries = {entry.block: entry for entry in library.entries}
        for file in library.files:
            units, order = _units(file), list[int]()
            for commands, blocks in _stretches(units):
                in_order = (each.block for each in ranks.in_order([entries[b] for b in blocks]))
                order += (place for block in (*commands, *in_order) for place in units[block])
            first, last = min(order, default=0), max(order, default=-1)
            orders[file] = [*range(first), *order, *range(last + 1, len(file.blocks))]
    return orders


def _units(file: BibFile) -> dict[Block, range]:
    """Return each entry or command with its number, and those of the `@comment`s above it.

    A `@comment` at the file's start or end stays there.
    """
    units, start = {}, None
    for place, block in enumerate(file.blocks):
        if block.key or block.type in ("string", "preamble"):
            units[block] = range(place if start is None else start, place + 1)
            start = place + 1
    return units


def _stretches(blocks: Iterable[Block]) -> Iterator[tuple[list[Block], list[Block]]]:
    """Commands move above the entries, but no definition passes an earlier use of its name."""
    commands: list[Block] = []
    entries: list[Block] = []
    used: set[str] = set()
    looked_at = 0
    for block in blocks:
        if block.key:
            entries.append(block)
            continue
        for entry in entries[looked_at:]:
            used.update(fold(piece) for _, piece in entry.pieces() if is_macro(piece))
        if block.type == "string" and not used.isdisjoint(block.named):
            yield commands, entries
            commands, entries, used = [], [], set()
        looked_at = len(entries)
        commands.append(block)
    yield commands, entries


class _Ranks:
    def __init__(self, library: Library, report: Reporter) -> None:
        settings, options = library.settings, library.settings.options
        self._library = library
        self._names = NameReader(settings)
        collator = make_collator(
            locale_tag(options.sortlocale or settings.style.everywhere["sortlocale"]),
            options.collate_options,
            report,
            case_sensitive=None if options.sortcase else False,
            upper_first=options.sortupper,
        )
        self._collate = cache(lambda text: collator(_DIGITS.sub(_padded, text)))
        self.steps = [(fold(s.lstrip("-")), s.startswith("-")) for s in options.sort_by]

    def in_order(self, entries: list[LibraryEntry]) -> list[LibraryEntry]:
        """Ties keep their order, and so do entries with one key: only the first of those counts."""
        copies = self._library.copies
        for field, descending in reversed(self.steps):
            ranks = {entry: self._rank(copies[entry.key][0], field) for entry in entries}
            ranked = sorted(filter(ranks.get, entries), key=ranks.__getitem__, reverse=descending)
            entries = ranked + [entry for entry in entries if not ranks[entry]]
        return list(self._parents_last(entries))

    def _rank(self, entry: LibraryEntry, field: str) -> tuple[bytes, ...]:
        """Empty for an entry that lacks the field."""
        if field in _OF_THE_OPENING:
            return (self._collate(entry.key if field == "key" else entry.block.type),)
        tex = inherited_text(self._library, entry, field)
        if tex and field in self._library.settings.model.name_fields:
            names, _ = self._names.read(tex)
            parts = ((family_name(n), as_text(n.given), as_text(n.prefix)) for n in names)
            return tuple(map(self._collate, chain.from_iterable(parts)))
        text = as_text(tex)
        if field in ("month", "date"):
            text = _WORD.sub(lambda word: str(month_number(word[0]) or word[0]), text)
        return (self._collate(text),) if text else ()

    def _parents_last(self, entries: list[LibraryEntry]) -> Iterator[LibraryEntry]:
        """Hold a `crossref` parent back until all its children have passed. Case is ignored."""
        find_parent = self._library.parent
        parents = {entry: found.key.lower() for entry in entries if (found := find_parent(entry))}
        children = Counter(parents.values())
        held: defaultdict[str, list[LibraryEntry]] = defaultdict(list)
        for entry in entries:
            if children[entry.key.lower()]:
                held[entry.key.lower()].append(entry)
                continue
            ready = [entry]
            for each in ready:
                yield each
                if (parent := parents.get(each)) is not None:
                    children[parent] -= 1
                    ready += held.pop(parent, ()) if not children[parent] else ()
        # These are in a circle.
        yield from (entry for entry in entries if entry.key.lower() in held)


def _padded(number: re.Match[str]) -> str:
    return unaccented(number[0]).zfill(_NUMBER_WIDTH)
