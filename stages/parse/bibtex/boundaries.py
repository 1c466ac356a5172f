"""Tell the `@` that starts a block from one in prose, in an address or in a value."""

import re

from biberstream.stages.parse.bibtex.grammar import AT_SIGNS, GAP, HIDDEN_ENTRY, TYPE
from biberstream.stream.text.characters import INVISIBLE

_BLANK = rf"[\s{INVISIBLE}]"
_KEY_AND_FIELD = rf"[^\s,={{}}{AT_SIGNS}]++\s*+,{_BLANK}*+[\w+:-]++{_BLANK}*+="
_GARBLED_OPENING = r"\w[^,@]{0,200}+,\s*+[\w+:-]++\s*+="
# A space and a parenthesis, as in "@reader (a handle)", are prose unless more speaks for a block.
_LIKELY = rf"\s*+(?:(?:{TYPE}{GAP})?\{{|{TYPE}\(|{_GARBLED_OPENING})"
_CERTAIN = rf"(?:(?i:string|preamble|comment)\s*+[{{(]|{TYPE}\s*+[{{(]\s*+{_KEY_AND_FIELD})"

_LIKELY_START = re.compile(_LIKELY)
_CERTAIN_START = re.compile(_CERTAIN)
_BLANKS = re.compile(f"{_BLANK}*+")
_START_OR_COMMENT = re.compile(
    rf"%(?<!\S%)(?:(?={HIDDEN_ENTRY})|(?P<comment>.*))"
    rf"|\n(?:(?!\n){_BLANK})*+[{AT_SIGNS}](?={_LIKELY})|[{AT_SIGNS}](?={_CERTAIN})"
)


def starts_block(text: str, at: int, after: int) -> bool:
    """Judge the `@` at `at`, given that nothing before `after` shares its line."""
    if _CERTAIN_START.match(text, at + 1):
        return True
    is_first_on_line = _BLANKS.fullmatch(text[after:at].rpartition("\n")[2])
    return bool(is_first_on_line and _LIKELY_START.match(text, at + 1))


def next_block(text: str, after: int) -> int:
    """Give the offset at which reading can safely go on, however damaged the text before it."""
    for match in _START_OR_COMMENT.finditer(text, after):
        if match["comment"] is None:
            return match.end() - 1
    return len(text)
