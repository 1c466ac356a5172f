"""The rules by which a child takes fields from its `crossref` parent."""

from collections.abc import Iterable
from typing import NamedTuple

from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element


class TypePair(NamedTuple):
    parent: str
    child: str

    def covers(self, parent: str, child: str) -> bool:
        return self.parent in ("*", parent) and self.child in ("*", child)


class Defaults(NamedTuple):
    """What happens to the fields that no rule names. In an exception, None changes nothing."""

    inherit_all: bool | None = None
    override: bool | None = None
    ignore: tuple[str, ...] | None = None
    """The uniqueness tests that are not to count inherited fields."""


class FieldRule(NamedTuple):
    source: str
    target: str | None
    """None if the field is not to be inherited at all."""
    override: bool
    ignore: tuple[str, ...] | None


class Rules(NamedTuple):
    """All that applies to one type of parent and one type of child."""

    defaults: Defaults
    fields: tuple[FieldRule, ...]


class Inheritance(NamedTuple):
    defaults: Defaults = Defaults()
    exceptions: tuple[tuple[TypePair, Defaults], ...] = ()
    rules: tuple[tuple[tuple[TypePair, ...], tuple[FieldRule, ...]], ...] = ()

    def between(self, parent: str, child: str) -> Rules:
        defaults = self.defaults
        for pair, changes in self.exceptions:
            if pair.covers(parent, child):
                given = {k: v for k, v in changes._asdict().items() if v is not None}
                defaults = defaults._replace(**given)
        fields = (
            field
            for pairs, fields in self.rules
            if any(pair.covers(parent, child) for pair in pairs)
            for field in fields
        )
        return Rules(defaults, tuple(fields))


def read_inheritance(roots: Iterable[Element]) -> Inheritance:
    """Read the last `<inheritance>`: it replaces those before it."""
    elements = [element for root in roots for element in xml.children(root, "inheritance")]
    if not elements:
        return Inheritance()
    rules = tuple(
        (
            tuple(pair for e in xml.children(rule, "type_pair") for pair in _read_pairs(e)),
            tuple(field for e in xml.children(rule, "field") for field in _read_fields(e, rule)),
        )
        for rule in xml.children(elements[-1], "inherit")
    )
    for defaults in xml.children(elements[-1], "defaults"):
        pairs = xml.children(defaults, "type_pair")
        exceptions = tuple((pair, _read_defaults(e)) for e in pairs for pair in _read_pairs(e))
        return Inheritance(_read_defaults(defaults), exceptions, rules)
    return Inheritance(rules=rules)


def _read_pairs(element: Element) -> list[TypePair]:
    parents, children = (xml.required(element, end).split() for end in ("source", "target"))
    return [TypePair(parent, child) for parent in parents for child in children]


def _read_defaults(element: Element) -> Defaults:
    return Defaults(
        xml.flag(element, "inherit_all"), xml.flag(element, "override_target"), _ignored(element)
    )


def _read_fields(element: Element, rule: Element) -> list[FieldRule]:
    targets = [None] if xml.flag(element, "skip") else xml.required(element, "target").split()
    override, ignore = bool(xml.flag(element, "override_target")), _ignored(rule) or None
    return [
        FieldRule(source, target, override, ignore)
        for source in xml.required(element, "source").split()
        for target in targets
    ]


def _ignored(element: Element) -> tuple[str, ...] | None:
    tests = element.get("ignore")
    return None if tests is None else tuple(split_commas(tests))
