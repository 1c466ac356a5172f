"""The comment `% biberstream: ignore RULE, RULE`, which silences rules for the block below it."""

from biberstream.stream.base.lazy import lazy_pattern

IGNORE_COMMENT = lazy_pattern(
    r"(?im)^[ \t]*+%++[ \t]*+biberstream:[ \t]*+ignore[ \t]++([\w-]++(?:[ \t]*+,[ \t]*+[\w-]++)*)"
)
_LONGEST_LINE = 1000
"""No longer one is searched for its start: a file may be all one line."""


def named_rules(names: str) -> frozenset[str]:
    return frozenset(name.strip().lower() for name in names.split(","))


def rules_ignored_at(text: str, start: int) -> frozenset[str]:
    rules: frozenset[str] = frozenset()
    end = start
    while end > 0:
        start = text.rfind("\n", max(end - _LONGEST_LINE, 0), end) + 1
        line = text[start:end].strip() if start or end <= _LONGEST_LINE else "@"
        if line and not line.startswith("%"):
            break
        if line and (comment := IGNORE_COMMENT.match(line)):
            rules |= named_rules(comment[1])
        end = start - 1
    return rules
