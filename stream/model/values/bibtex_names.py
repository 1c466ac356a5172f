"""BibTeX's three forms of a name: `First von Last`, `von Last, First` and `von Last, Jr, First`."""

from collections.abc import Sequence

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex.text import split_outside_braces, without_braces

_SPACE = lazy_pattern(" ")
_COMMA = lazy_pattern(",")
_INITIALS = lazy_pattern(r"(?:\w[-.~]++)*+\w?")
_SPECIAL_CHARACTER = lazy_pattern(r"\{\\(?:[^{}]|\{[^{}]*\})*\}")


def split_at_commas(name: str) -> list[list[str]]:
    """Give the words between the commas of a name whose white space is single spaces."""
    if "{" not in name:
        return [piece.split() for piece in name.split(",")]
    pieces = split_outside_braces(name, _COMMA)
    return [list(filter(None, split_outside_braces(piece, _SPACE))) for piece in pieces]


def as_people(pieces: Sequence[list[str]]) -> list[list[list[str]]] | None:
    """Give the pieces of one name for each piece, if all are like `A. Abel` or like `Abel A.`."""
    if any(len(words) < 2 or all(map(_is_initials, words)) for words in pieces):
        return None
    ends = [_start_of_last_initials(words) for words in pieces]
    if all(end == len(words) for words, end in zip(pieces, ends, strict=True)):
        return [[words] for words in pieces]
    if all(end < len(words) for words, end in zip(pieces, ends, strict=True)):
        return [[words[:end], words[end:]] for words, end in zip(pieces, ends, strict=True)]
    return None


def is_whole_name(words: Sequence[str]) -> bool:
    """Whether some words are like `A. Abel`, and so hardly a part of a name."""
    return words[0][-1] == "." and _is_initials(words[0]) and not words[-1].endswith(".")


def _start_of_last_initials(words: Sequence[str]) -> int:
    start = len(words)
    while _is_initials(words[start - 1]):
        start -= 1
    return start


def _is_initials(word: str) -> bool:
    return word.isupper() and _INITIALS.fullmatch(word) is not None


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
