"""Find the blocks of a changed file, and scan again only those that the change may touch."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import cast

from biberstream.stream.bib.file import BibFile, MatchedBlock
from biberstream.stream.bib.scanner import Scanner
from biberstream.stream.bib.syntax import Block
from biberstream.stream.model.sources import TextEdit

_START, _END = attrgetter("start"), attrgetter("end")
_STEPS = (16384, 128, 1)
"""To compare long slices first leaves most of the work to C."""


def change_between(old: str, new: str) -> TextEdit:
    """Return the shortest single edit that turns `old` into `new`."""
    shorter = min(len(old), len(new))
    head = tail = 0
    for step in _STEPS:
        while head + step <= shorter and old[head : head + step] == new[head : head + step]:
            head += step
    for step in _STEPS:
        while head + tail + step <= shorter and old.endswith(
            new[len(new) - tail - step : len(new) - tail], 0, len(old) - tail
        ):
            tail += step
    return TextEdit(head, len(old) - tail, new[head : len(new) - tail])


def rescan(old: BibFile, new: BibFile, edits: Iterable[TextEdit] = ()) -> None:
    """Set the `blocks` and `gaps` of `new` to what a scan would find, with the help of `old`.

    Without `edits`, the two texts are compared.
    """
    known, edits = old.blocks, sorted(edits) or [change_between(old.text, new.text)]
    if old.invalid or new.invalid or len(edits) > 1 + len(known) // 2:
        return
    growths = (len(text) - text.count("\r\n") - (end - start) for start, end, text in edits)
    shifts = [0, *accumulate(growths)]
    if old.length + shifts[-1] != new.length:  # Two line ends have become one.
        return
    scanner = Scanner(new.text)
    blocks: list[Block] = []
    scanned = 0
    for above, below in pairwise(_uncertain(old, edits)):
        shift = shifts[bisect_right(edits, known[above].end, key=_END)]
        # Scan until the scanner stands before one of the blocks between, and keep the rest of them.
        while (first := bisect_left(known, scanned - shift, above + 1, below, key=_START)) < below:
            if scanned >= known[first - 1].end + shift and scanner.has_patience:
                kept = cast("list[MatchedBlock]", known[first:below])
                moved = (MatchedBlock(block.start + shift, block.content) for block in kept)
                blocks += moved if shift else kept
            elif found := next(scanner.blocks_from(scanned), None):
                blocks.append(new.as_block(found))
            else:
                break
            scanned = blocks[-1].end
    blocks += map(new.as_block, scanner.blocks_from(scanned))
    new.blocks, new.gaps = blocks, scanner.gaps


def _uncertain(file: BibFile, edits: list[TextEdit]) -> list[int]:
    """Return the indexes of the blocks that must be scanned again, with the first and the last.

    A block can be kept if it is sound, has only white space around it, and the edits lie outside
    all that. The reading of any other block may depend on text far beyond its end.
    """
    blocks = file.blocks
    found = {0, len(blocks) - 1, *(n for n, block in enumerate(blocks) if type(block) is Block)}
    for start, end, _ in edits:
        first = bisect_left(blocks, start, key=_START) - 1
        found.update(range(first, bisect_left(blocks, end, key=_END) + 1))
    for gap in file.gaps:
        following = bisect_left(blocks, gap, key=_START)
        found |= {following - 1, following}
    return sorted(index for index in found if 0 <= index < len(blocks))
