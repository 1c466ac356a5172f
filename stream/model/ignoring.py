"""The comment `% biberstream: ignore RULE, RULE`, which silences rules for the block below it."""

from collections.abc import Iterator

from biberstream.stream.base.lazy import lazy_pattern

IGNORE_COMMENT = lazy_pattern(
    r"(?im)^[ \t]*+%++[ \t]*+biberstream:[ \t]*+ignore[ \t]++([\w-]++(?:[ \t]*+,[ \t]*+[\w-]++)*)"
)
_LONGEST_LINE = 1000
"""No longer one is searched for its start: a file may be all one line."""


def named_rules(names: str) -> frozenset[str]:
    return frozenset(name.strip().lower() for name in names.split(","))


def rules_ignored_at(text: str, start: int) -> frozenset[str]:
    """Return the rules that are ignored for the block at an offset."""
    comments = filter(None, map(IGNORE_COMMENT.match, _comments_above(text, start)))
    return frozenset().union(*(named_rules(comment[1]) for comment in comments))


def _comments_above(text: str, end: int) -> Iterator[str]:
    while end > 0:
        start = text.rfind("\n", max(end - _LONGEST_LINE, 0), end) + 1
        line = text[start:end].strip() if start or end <= _LONGEST_LINE else "@"
        if line and not line.startswith("%"):
            return
        yield line
        end = start - 1
