"""What a data model demands of an entry, beyond which fields it may have."""

from collections.abc import Iterator
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element


class Mandatory(NamedTuple):
    """One of the fields must be present; if `exclusive`, no more than one."""

    fields: tuple[str, ...]
    exclusive: bool = False
    is_choice: bool = True


class Conditional(NamedTuple):
    """If `all`, `one` or `none` of some fields are present, so must be those of some others."""

    if_quantity: str
    if_fields: tuple[str, ...]
    then_quantity: str
    then_fields: tuple[str, ...]


class DataRule(NamedTuple):
    """The fields must hold an ISBN, a number in a range, or text that matches a pattern."""

    datatype: str
    fields: tuple[str, ...]
    minimum: int | None
    maximum: int | None
    pattern: str | None
    at: Location


Constraint = Mandatory | Conditional | DataRule


def read_constraint(element: Element) -> Iterator[Constraint]:
    match element.get("type"):
        case "mandatory":
            yield from (Mandatory((name,), is_choice=False) for name in _field_names(element))
            for choice in xml.children(element, "fieldxor"):
                yield Mandatory(_field_names(choice), exclusive=True)
            for choice in xml.children(element, "fieldor"):
                yield Mandatory(_field_names(choice))
        case "conditional":
            for cause in xml.children(element, "antecedent"):
                for effect in xml.children(element, "consequent"):
                    yield Conditional(
                        *(xml.required(cause, "quant"), _field_names(cause)),
                        *(xml.required(effect, "quant"), _field_names(effect)),
                    )
        case "data":
            yield DataRule(
                xml.required(element, "datatype"),
                _field_names(element),
                xml.number(element, "rangemin"),
                xml.number(element, "rangemax"),
                element.get("pattern"),
                xml.locate(element),
            )


def _field_names(element: Element) -> tuple[str, ...]:
    return tuple(name.casefold() for name in xml.words(element, "field"))
