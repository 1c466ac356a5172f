"""Invented databases of any size. The same arguments always give the same text."""

import random
from collections.abc import Callable

_SYLLABLES = ("ba", "ko", "mi", "ré", "sun", "tal", "ve", r"{\"o}r", "chi", "dan", "lu", "wes")


def word(rng: random.Random, syllables: int) -> str:
    return rng.choice("ABDFGHKLMNPRSTVZ") + "".join(rng.choices(_SYLLABLES, k=syllables))


def person(rng: random.Random) -> str:
    return f"{word(rng, rng.randint(1, 3))}, {word(rng, 1)} {rng.choice('ABCJM')}."


def authors(rng: random.Random) -> str:
    return " and ".join(person(rng) for _ in range(rng.choice([1, 1, 2, 2, 3, 5])))


def articles(count: int, byline: Callable[[random.Random], str] = authors, extra: str = "") -> str:
    """Entries with the keys k0, k1, …, whose journals are macros."""
    rng = random.Random(1)
    journals = [f"@string{{j{n} = {{Journal of {word(rng, 3)}}}}}\n" for n in range(50)]
    return "".join(journals) + "".join(
        f"@article{{k{n},\n  author = {{{byline(rng)}}},\n"
        f"  title = {{{' '.join(word(rng, 2) for _ in range(6))}}},\n"
        f"  journal = j{rng.randrange(50)},\n  year = {rng.randint(1980, 2020)},\n"
        f"  volume = {rng.randint(1, 90)},\n  pages = {{{n % 900 + 1}--{n % 900 + 12}}},\n"
        f"  doi = {{10.5555/{n}}},\n{extra}}}\n\n"
        for n in range(count)
    )
