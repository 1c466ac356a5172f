"""The rules by which a child takes fields from its `crossref` parent."""

from collections.abc import Iterator
from itertools import product

from biberstream.stream.base.lazy import Struct
from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element


class FieldMapping(Struct):
    source: str
    target: str | None
    """None if the field is not to be inherited at all."""
    override: bool
    ignore: tuple[str, ...]


class Rules:
    """All that applies to one type of parent and one type of child."""

    def __init__(self, inheritance: list[Element], parent: str, child: str) -> None:
        def covers(pair: Element) -> bool:
            parents, children = (xml.required(pair, side).split() for side in ("source", "target"))
            return bool({"*", parent} & {*parents} and {"*", child} & {*children})

        self.fields = [
            mapping
            for rule in xml.below(inheritance, "inherit")
            if any(map(covers, xml.children(rule, "type_pair")))
            for mapping in _mappings(rule)
        ]
        # The rest is for the fields that no rule names.
        usual = xml.below(inheritance, "defaults")[:1]
        layers = [*usual, *filter(covers, xml.below(usual, "type_pair"))]
        stated = {name: value for layer in layers for name, value in layer.items()}
        self.inherit_all = xml.is_on(stated.get("inherit_all", ""))
        self.override = xml.is_on(stated.get("override_target", ""))
        self.ignore = tuple(split_commas(stated.get("ignore", "")))
        """The uniqueness tests that are not to count inherited fields."""


def _mappings(rule: Element) -> Iterator[FieldMapping]:
    ignore = tuple(split_commas(rule.get("ignore", "")))
    for field in xml.children(rule, "field"):
        targets = [None] if xml.is_set(field, "skip") else xml.required(field, "target").split()
        for source, target in product(xml.required(field, "source").split(), targets):
            yield FieldMapping(source, target, xml.is_set(field, "override_target"), ignore)
