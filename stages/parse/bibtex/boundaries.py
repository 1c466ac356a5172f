"""Tell the `@` that starts a block from one in prose, in an address or in a value."""

import re

from biberstream.stages.parse.bibtex.grammar import GAP, TYPE

_KEY_AND_FIELD = r"[^\s,={}@]++\s*+,\s*+[\w+:-]++\s*+="
_GARBLED_OPENING = r"\w[^,@]{0,200}+,\s*+[\w+:-]++\s*+="
# A space and a parenthesis, as in "@reader (a handle)", are prose unless more speaks for a block.
_LIKELY = rf"\s*+(?:(?:{TYPE}{GAP})?\{{|{TYPE}\(|{_GARBLED_OPENING})"
_CERTAIN = rf"(?:(?i:string|preamble|comment)\s*+[{{(]|{TYPE}\s*+[{{(]\s*+{_KEY_AND_FIELD})"

_LIKELY_START = re.compile(f"@{_LIKELY}")
_CERTAIN_START = re.compile(f"@{_CERTAIN}")
_START_OR_COMMENT = re.compile(rf"%(?<!\S%).*|\n[^\S\n]*+@(?={_LIKELY})|@(?={_CERTAIN})")


def starts_block(text: str, at: int, after: int) -> bool:
    """Judge the `@` at `at`, given that nothing before `after` shares its line."""
    if _CERTAIN_START.match(text, at):
        return True
    is_first_on_line = not text[after:at].rpartition("\n")[2].strip()
    return is_first_on_line and _LIKELY_START.match(text, at) is not None


def next_block(text: str, after: int) -> int:
    """Give the offset at which reading can safely go on, however damaged the text before it."""
    for match in _START_OR_COMMENT.finditer(text, after):
        if text[match.start()] != "%":
            return match.end() - 1
    return len(text)
