"""The kinds of option that hold several values: lists, sets and pairs."""

import re
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Unpack

from biberstream.stream.settings.option_kinds import choose
from biberstream.stream.settings.option_row import Details, Option


def _words(value: object) -> list[str]:
    if isinstance(value, str):
        value = value.split(",")
    if not isinstance(value, Iterable):
        raise TypeError(f"expected names, not {type(value).__name__}")
    words = list(value)
    if not all(isinstance(word, str) for word in words):
        raise TypeError("expected names as text")
    return [word.strip() for word in words if word.strip()]


class WordList(Option[tuple[str, ...]]):
    metavar = "LIST"

    def read(self, value: object) -> tuple[str, ...]:
        return tuple(_words(value))

    def show(self, value: tuple[str, ...]) -> str:
        return ",".join(value)


class WordSet(Option[frozenset[str]]):
    """Lower-case words, gathered from every time that the option is given."""

    metavar = "LIST"

    def __init__(
        self, group: str, help: str, default: str = "", among: str = "", **details: Unpack[Details]
    ) -> None:
        self.choices = tuple(among.split())
        super().__init__(group, help, frozenset(default.split()), **details)

    def read(self, value: object) -> frozenset[str]:
        if self.choices:
            return frozenset(choose(word, self.choices) for word in _words(value))
        return frozenset(word.lower() for word in _words(value))

    def repeated(self, earlier: frozenset[str], later: frozenset[str]) -> frozenset[str]:
        return earlier | later

    def show(self, value: frozenset[str]) -> str:
        return ",".join(sorted(value))


class Pairs(Option[Mapping[str, str]]):
    """A read-only mapping, written as text in the way that `split` understands."""

    def __init__(
        self,
        group: str,
        help: str,
        split: Callable[[str], dict[str, str]],
        **details: Unpack[Details],
    ) -> None:
        self._split = split
        super().__init__(group, help, MappingProxyType({}), **details)

    def parse(self, text: str) -> Mapping[str, str]:
        return MappingProxyType(self._split(text))

    def adopt(self, value: object) -> Mapping[str, str]:
        if not isinstance(value, Mapping):
            raise TypeError(f"expected a mapping, not {type(value).__name__}")
        return MappingProxyType({str(key): str(item) for key, item in value.items()})


class MergedPairs(Pairs):
    """Pairs that add up, key by key, from every place that gives some."""

    def repeated(self, earlier: Mapping[str, str], later: Mapping[str, str]) -> Mapping[str, str]:
        return MappingProxyType({**earlier, **later})

    def layered(self, upper: Mapping[str, str], lower: Mapping[str, str]) -> Mapping[str, str]:
        return self.repeated(lower, upper)


def split_renamings(text: str) -> dict[str, str]:
    """Read `old:new,old:new`."""
    renamings = {}
    for pair in _words(text):
        old, _, new = (side.strip() for side in pair.partition(":"))
        if not old or not new or ":" in new:
            raise ValueError("expected pairs such as location:address, separated by commas")
        renamings[old] = new
    return renamings


def split_settings(text: str) -> dict[str, str]:
    """Read `key=value`, or the older `key => value, key => "value"`."""
    settings = {}
    for pair in re.split(r",(?=\s*\w+\s*=>)", text.strip().removesuffix(",")):
        match = re.fullmatch(r"\s*(\w+)\s*=>?(.*)", pair, re.DOTALL)
        if not match:
            raise ValueError("expected key=value")
        value = match[2].strip()
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        settings[match[1]] = value[1:-1] if quoted else value
    return settings
