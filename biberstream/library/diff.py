"""The change to a BibTeX file as a unified diff, which `patch` can apply.

difflib alone takes quadratic time, because the same few lines come again in every entry. So the
entries are paired first, and difflib sees one pair at a time.
"""

import os
import re
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from difflib import Match, SequenceMatcher
from itertools import pairwise
from operator import itemgetter

from biberstream.stream.base.hints import shared_length
from biberstream.stream.text.encoding import codec_for

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")
_OPENING = re.compile(rb"\s*+@\s*+(\w++)\s*+[{(]\s*+([^\s,=})]*+)")
_MOST_LINES_COMPARED = 200


def render_diff(path: str, old: bytes, new: bytes, encoding: str) -> Iterator[bytes]:
    """The lines are in the file's own encoding, unless that is too wide for a terminal."""
    codec = codec_for(old, encoding)
    if codec.is_wide:
        old, new = (data.decode(codec.name, "replace").encode() for data in (old, new))
    name, before, after = os.fsencode(path), _LINE.findall(old), _LINE.findall(new)
    yield b"--- %s\n+++ %s\n" % (name, name)
    matcher = SequenceMatcher[str]()  # It only groups into hunks the runs that are found here.
    matcher.get_matching_blocks = lambda: common_runs(before, after)  # type: ignore[method-assign]
    for hunk in matcher.get_grouped_opcodes():
        (_, old_start, _, new_start, _), (_, _, old_end, _, new_end) = hunk[0], hunk[-1]
        yield b"@@ -%s +%s @@\n" % (_range(old_start, old_end), _range(new_start, new_end))
        for change, a, b, c, d in hunk:
            lines = [(b" " if change == "equal" else b"-") + line for line in before[a:b]]
            for line in [*lines, *(b"+" + line for line in after[c:d] if change != "equal")]:
                yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"


def _range(start: int, end: int) -> bytes:
    length = end - start
    return b"%d" % end if length == 1 else b"%d,%d" % (start + bool(length), length)


def common_runs(old: list[bytes], new: list[bytes]) -> list[Match]:
    """Return the runs of lines that stay, and last an empty one at the end, as difflib does."""
    runs = [Match(0, 0, 0)]
    cuts = [(0, 0), *_paired_openings(old, new), (len(old), len(new))]
    for (old_start, new_start), (old_end, new_end) in pairwise(cuts):
        for a, b, size in _compare(old[old_start:old_end], new[new_start:new_end]):
            run, last = Match(old_start + a, new_start + b, size), runs[-1]
            if (last.a + last.size, last.b + last.size) == (run.a, run.b):
                runs[-1] = last._replace(size=last.size + size)
            elif size:
                runs.append(run)
    return [*runs, Match(len(old), len(new), 0)]


def _paired_openings(old: list[bytes], new: list[bytes]) -> list[tuple[int, int]]:
    """Return the lines at which the same block opens, for as many as have kept their order."""
    places: defaultdict[bytes, deque[int]] = defaultdict(deque)
    for number, opening in _openings(new):
        places[opening].append(number)
    pairs = [(n, places[opening].popleft()) for n, opening in _openings(old) if places[opening]]
    return longest_rising(pairs)


def longest_rising(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return as many of the pairs as can be, in their order, such that the second numbers rise."""
    # For each length, the pair that ends a rising run of that length soonest.
    ends: list[tuple[int, int]] = []
    before: dict[tuple[int, int], tuple[int, int]] = {}
    for pair in pairs:
        length = bisect_left(ends, pair[1], key=itemgetter(1))
        if length:
            before[pair] = ends[length - 1]
        ends[length : length + 1] = [pair]
    run = ends[-1:]
    while run and run[-1] in before:
        run.append(before[run[-1]])
    return run[::-1]


def _openings(lines: list[bytes]) -> Iterator[tuple[int, bytes]]:
    found = enumerate(map(_OPENING.match, lines))
    return ((number, b"%s %s" % (each[1].lower(), each[2])) for number, each in found if each)


def _compare(old: list[bytes], new: list[bytes]) -> Sequence[Match]:
    if old == new:
        return [Match(0, 0, len(old))]
    if max(len(old), len(new)) <= _MOST_LINES_COMPARED:
        return SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    head = shared_length(old, new)
    tail = shared_length(old[head:][::-1], new[head:][::-1])
    return [Match(0, 0, head), Match(len(old) - tail, len(new) - tail, tail)]
