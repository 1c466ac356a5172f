"""Breaches of the data model, less those that ordinary files are full of and styles print well.

With the option `validate_datamodel`, none is excused.
"""

import re
from collections.abc import Sequence

from biberstream.stages.check.findings import Findings, own_fields
from biberstream.stream.constraints import Validator, is_identifier
from biberstream.stream.entry import Entry
from biberstream.stream.suggestions import Vocabulary
from biberstream.stream.values.numbers import parse_natural

# The fields of which any one makes up for a mandatory field.
_SUBSTITUTES = {
    "author": ("editor", "translator", "organization", "institution"),
    "editor": ("author",),
    "date": ("urlyear", "eventyear", "origyear", "pubstate"),
    "journaltitle": ("eprint", "pubstate"),
}
# What BibTeX asks of these types is less than what the model does.
_OPTIONAL = {
    "misc": ("author", "title", "date"),
    "booklet": ("author", "date"),
    "manual": ("author", "date"),
    "online": ("author", "date"),
    "unpublished": ("date",),
    "periodical": ("editor", "date"),
    "reference": ("editor",),
    "mvreference": ("editor",),
    "inreference": ("author", "editor"),
    "set": ("date",),
}
# The model wants integers, but any text is printed as it is: IV, 3--4, 12A.
_FREE_NUMBERS = ("volume", "volumes", "number", "edition", "chapter", "part", "series")
_ISSN = re.compile(r"\d{4}\W?\d{3}[\dXx]")


def find_model_faults(entries: Sequence[Entry], findings: Findings) -> None:
    model = findings.settings.model
    validator = Validator(model)
    thorough = findings.settings.options.validate_datamodel
    for entry in entries:
        own = dict(own_fields(entry))
        for rule, problem, field in validator.findings(entry.copy(dropped=())):
            if rule == "unknown-type":
                problem = f"@{entry.type} is not in the data model"
                problem += Vocabulary(model.types).hint(entry.type)
                # What it must have depends on what it was meant to be.
                findings.add(rule, entry, problem, entry.locate())
                break
            if (
                (field in entry.fields and field not in own)
                or (not thorough and _is_excused(entry, rule, field or ""))
                or _is_told_elsewhere(entry, rule, field, findings)
            ):
                continue
            problem = problem.removesuffix(" - ignoring field")
            at = findings.locate(entry, field)
            findings.add(rule, entry, problem[0].lower() + problem[1:], at)
        if "month" in own and (parse_natural(entry.text("month")) or 1) > 12:
            problem = f"there is no month {entry.text('month')}"
            findings.add("bad-month", entry, problem, findings.locate(entry, "month"))


def _is_told_elsewhere(entry: Entry, rule: str, field: str | None, findings: Findings) -> bool:
    """Whether the fault was reported, or follows from one that was, when the entry was read."""
    if rule == "missing-field":
        lost = [link for link in ("crossref", "xdata") if not entry.fields.get(link)]
        lost += ["date"] * (field in ("date", "year"))
        return any(findings.written_name(entry, name) for name in lost)
    return field in ("isbn", "year", "month") and rule in ("bad-isbn", "bad-value")


def _is_excused(entry: Entry, rule: str, field: str) -> bool:
    match rule:
        case "misplaced-field":
            return True
        case "bad-value":
            return field in _FREE_NUMBERS
        case "bad-issn":
            # A journal often has two, for print and online.
            numbers = _ISSN.findall(entry.text(field))
            return bool(numbers) and all(is_identifier("issn", number) for number in numbers)
        case "missing-field":
            return _can_do_without(entry, "date" if field == "year" else field)
    return False


def _can_do_without(entry: Entry, field: str) -> bool:
    if field in _OPTIONAL.get(entry.type, ()):
        return True
    if (entry.type, field) == ("inbook", "booktitle"):
        # BibTeX's @inbook has the book's title as its own.
        return "chapter" in entry.fields or "pages" in entry.fields
    return not entry.fields.keys().isdisjoint(_SUBSTITUTES.get(field, ()))
