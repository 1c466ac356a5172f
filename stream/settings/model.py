"""The data model: which entry types and fields exist, and which fields each type may have."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.lazy import Struct
from biberstream.stream.model.values.dates import DATE_PARTS
from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element

if TYPE_CHECKING:
    from biberstream.stream.settings.constraints import Constraint


class FieldSpec(NamedTuple):
    name: str
    """In lower case."""
    spelling: str
    """As it was declared, and as it is written to the `.bbl`."""
    is_list: bool
    datatype: str
    separated: bool = False
    """Whether it holds comma-separated values, as `keywords` does."""
    may_be_empty: bool = False
    hidden: bool = False
    """Whether it is kept out of the `.bbl`."""
    parts: tuple[str, ...] = ()
    """For a date that declares its own parts, their names."""


class TypeSpec(Struct):
    spelling: str
    hidden: bool = False


class DataModel(Struct):
    """Made from `<datamodel>` elements, each of which extends those before it."""

    def __init__(self, declarations: Sequence[Element]) -> None:
        self._declarations = declarations
        fields = xml.below(declarations, "fields", "field")
        self.fields = {spec.name: spec for element in fields for spec in _read_fields(element)}
        self.types = {
            name.casefold(): TypeSpec(name, xml.is_set(element, "skip_output"))
            for element in xml.below(declarations, "entrytypes", "entrytype")
            for name in xml.text(element).split()
        }
        self.constants = {
            xml.required(element, "name"): tuple(split_commas(xml.text(element)))
            for element in xml.below(declarations, "constants", "constant")
        }
        self.name_parts = self.constants.get("nameparts", ("family", "given", "prefix", "suffix"))
        self.name_fields = self.fields_of("name", is_list=True)
        self.date_prefixes = tuple(name.removesuffix("date") for name in self.fields_of("date"))
        self.verbatim_fields = frozenset(
            name for name in self.fields_of("verbatim", "uri") if not self.fields[name].hidden
        )

    def fields_of(self, *datatypes: str, is_list: bool | None = None) -> tuple[str, ...]:
        """Return the fields of some data types, or of all, in alphabetical order."""
        specs = (spec for spec in self.fields.values() if is_list in (None, spec.is_list))
        return tuple(sorted(s.name for s in specs if not datatypes or s.datatype in datatypes))

    def fields_for(self, entry_type: str) -> frozenset[str]:
        """Return the fields that an entry of one type may have."""
        return self._allowed_fields.get(entry_type, frozenset())

    def constraints_for(self, entry_type: str) -> Sequence["Constraint"]:
        return self._constraints.get(entry_type, ())

    # Only validation needs these two, and they are most of the model's bulk.
    @cached_property
    def _allowed_fields(self) -> dict[str, frozenset[str]]:
        allowed = dict.fromkeys(self.types, frozenset[str]())
        for group in xml.below(self._declarations, "entryfields"):
            named = [name.casefold() for name in xml.words(group, "field")]
            fields = [*named, *(p for n in named if n in self.fields for p in self.fields[n].parts)]
            for entry_type in self._types_of(group):
                allowed[entry_type] = allowed[entry_type].union(fields)
        return allowed

    @cached_property
    def _constraints(self) -> dict[str, list["Constraint"]]:
        from biberstream.stream.settings.constraints import read_constraint

        constraints: dict[str, list[Constraint]] = {name: [] for name in self.types}
        for group in xml.below(self._declarations, "constraints"):
            rules = [r for c in xml.children(group, "constraint") for r in read_constraint(c)]
            for entry_type in self._types_of(group):
                constraints[entry_type] += rules
        return {name: list(dict.fromkeys(rules)) for name, rules in constraints.items()}

    def _types_of(self, group: Element) -> Iterable[str]:
        named = [name.casefold() for name in xml.words(group, "entrytype")]
        return [name for name in named if name in self.types] if named else self.types


def _read_fields(element: Element) -> Iterator[FieldSpec]:
    is_list = xml.required(element, "fieldtype") == "list"
    datatype = xml.required(element, "datatype")
    separated = element.get("format") in ("xsv", "csv")
    may_be_empty, hidden = xml.is_set(element, "nullok"), xml.is_set(element, "skip_output")
    for spelling in xml.text(element).split():
        name = spelling.casefold()
        parts: tuple[str, ...] = ()
        if datatype == "date" and not name.endswith("date"):
            message = f"The name of the date field '{spelling}' must end in 'date'"
            raise BiberstreamError("bad-setting", message, xml.locate(element))
        if datatype == "date" and xml.is_set(element, "parts"):
            parts = tuple(name[:-4] + part for part in DATE_PARTS if not part.endswith("season"))
        for part in parts:
            yield FieldSpec(part, part, False, "datepart", may_be_empty=part.endswith("year"))
        yield FieldSpec(name, spelling, is_list, datatype, separated, may_be_empty, hidden, parts)


def read_field_sets(roots: Iterable[Element], model: DataModel) -> dict[str, tuple[str, ...]]:
    """Return the named sets of fields, such as `setnames`, by lower-case name."""
    sets: dict[str, tuple[str, ...]] = {}
    for element in xml.below(roots, "datafieldset"):
        name = xml.required(element, "name").lower()
        members = [f for m in xml.children(element, "member") for f in _set_members(m, model)]
        sets[name] = tuple(dict.fromkeys((*sets.get(name, ()), *members)))
    return sets


def _set_members(member: Element, model: DataModel) -> tuple[str, ...]:
    if names := member.get("field"):
        return tuple(names.casefold().split())
    kind, datatype = member.get("fieldtype"), member.get("datatype")
    return model.fields_of(*filter(None, [datatype]), is_list=kind == "list" if kind else None)
