"""BibTeX's three forms of a name: `First von Last`, `von Last, First` and `von Last, Jr, First`."""

from collections.abc import Sequence

from biberstream.stream.lazy import lazy_pattern
from biberstream.stream.tex.text import split_outside_braces, without_braces

_SPACE = lazy_pattern(" ")
_COMMA = lazy_pattern(",")
_SPECIAL_CHARACTER = lazy_pattern(r"\{\\(?:[^{}]|\{[^{}]*\})*\}")


def split_at_commas(name: str) -> list[list[str]]:
    """Give the words between the commas of a name whose white space is single spaces."""
    if "{" not in name:
        return [piece.split() for piece in name.split(",")]
    pieces = split_outside_braces(name, _COMMA)
    return [list(filter(None, split_outside_braces(piece, _SPACE))) for piece in pieces]


def assign_parts(pieces: Sequence[list[str]]) -> dict[str, list[str]]:
    """Say which words make which part. The prefix is the first run of lower-case words."""
    words = pieces[0]
    last = len(words) - 1
    start = 0
    if len(pieces) == 1:
        while start < last and not words[start][0].islower():
            start += 1
    end = start
    while end < last and words[end][0].islower():
        end += 1
    return {
        "family": words[end:],
        "given": pieces[-1] if len(pieces) > 1 else words[:start],
        "prefix": words[start:end],
        "suffix": pieces[1] if len(pieces) > 2 else [],
    }


def join_words(words: Sequence[str]) -> str:
    """Tie the last word, and a short first one, to its neighbour."""
    if len(words) < 3:
        return "~".join(words)
    gap = "~" if _printed_length(words[0]) < 3 else " "
    return f"{words[0]}{gap}{' '.join(words[1:-1])}~{words[-1]}"


def _printed_length(word: str) -> int:
    if "{" in word:
        word = without_braces(_SPECIAL_CHARACTER.sub("x", word))
    return len(word)
