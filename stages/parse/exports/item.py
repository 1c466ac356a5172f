"""One record of an export as its format has it, and the format's names set against biblatex's."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.text.tex import compose

_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff]")

Table = Mapping[str, str]
"""For each biblatex field, the format's fields that can fill it, best first.

Those joined by `+` fill it together. Each is used once, so one that has lost to a better one is
free for a field further down.
"""
Gathered = dict[str, list[str]]
"""The plain values of each biblatex field."""


class Person(NamedTuple):
    """A name whose parts the format states."""

    family: str
    given: str
    suffix: str


class RawField(NamedTuple):
    """An element, or a line such as `TI  - A title` with the lines that continue it."""

    name: str
    line: int
    texts: list[str]


@dataclass(slots=True)
class Item:
    at: Location
    fields: dict[str, str]
    """Plain text. A field that has several values has one on each line."""
    line_of: Callable[[str], int | None]
    people: dict[str, Person] = field(default_factory=dict)
    """By their text in `fields`. Any other name, or one that a map has edited, is free text."""
    type: str = ""
    """In lower case."""
    key: str = ""
    """Empty until one is made, if the record has none."""
    aliases: list[str] = field(default_factory=list)
    uncorrected: "Item | None" = None
    """The record before its irregularities were corrected. Documents cite the key made of this."""


def make_item(at: Location, raw_fields: Iterable[RawField], lines_above: int = 0) -> Item:
    """Join the fields that have one name, and leave out those that are blank."""
    grouped: dict[str, list[str]] = {}
    lines: dict[str, int] = {}
    for name, line, texts in raw_fields:
        name = name if "/" in name else name.lower()  # Only paths are case-sensitive.
        grouped.setdefault(name, []).extend(texts)
        lines.setdefault(name, lines_above + line)
    fields = {name: text for name, texts in grouped.items() if (text := as_lines(texts))}
    return Item(at, fields, lines.get)


def as_lines(texts: Iterable[str]) -> str:
    return "\n".join(filter(None, map(one_line, texts)))


def one_line(text: str) -> str:
    if not text.isprintable():
        text = _CONTROL_CHARACTERS.sub("", text)
    return compose(" ".join(text.split()))


@dataclass(frozen=True)
class Vocabulary:
    """The tables that translate a format's types and fields into biblatex's."""

    title: str
    """The format's name in messages."""
    types: Mapping[str, str]
    """For each biblatex type, the format's types, with commas between them."""
    fields: Table
    fields_by_type: Mapping[str, Table]
    """Rows that come first, and replace those in `fields`. Keys are biblatex types, spaced."""
    refinements: Mapping[str, Table] = field(default_factory=dict)
    """Rows that replace those above, except with the oldest control files. `*` is every type."""
    forms: Mapping[str, str] = field(default_factory=dict)
    """For a field that exporters misuse, a pattern. A value that does not match is passed over."""
    simplify: Callable[[str], str] = str
    """Returns the name that a field has in the tables."""
    is_rich_text: bool = False
    """Whether publishers' markup in the fields has been reduced to rich text and MathML."""
    is_refined: bool = True

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The whole table of each type that has rows of its own. That of the rest has no name."""
        refinements = dict(self.refinements) if self.is_refined else {}
        usual = {**self.fields, **refinements.pop("*", {})}
        own: dict[str, dict[str, str]] = {"": {}}
        for entry_types, table in (*self.fields_by_type.items(), *refinements.items()):
            for entry_type in entry_types.split():
                own.setdefault(entry_type, {}).update(table)
        return {entry_type: {**table, **usual, **table} for entry_type, table in own.items()}

    @cached_property
    def type_for(self) -> Callable[[str], str | None]:
        """Returns the biblatex type for one of the format's types."""
        return {own: name for name, owns in self.types.items() for own in owns.split(", ")}.get

    def gather(self, entry_type: str, fields: Mapping[str, str]) -> Gathered:
        return {
            target: [line for name in names for line in fields[name].split("\n") if line]
            for target, names in self.sources(entry_type, fields).items()
        }

    def sources(self, entry_type: str, fields: Mapping[str, str]) -> Mapping[str, list[str]]:
        """Return, for each biblatex field, the names of the fields that fill it."""
        forms = self.forms if self.is_refined else {}
        misused = [n for n in forms if n in fields and not re.fullmatch(forms[n], fields[n])]
        return self._remembered(entry_type, *(name for name in fields if name not in misused))

    @cached_property
    def _remembered(self) -> Callable[..., Mapping[str, list[str]]]:
        """Most records have the same fields as some earlier one."""
        return lru_cache(1024)(self._match)

    def _match(self, entry_type: str, *names: str) -> Mapping[str, list[str]]:
        unused: dict[str, list[str]] = {}
        for name in names:
            unused.setdefault(self.simplify(name), []).append(name)
        found = {}
        for target, choices in self.tables.get(entry_type, self.tables[""]).items():
            for choice in choices.lower().split():
                if not unused.keys().isdisjoint(together := choice.split("+")):
                    found[target] = [name for simple in together for name in unused.pop(simple, ())]
                    break
        return found
