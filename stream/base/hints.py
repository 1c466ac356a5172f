"""Find what a mistyped word was meant to be, quickly, however many words there are."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from operator import eq
from unicodedata import combining, normalize

_MOST_SUGGESTIONS = 3
_NEIGHBOURS = 20
_SHORTEST_START = 4
_LONGEST_WORD = 200
_ALPHABET = "abcdefghijklmnopqrstuvwxyz0123456789-_:./+"


class Hints:
    """The words that exist: keys, fields or rules. Case and accents count for nothing.

    Every word one typo away is looked up. Those two typos away, or cut short, are sought among
    the neighbours in alphabetical order, from the front and from the back.
    """

    def __init__(self, words: Iterable[str]) -> None:
        self._spellings: defaultdict[str, list[str]] = defaultdict(list)
        for word in dict.fromkeys(words):
            self._spellings[_fold(word)].append(word)
        self._forwards = sorted(self._spellings)
        self._backwards = sorted(word[::-1] for word in self._spellings)

    def nearest(self, word: str) -> list[str]:
        """Return the few words that are closest, or none if none is close."""
        folded = _fold(word)
        limit = min(len(folded) // 3, 2)
        if folded in self._spellings:
            found = [folded]
        elif limit and len(folded) <= _LONGEST_WORD:
            found = sorted(self._spellings.keys() & _typos(folded)) or self._further(folded, limit)
        else:
            found = []
        matches = [match for near in found for match in self._spellings[near] if match != word]
        return matches[:_MOST_SUGGESTIONS]

    def hint(self, word: str) -> str:
        """Return an ending for a message, or nothing.

        The quotes are double: build tools take what is in single ones for the word at fault.
        """
        matches = " or ".join(f'"{match}"' for match in self.nearest(word))
        return matches and f" - did you mean {matches}?"

    def _further(self, word: str, limit: int) -> list[str]:
        nearby = {
            *_around(word, self._forwards),
            *(other[::-1] for other in _around(word[::-1], self._backwards)),
        }
        # One typo changes at most two of the letters that a word has.
        likely = (other for other in nearby if len({*word} ^ {*other}) <= 2 * limit)
        close = sorted(other for other in likely if _is_within(limit, word, other))
        if close or len(word) < _SHORTEST_START:
            return close
        return sorted(other for other in nearby if other.startswith(word))


def shared_length(one: Iterable[object], other: Iterable[object]) -> int:
    """Return how many items two sequences have in common at their start."""
    return sum(takewhile(bool, map(eq, one, other)))


def _fold(word: str) -> str:
    word = word.casefold()
    if word.isascii():
        return word
    return "".join(char for char in normalize("NFD", word) if not combining(char))


def _around(word: str, words: Sequence[str]) -> Sequence[str]:
    place = bisect_left(words, word)
    return words[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]


def _typos(word: str) -> Iterator[str]:
    """Yield each word with one character less, more or different, or with two swapped."""
    for place in range(len(word) + 1):
        head, tail, rest = word[:place], word[place:], word[place + 1 :]
        yield head + rest
        yield head + rest[:1] + tail[:1] + rest[1:]
        for letter in _ALPHABET:
            yield head + letter + tail
            yield head + letter + rest


def _is_within(typos: int, one: str, other: str) -> bool:
    if not typos or abs(len(one) - len(other)) > typos:
        return one == other
    same = shared_length(one, other)
    if same == min(len(one), len(other)):
        return True
    one, other = one[same:], other[same:]
    rests = [(one[1:], other[1:]), (one[1:], other), (one, other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_is_within(typos - 1, *pair) for pair in rests)
