"""Find where an entry breaks the constraints of the data model."""

import re
from collections.abc import Iterator
from functools import cache

from biberstream.stream.model.entry import NO_WORKS, Entry, Role
from biberstream.stream.model.values import standard_numbers
from biberstream.stream.model.values.dates import is_date
from biberstream.stream.model.values.ranges import parse_decimal, parse_natural
from biberstream.stream.settings.constraints import Conditional, DataRule, Mandatory
from biberstream.stream.settings.model import DataModel
from biberstream.stream.text.patterns import Pattern

_Finding = tuple[str, str, str | None]
"""A rule, a message and the field concerned."""
_TIMEZONE = re.compile(r"Z|[+-]\d\d(?:\\bibtzminsep\s)?(?:\d\d)?")
_DIVISIONS = ("yeardivision", "season")
_NUMERIC = ("integer", "datepart")
_STANDARD_NUMBERS = {
    "isbn": standard_numbers.isbn_digits,  # A wrong check digit was reported as the field was read.
    "issn": standard_numbers.is_valid_issn,
    "ismn": standard_numbers.is_valid_ismn,
}


class Validator:
    def __init__(self, model: DataModel, *, checks_datatypes: bool = True) -> None:
        """Without `checks_datatypes`, a value is looked at only where a constraint says so."""
        self._checks_datatypes = checks_datatypes
        self._model = model
        self._numeric = {name for name, spec in model.fields.items() if spec.datatype in _NUMERIC}
        self._pattern_of = cache(lambda rule: Pattern(rule.pattern or "", at=rule.at))

    def findings(self, entry: Entry) -> Iterator[_Finding]:
        """Yield each problem of an entry, and remove the fields that cannot stay."""
        for field in entry.dropped:
            yield "unknown-field", f"Field '{field}' invalid in data model - ignoring", field
        if entry.role is Role.SUPPORT:
            return
        if entry.type not in self._model.types:
            yield "unknown-type", f"Invalid entry type '{entry.type}' - defaulting to 'misc'", None
            entry.type = "misc"
        # These two may hold any field.
        if entry.type not in NO_WORKS:
            for field in sorted(entry.fields.keys() - self._model.fields_for(entry.type)):
                if not field.endswith(_DIVISIONS):
                    message = f"Invalid field '{field}' for entrytype '{entry.type}'"
                    yield "misplaced-field", message, field
        constraints = self._model.constraints_for(entry.type)
        for constraint in constraints:
            if isinstance(constraint, Mandatory):
                yield from _check_mandatory(entry, constraint)
        for constraint in constraints:
            if isinstance(constraint, Conditional):
                yield from _check_conditional(entry, constraint)
        if self._checks_datatypes:
            yield from self._check_datatypes(entry)
        for constraint in constraints:
            if isinstance(constraint, DataRule):
                for field in constraint.fields:
                    if not self._checks_datatypes:
                        yield from _check_stated_type(entry, field, constraint)
                    if field in entry.fields or entry.labels.values:
                        yield from self._check_data(entry, field, constraint)

    def _check_datatypes(self, entry: Entry) -> Iterator[_Finding]:
        for field in sorted(self._numeric.intersection(entry.fields)):
            spec, text = self._model.fields[field], entry.fields[field]
            if not isinstance(text, str) or field.endswith(_DIVISIONS):
                continue
            is_zone = field.endswith("timezone")
            found = _TIMEZONE.fullmatch(text) if is_zone else parse_natural(text.removeprefix("-"))
            if found is None and (text or not spec.may_be_empty):
                message = f"Invalid value of field '{field}' must be datatype '{spec.datatype}'"
                yield "bad-value", message + " - ignoring field", field
                del entry.fields[field]

    def _check_data(self, entry: Entry, field: str, rule: DataRule) -> Iterator[_Finding]:
        for value in filter(None, entry.strings(field) or [entry.text(field)]):
            if is_valid := _STANDARD_NUMBERS.get(rule.datatype):
                if not is_valid(value):
                    message = f"Invalid {rule.datatype.upper()} in value of field '{field}'"
                    yield "bad-" + rule.datatype, message, field
            elif rule.datatype == "pattern":
                if not self._pattern_of(rule).matches(value):
                    message = f"Invalid value (pattern match fails) for field '{field}'"
                    yield "bad-value", message, field
            elif bound := _broken_bound(parse_decimal(value) or 0, rule):
                message = f"Invalid value of field '{field}' must be '{bound}' - ignoring field"
                yield "bad-value", message, field
                entry.fields.pop(field, None)


def _check_mandatory(entry: Entry, constraint: Mandatory) -> Iterator[_Finding]:
    names = ", ".join(constraint.fields)
    present = [field for field in constraint.fields if field in entry.fields]
    if not present:
        what = f"- one of '{names}' must be defined" if constraint.is_choice else f"'{names}'"
        yield "missing-field", f"Missing mandatory field {what}", constraint.fields[0]
    elif constraint.exclusive:
        for field in present[1:]:
            message = f"Mandatory fields - only one of '{names}' must be defined"
            yield "conflicting-fields", f"{message} - ignoring field '{field}'", field
            del entry.fields[field]


def _check_conditional(entry: Entry, constraint: Conditional) -> Iterator[_Finding]:
    def holds(quantity: str, fields: tuple[str, ...]) -> bool:
        if quantity == "all":
            return all(field in entry.fields for field in fields)
        return entry.fields.keys().isdisjoint(fields) == (quantity == "none")

    if_quantity, if_fields, quantity, fields = constraint
    if not holds(if_quantity, if_fields) or holds(quantity, fields):
        return
    banned = [field for field in fields if field in entry.fields] if quantity == "none" else []
    message = (
        f"Constraint violation - {quantity} of fields ({', '.join(banned or fields)}) must exist "
        f"when {if_quantity} of fields ({', '.join(if_fields)}) exist"
    )
    yield "conflicting-fields", message + (". Ignoring them." if banned else ""), None
    for field in banned:
        del entry.fields[field]


def _broken_bound(number: float, rule: DataRule) -> str | None:
    if rule.minimum and number < rule.minimum:
        return f">={rule.minimum}"
    return f"<={rule.maximum}" if rule.maximum and number > rule.maximum else None


def _check_stated_type(entry: Entry, field: str, rule: DataRule) -> Iterator[_Finding]:
    text = entry.text(field)
    if rule.datatype == "date":
        for side in ("", "end"):
            yield from _check_date(entry, field, field.removesuffix("date") + side)
    elif rule.datatype in _NUMERIC and text and not text.isdecimal():
        problem = f"Invalid format ({rule.datatype}) of field '{field}' - ignoring field"
        yield "bad-value", problem, field
        del entry.fields[field]


def _check_date(entry: Entry, field: str, prefix: str) -> Iterator[_Finding]:
    parts = [prefix + part for part in ("year", "month", "day")]
    year, month, day = map(entry.text, parts)
    # A `year` field may be any text, such as "in press". That rules out no day.
    date = f"{year[-4:] if year.isdecimal() else 2000:0>4}-{month or 1:0>2}-{day or 1:0>2}"
    if not year or (len(date) == len("YYYY-MM-DD") and is_date(date)):
        return
    shown = f"{year if year.isdecimal() else 'YYYY'}/{month or 'MM'}/{day or 'DD'}"
    yield "bad-date", f"Invalid date value '{shown}' - ignoring its components", field
    for part in parts:
        entry.fields.pop(part, None)
