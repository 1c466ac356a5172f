"""Validation as in biber 1.8 and 0.9.6, where only a constraint says what a value must be."""

from collections.abc import Iterator

from biberstream.stages.validate.constraints import Finding, Validator
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.calendars import days_in_month
from biberstream.stream.settings.model import DataRule


class OlderValidator(Validator):
    def _check_datatypes(self, entry: Entry) -> Iterator[Finding]:
        return iter(())

    def _check_data(self, entry: Entry, field: str, rule: DataRule) -> Iterator[Finding]:
        text = entry.text(field)
        if rule.datatype == "date":
            for side in ("", "end"):
                yield from _check_date(entry, field, field.removesuffix("date") + side)
        elif rule.datatype in ("integer", "datepart") and text and not text.isdecimal():
            problem = f"Invalid format ({rule.datatype}) of field '{field}' - ignoring field"
            yield "bad-value", problem, field
            del entry.fields[field]
        else:
            yield from super()._check_data(entry, field, rule)


def _check_date(entry: Entry, field: str, prefix: str) -> Iterator[Finding]:
    parts = [prefix + part for part in ("year", "month", "day")]
    year, month, day = map(entry.text, parts)
    if not year or _is_date(year, month or "1", day or "1"):
        return
    shown = f"{year if year.isdecimal() else 'YYYY'}/{month or 'MM'}/{day or 'DD'}"
    yield "bad-date", f"Invalid date value '{shown}' - ignoring its components", field
    for part in parts:
        entry.fields.pop(part, None)


def _is_date(year: str, month: str, day: str) -> bool:
    if not all(part.isdecimal() and len(part) <= 2 for part in (month, day)):
        return False
    # A `year` field may be any text, such as "in press". That rules out no day.
    number = int(year[-4:]) if year.isdecimal() else 2000
    return 1 <= int(month) <= 12 and 1 <= int(day) <= days_in_month(number, int(month))
