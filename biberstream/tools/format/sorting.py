"""`--sort-by`: put the entries of each file in order, as far as BibTeX can still read them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from biberstream.stages.parse.bibtex.file import BibFile, Span
from biberstream.stages.parse.bibtex.syntax import Block, fold, is_macro
from biberstream.stages.sort.collation import make_collator
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.hints import Hints
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.text.locales import locale_tag
from biberstream.tools.editing.library import Card, Library
from biberstream.tools.format.facts import SYNONYMS, Facts, as_text

_DIGITS = re.compile(r"[0-9]++")
_NUMBER_WIDTH = 12
_MONTH = re.compile(rf"(?i)\b({'|'.join(MONTH_MACROS)})[a-z]*+")
_LEADING_BLANK_LINES = re.compile(r"\s*[\r\n]|")

_Rank = tuple[bytes, ...]
"""Empty for an entry that lacks the field."""


class _Unit(NamedTuple):
    """An entry or a command, with the comments that travel with it."""

    block: Block
    span: Span


def sorted_files(library: Library, report: Reporter) -> list[BibFile]:
    ranks = _Ranks(library, report)
    cards = {card.block: card for card in library.cards}
    return [_sorted_file(file, cards, ranks) for file in library.files]


def _sorted_file(file: BibFile, cards: dict[Block, Card], ranks: "_Ranks") -> BibFile:
    units = list(_units(file))
    by_block = {unit.block: unit for unit in units}
    ordered = []
    for commands, entries in _stretches(units):
        ordered += commands
        in_order = ranks.in_order([cards[unit.block] for unit in entries])
        ordered += (by_block[card.block] for card in in_order)
    return file if ordered == units else file.with_text("".join(_pieces(file, units, ordered)))


def _units(file: BibFile) -> Iterator[_Unit]:
    """A `@comment` goes with what follows it, unless it is at the file's start or end."""
    start = None
    is_first = True
    for block, extent in file.extents():
        start = extent.start if start is None or is_first else start
        if block.key or block.type in ("string", "preamble"):
            yield _Unit(block, Span(start, extent.end))
            start, is_first = None, False


def _stretches(units: Sequence[_Unit]) -> Iterator[tuple[list[_Unit], list[_Unit]]]:
    """Commands move above the entries, but no definition passes an earlier use of its name."""
    commands: list[_Unit] = []
    entries: list[_Unit] = []
    used: set[str] = set()
    looked_at = 0
    for unit in units:
        if unit.block.key:
            entries.append(unit)
            continue
        for entry in entries[looked_at:]:
            used.update(fold(piece) for _, piece in entry.block.pieces() if is_macro(piece))
        if unit.block.type == "string" and not used.isdisjoint(unit.block.named):
            yield commands, entries
            commands, entries, used = [], [], set()
        looked_at = len(entries)
        commands.append(unit)
    yield commands, entries


def _pieces(file: BibFile, units: Sequence[_Unit], ordered: Sequence[_Unit]) -> Iterator[str]:
    blank_line = file.line_end * 2
    first, last = units[0].span.start, units[-1].span.end
    text = file.copy(0, first)
    previous = first
    for _, (start, end) in ordered:
        following = file.copy(start, end)
        if start != previous:
            following = _LEADING_BLANK_LINES.sub("", following, count=1)
            text = text.rstrip() + blank_line if text.strip() else ""
        yield text
        text, previous = following, end
    ending = file.copy(last, len(file.text))
    if previous != last:
        ending = _LEADING_BLANK_LINES.sub("", ending, count=1)
        text = text.rstrip() + (blank_line if ending.strip() else file.line_end)
    yield text + ending


class _Ranks:
    def __init__(self, library: Library, report: Reporter) -> None:
        settings, options = library.settings, library.settings.options
        self._library = library
        self._facts = Facts(library)
        collator = make_collator(
            locale_tag(options.sortlocale or settings.style.everywhere["sortlocale"]),
            options.collate_options,
            report,
            case_sensitive=None if options.sortcase else False,
            upper_first=options.sortupper,
        )
        self._collate = cache(lambda text: collator(_DIGITS.sub(_padded, text)))
        self._steps = [(fold(s.lstrip("-")), s.startswith("-")) for s in options.sort_by]
        for field, _ in self._steps:
            self._check_known(field, report)

    def in_order(self, cards: list[Card]) -> list[Card]:
        """Ties keep their order, and so do entries with one key: only the first of those counts."""
        copies = self._library.copies
        for field, descending in reversed(self._steps):
            rank = self._ranking(field)
            ranks = {card: rank(copies[card.key][0]) for card in cards}
            ranked = sorted(filter(ranks.get, cards), key=ranks.__getitem__, reverse=descending)
            cards = ranked + [card for card in cards if not ranks[card]]
        return list(self._parents_last(cards))

    def _ranking(self, field: str) -> Callable[[Card], _Rank]:
        if field == "key":
            return lambda card: (self._collate(card.key),)
        if field in ("type", "entrytype"):
            return lambda card: (self._collate(card.block.type),)
        if field in self._library.settings.model.name_fields:
            return lambda card: self._rank_names(card, field)
        return lambda card: self._rank_text(card, field)

    def _rank_names(self, card: Card, field: str) -> _Rank:
        names = self._facts.names(card, field)
        parts = (part for name in names for part in (name.family, name.given, name.prefix))
        return tuple(self._collate(as_text(part)) for part in parts)

    def _rank_text(self, card: Card, field: str) -> _Rank:
        text = self._facts.text(card, field)
        if field in ("month", "date"):
            text = _MONTH.sub(lambda month: str(MONTH_MACROS.index(month[1].lower()) + 1), text)
        return (self._collate(text),) if text else ()

    def _parents_last(self, cards: list[Card]) -> Iterator[Card]:
        """Hold a `crossref` parent back until all its children have passed."""
        parents = {card: self._parent_key(card) for card in cards if "crossref" in card.block.named}
        children = Counter(parents.values())
        held: defaultdict[str, list[Card]] = defaultdict(list)
        for card in cards:
            if children[card.key.lower()]:
                held[card.key.lower()].append(card)
                continue
            ready = [card]
            for each in ready:
                yield each
                if (parent := parents.get(each)) is not None:
                    children[parent] -= 1
                    ready += held.pop(parent, ()) if not children[parent] else ()
        # These are in a circle.
        yield from (card for card in cards if card.key.lower() in held)

    def _parent_key(self, card: Card) -> str:
        """BibTeX finds a parent whatever the case of its key."""
        parent = self._library.parent(card)
        return (parent.key if parent else self._library.text(card, "crossref")).lower()

    def _check_known(self, field: str, report: Reporter) -> None:
        known = {"key", "type", "entrytype", *SYNONYMS, *self._library.settings.model.fields}
        if field not in known:
            known.update(name for card in self._library.cards for name in card.block.named)
        if field not in known:
            message = f"No entry has a field '{field}' to sort by{Hints(known).hint(field)}"
            report.warn("unknown-field", message)


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(_NUMBER_WIDTH)
