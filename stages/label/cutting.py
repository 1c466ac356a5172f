"""Cut and pad a piece of a label to a fixed width."""

import re
from collections.abc import Sequence

from biberstream.stream.settings.labelling import LabelNamePart, LabelPart
from biberstream.stream.settings.omissions import omit
from biberstream.stream.text.characters import DASHES
from biberstream.stream.text.patterns import Pattern
from biberstream.stream.text.tex.text import graphemes

_SPELLED_OUT = {"~": r"{\textasciitilde}", ">": r"{\textgreater}", "<": r"{\textless}"}
_ESCAPES = str.maketrans({special: "\\" + special for special in "_^$#%&"} | _SPELLED_OUT)


def escape_label(text: str) -> str:
    return text.translate(_ESCAPES)


def unescape_label(text: str) -> str:
    if "\\" in text:
        text = re.sub(r"\\([_^$~#%&])", r"\1", text)
        for character, macro in _SPELLED_OUT.items():
            text = text.replace(macro, character)
    return text


def initials(text: str, width: int, *, from_right: bool = False) -> str:
    """Take some characters from each word of a compound."""
    words = [text] if text.isalnum() else re.split(rf"[\s~{DASHES}]+", text)
    return "".join(_take(word, width, from_right) for word in words)


def cut(
    text: str, part: LabelPart, rule: LabelNamePart | None, uncounted: Sequence[Pattern]
) -> str:
    """`rule` is that of a name part. What `uncounted` matches is kept, but has no width."""
    width = (rule and rule.width) or part.width or 1
    from_right = ((rule and rule.side) or part.side) == "right"
    set_aside = _find_uncounted(text, uncounted)
    text = omit(uncounted, text)
    if part.compound or (rule and rule.compound):
        text = initials(text, width, from_right=from_right)
    else:
        text = _take(text, width, from_right)
    if part.pad_char:
        padding = unescape_label(part.pad_char) * (width - len(graphemes(text)))
        text = escape_label(padding + text if part.pad_left else text + padding)
    for position, piece in reversed(set_aside):
        letters = graphemes(text)
        if position < len(letters):
            text = "".join([*letters[:position], piece, *letters[position:]])
    return text


def _take(text: str, width: int, from_right: bool) -> str:
    letters = graphemes(text)
    return "".join(letters[-width:] if from_right else letters[:width])


def _find_uncounted(text: str, patterns: Sequence[Pattern]) -> list[tuple[int, str]]:
    """Give each match, and its position once those of the earlier patterns are out of the way."""
    found = []
    removed = 0
    for pattern in patterns:
        matches = pattern.find_all(text)
        found += [(start - removed, piece) for start, piece in matches]
        removed += len(graphemes(matches[-1][1])) if matches else 0
    return found
