"""The rules by which a child takes fields from its `crossref` parent."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from biberstream.stream.base.lazy import Struct
from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element


class Defaults(NamedTuple):
    """What happens to the fields that no rule names."""

    inherit_all: bool
    override: bool
    ignore: tuple[str, ...]
    """The uniqueness tests that are not to count inherited fields."""


class FieldMapping(Struct):
    source: str
    target: str | None
    """None if the field is not to be inherited at all."""
    override: bool
    ignore: tuple[str, ...]


class Rules(Struct):
    """All that applies to one type of parent and one type of child."""

    defaults: Defaults
    fields: tuple[FieldMapping, ...]


class Inheritance:
    def __init__(self, roots: Iterable[Element]) -> None:
        """Read the last `<inheritance>`: it replaces those before it."""
        self._last = xml.below(roots, "inheritance")[-1:]

    def between(self, parent: str, child: str) -> Rules:
        def covers(pair: Element) -> bool:
            parents, children = (xml.required(pair, side).split() for side in ("source", "target"))
            return bool({"*", parent} & {*parents} and {"*", child} & {*children})

        usual = xml.below(self._last, "defaults")[:1]
        layers = [*usual, *filter(covers, xml.below(usual, "type_pair"))]
        stated = {name: value for layer in layers for name, value in layer.items()}
        inherit_all = xml.is_on(stated.get("inherit_all", ""))
        override = xml.is_on(stated.get("override_target", ""))
        fields = (
            mapping
            for rule in xml.below(self._last, "inherit")
            if any(map(covers, xml.children(rule, "type_pair")))
            for mapping in _mappings(rule)
        )
        ignore = tuple(split_commas(stated.get("ignore", "")))
        return Rules(Defaults(inherit_all, override, ignore), tuple(fields))


def _mappings(rule: Element) -> Iterator[FieldMapping]:
    ignore = tuple(split_commas(rule.get("ignore", "")))
    for field in xml.children(rule, "field"):
        targets = [None] if xml.is_set(field, "skip") else xml.required(field, "target").split()
        for source, target in product(xml.required(field, "source").split(), targets):
            yield FieldMapping(source, target, xml.is_set(field, "override_target"), ignore)
