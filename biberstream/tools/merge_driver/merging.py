"""The three-way merge of lists of parts. It is the same for blocks, for fields and for lines."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from biberstream.library.diff import longest_rising
from biberstream.tools.merge_driver.parts import END, MOST_CLUES, START, TEXTS, BlockPart, Part

OURS, THEIRS = 0, 1
_TIMESTAMPS = ("timestamp", "modificationdate", "creationdate", "date-modified", "date-added")
"""Reference managers set these by themselves, so two changes are no conflict: the later stays."""
_NOTHING = Part("", "")
"""What a new part was in the base."""
_T = TypeVar("_T")
_Version = dict[Hashable, Part]
"""The parts of one version in their order, by an identity that all three versions share."""


class FileMerge:
    """Merge two sides. Where they conflict, take the `preferred` one and note the place."""

    def __init__(self, preferred: int, line_end: str) -> None:
        self._preferred, self._line_end = preferred, line_end
        self.conflicts: list[str | None] = []
        """For each conflict, the key of the entry that it is in."""

    def text(self, base: list[Part], ours: list[Part], theirs: list[Part]) -> str:
        """Return the merged text of three versions of a file, an entry or a comment."""
        old: _Version = dict(enumerate(base))
        sides = _identified(base, ours), _identified(base, theirs)
        # The macros and parents that a side has begun to use must not go.
        changes = ((old.get(each, _NOTHING), side[each]) for side in sides for each in side)
        needed = {name for a, b in changes if a.value != b.value for name in b.needs - a.needs}
        merged: dict[Hashable, Part | None] = {}
        for identity in _order(old, *sides):
            was, (our, their) = old.get(identity, _NOTHING), (side.get(identity) for side in sides)
            # A parent that is renamed is lost too, unless it keeps the old key in `ids`.
            is_lost = was.name in needed and not all(p and was.name in p.keys for p in (our, their))
            kept = our or sides[THEIRS][identity]
            if our and their and not is_lost:
                merged[identity] = self._part(was, our, their)
            elif was is _NOTHING:
                merged[identity] = kept
            elif is_lost or was.meanings != kept.meanings:
                merged[identity] = self._settle(kept, our, their)
        # One side may have renamed an entry to a key that the other has given to another entry.
        names, *before = (
            Counter(part.name for part in each.values() if isinstance(part, BlockPart))
            for each in (merged, *sides)
        )
        for identity, part in merged.items():
            if part and all(names[part.name] > each[part.name] for each in before):
                merged[identity] = self._settle(part, *(side.get(identity) for side in sides))
        return _joined([part for part in merged.values() if part], self._line_end)

    def _part(self, was: Part, ours: Part, theirs: Part) -> Part:
        differing = (name for name in TEXTS if getattr(ours, name) != getattr(theirs, name))
        texts: dict[str, Any] = {name: self._text(name, was, ours, theirs) for name in differing}
        name = (theirs if ours.name == was.name else ours).name
        return replace(ours, name=name, **texts) if texts else ours

    def _text(self, name: str, *parts: Part) -> str:
        """Merge one of the texts of a part. A change of meaning wins over one of layout."""
        was, ours, theirs = parts
        old, our, their = (str(getattr(part, name)) for part in parts)
        if old in (our, their):
            return their if our == old else our
        is_one_thing = name == "value" and (was is not _NOTHING or ours.is_like(theirs))
        if is_one_thing and (mine := ours.split()) and (other := theirs.split()):
            return self.text(was.split(), mine, other)
        if theirs.meanings[name] in (was.meanings[name], ours.meanings[name]):
            return our
        if ours.meanings[name] == was.meanings[name]:
            return their
        if name == "value" and ours.operands and ours.name in _TIMESTAMPS:
            return their if theirs.operands > ours.operands else our
        return self._settle(ours, our, their)

    def _settle(self, place: Part, *choices: _T) -> _T:
        self.conflicts.append(place.key)
        return choices[self._preferred]


def _paired(base: list[Part], side: list[Part], *, comments: bool) -> dict[Part, int]:
    """Return the number in the base of each comment of a side, or of each other part."""
    numbers: dict[Part, int] = {}
    old = {number: part.clues() for number, part in enumerate(base) if part.is_comment == comments}
    new = {part: part.clues() for part in side if part.is_comment == comments}
    for _ in range(MOST_CLUES):
        known: defaultdict[Hashable, deque[int]] = defaultdict(deque)
        for number, clues in old.items():
            known[next(clues, None)].append(number)
        for part, clues in list(new.items()):
            if (clue := next(clues, None)) and known[clue]:
                numbers[part] = known[clue].popleft()
                del old[numbers[part]], new[part]
    return numbers


def _identified(base: list[Part], side: list[Part]) -> _Version:
    """Identify each part by the number that it had in the base or, if it is new, by its name."""
    numbers = _paired(base, side, comments=False)
    old_names = {part.name: base[number].name for part, number in numbers.items()}
    for part in side:
        before, after = part.neighbours
        part.neighbours = old_names.get(before, before), old_names.get(after, after)
    numbers |= _paired(base, side, comments=True)
    seen: Counter[Hashable] = Counter()
    version: _Version = {}
    for part in side:
        name = part.name, part.neighbours[part.is_attached]
        seen[name] += part not in numbers
        version[numbers.get(part, (name, seen[name]))] = part
    return version


def _order(base: _Version, ours: _Version, theirs: _Version) -> list[Hashable]:
    """Take the order of the side that has moved more, and fit in what the other added or moved."""
    moves = [_moved(side) for side in (ours, theirs)]
    is_ours = len(moves[OURS]) >= len(moves[THEIRS])
    leader, other = (ours, theirs) if is_ours else (theirs, ours)
    moved = moves[THEIRS if is_ours else OURS]
    # If both have sorted the file, there is no order that suits both.
    placed = leader.keys() - (moved if len(moved) * 4 < len(base) else set())
    before: dict[Hashable, list[Hashable]] = {}
    after: defaultdict[Hashable, list[Hashable]] = defaultdict(list)
    previous = last_macro = next(iter(other))
    run: list[Hashable] = []
    for identity, part in other.items():
        is_macro = part.name.startswith("@")
        if identity not in placed:
            # In a new order, the entry above a macro may well come after one that uses it.
            (after[last_macro] if is_macro and any(moves) else run).append(identity)
            continue
        cut = 0 if part.name == END else len(run)
        while cut and other[run[cut - 1]].is_attached:
            cut -= 1
        after[previous] += run[:cut]
        before[identity], previous, run = run[cut:], identity, []
        if is_macro or (part.is_comment and part.neighbours[0] == START and not part.is_attached):
            last_macro = identity
    order: list[Hashable] = []
    waiting: list[Hashable] = []
    for identity in (each for each in leader if each in placed):
        if identity in other:
            # It comes after what the leader has added here, but not between a comment and its part.
            cut = len(order)
            while cut and order[cut - 1] not in other and leader[order[cut - 1]].is_attached:
                cut -= 1
            order[cut:cut] = [*waiting, *before[identity]]
            waiting = after[identity]
        order.append(identity)
    return order


def _moved(side: _Version) -> set[Hashable]:
    pairs = [(place, number) for place, number in enumerate(side) if isinstance(number, int)]
    return {number for _, number in {*pairs} - {*longest_rising(pairs)}}


def _joined(parts: Sequence[Part], line_end: str) -> str:
    """Write parts one after the other, with the commas and line ends that new neighbours need."""
    last_field = max((place for place, part in enumerate(parts) if part.operands), default=0)
    texts: list[str] = []
    for place, part in enumerate(parts):
        before, space = parts[place - 1], part.space
        if place == 1 and part.name != END and not before.label:
            space = ""
        elif place and part.label + part.value and "\n" not in space:
            ends_in_comment = before.remark or (before.is_comment and "%" in before.value)
            space = line_end + space if ends_in_comment else space
        comma = part.comma or ("," if part.operands and place < last_field else "")
        texts += space, part.label, part.value, comma, part.remark
    return "".join(texts)
