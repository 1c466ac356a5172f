"""Variable widths: use just as much of each name as keeps labels apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise, takewhile

from biberstream.stream.text.tex.text import graphemes


def distinct_prefixes(texts: Iterable[str], limit: int | None) -> dict[str, int]:
    """Give for each text the length of its shortest beginning that no other text has."""
    letters = {text: tuple(graphemes(text)) for text in texts}
    shared = dict.fromkeys(letters, 0)
    # In sorted order, the text that shares most with another is its neighbour.
    for before, after in pairwise(sorted(letters, key=letters.__getitem__)):
        pairs = zip(letters[before], letters[after], strict=False)
        common = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        shared[before], shared[after] = max(shared[before], common), common
    return {text: min(n + 1, len(letters[text]), limit or n + 1) for text, n in shared.items()}


def widths_by_position(
    widths: Mapping[str, int], positions: Mapping[str, int], threshold: int
) -> dict[str, int]:
    """Give names at the same place in their lists the greatest width that enough of them need."""
    common: defaultdict[int, int] = defaultdict(int)
    for (position, width), count in Counter((positions[t], w) for t, w in widths.items()).items():
        if count >= threshold and width > 1:
            common[position] = max(common[position], width)
    return {text: common[positions[text]] or width for text, width in widths.items()}


class _Clash:
    """The lists that look the same so far."""

    def __init__(self, rows: Sequence[tuple[str, ...]]) -> None:
        self._rows = rows
        self._twins: Counter[tuple[str, ...]] = Counter()
        self._names: Counter[tuple[int, str]] = Counter()
        self.members: list[int] = []

    def add(self, index: int) -> None:
        heappush(self.members, index)
        self._twins[self._rows[index]] += 1
        self._names.update(enumerate(self._rows[index]))

    def first_is_like_all(self) -> bool:
        return self._twins[self._rows[self.members[0]]] == len(self.members)

    def take_first(self) -> tuple[int, int | None]:
        """Remove the first list. Give it, and the place of its first name that others lack."""
        index = heappop(self.members)
        row = self._rows[index]
        telling = (at for at, name in enumerate(row) if self._names[at, name] == self._twins[row])
        position = next(telling, None)
        self._twins[row] -= 1
        self._names.subtract(enumerate(row))
        return index, position


def distinct_lists(lists: Sequence[Sequence[str]]) -> list[list[str]]:
    """Shorten the names of each list so that the lists differ as wholes.

    All start with one letter a name. In each round, a list that looks like no other is settled,
    and of each group that looks alike the first gains one letter.
    """
    rows = [tuple(row) for row in lists]
    widths = [[1] * len(row) for row in rows]

    def shortened(index: int) -> list[str]:
        pairs = zip(rows[index], widths[index], strict=True)
        return ["".join(graphemes(name)[:width]) for name, width in pairs]

    clashes: defaultdict[str, _Clash] = defaultdict(lambda: _Clash(rows))
    growing_at: dict[int, int] = {}
    moved = list(range(len(rows)))
    while moved or clashes:
        for index in moved:
            clashes["".join(shortened(index))].add(index)
        moved = []
        for look, clash in list(clashes.items()):
            if len(clash.members) <= 1:
                del clashes[look]
            elif clash.first_is_like_all():
                index, _ = clash.take_first()
                widths[index] = [1] * len(rows[index])
            else:
                index, position = clash.take_first()
                at = growing_at[index] = growing_at.get(index, 0) if position is None else position
                # A name that is spelled out can grow no further, and is settled as it is.
                if at < len(rows[index]) and widths[index][at] < len(graphemes(rows[index][at])):
                    widths[index][at] += 1
                    moved.append(index)
    return [shortened(index) for index in range(len(rows))]
