"""Breaches of the data model, less those that ordinary files are full of and styles print well.

With the option `validate_datamodel`, none is excused.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from biberstream.stages.validate.constraints import Validator
from biberstream.stream.base.hints import Hints
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.ranges import parse_natural
from biberstream.tools.check.findings import Findings, own_fields
from biberstream.tools.check.identifiers import lists_sound_numbers

# The fields of which any one makes up for a mandatory field.
_SUBSTITUTES = {
    "author": ("editor", "translator", "organization", "institution"),
    "editor": ("author",),
    "title": ("maintitle",),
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

# What reference managers, publishers and indexes add, with no thought of its being printed.
_BOOKKEEPING = re.compile(
    r"""
      timestamp | groups? | owner | comments?(-.*)? | review | ranking | priority | readstatus
    | relevance | printed | qualityassured | (creation|modification)date | __markedentry
    | date-(added|modified) | bdsk-.* | local-url | rating | read | mendeley-.* | citeulike-.*
    | added-at | posted-at | (inter|intra)hash | description | bib(url|source|date)
    | acknowledge?ment | coden | lccn | issn-l | fjournal | ajournal | journal-url
    | ads(url|note) | mr(class|number|reviewer) | zbl | zmnumber | pmid | pmcid | arxivid
    | acmid | numpages | articleno | issue_date | collaboration | reportnumber | slaccitation
    | copyright | rights | source | affiliations? | document_type | author_keywords
    | hyphenation
    """,
    re.VERBOSE,
)


def find_model_faults(entries: Sequence[Entry], findings: Findings) -> None:
    model = findings.settings.model
    validator = Validator(model)
    # What an entry of an unknown type must have depends on what it was meant to be.
    for entry in (entry for entry in entries if entry.type in model.types):
        own = dict(own_fields(entry))
        for rule, problem, field in validator.findings(entry.copy(dropped=())):
            if not (
                (field in entry.fields and field not in own)
                or (not findings.is_thorough and _is_excused(entry, rule, field or ""))
                or _is_told_elsewhere(entry, rule, field, findings)
            ):
                problem = problem[0].lower() + problem[1:].removesuffix(" - ignoring field")
                findings.add(rule, entry, problem, findings.locate(entry, field))
        if "month" in own and (parse_natural(entry.text("month")) or 1) > 12:
            problem = f"there is no month {entry.text('month')}"
            findings.add("bad-month", entry, problem, findings.locate(entry, "month"))
        if (
            "year" in own
            and "" not in entry.dates
            and (parse_natural(entry.text("year")) or 1) > 9999
        ):
            problem = f"the year {entry.text('year')} has too many digits"
            findings.add("bad-year", entry, problem, findings.locate(entry, "year"))


def _is_told_elsewhere(entry: Entry, rule: str, field: str | None, findings: Findings) -> bool:
    """Whether the fault was reported, or follows from one that was, when the entry was read."""
    if rule == "missing-field":
        causes = {"crossref": "broken-link", "xdata": "broken-link"}
        if field in ("date", "year"):
            causes["date"] = "bad-date"
        return any(
            (cause, entry.key) in findings.told
            and not entry.fields.get(lost)
            and findings.written_name(entry, lost)
            for lost, cause in causes.items()
        )
    return field in ("isbn", "year", "month") and rule in ("bad-isbn", "bad-value")


def _is_excused(entry: Entry, rule: str, field: str) -> bool:
    match rule:
        case "misplaced-field":
            return True
        case "bad-value":
            return field in _FREE_NUMBERS
        case "bad-issn":
            return lists_sound_numbers("issn", entry.text(field))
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


def find_unknown_names(entries: Sequence[Entry], findings: Findings) -> None:
    model = findings.settings.model
    by_type, by_field = defaultdict(list), defaultdict(list)
    for entry in entries:
        if entry.type not in model.types:
            by_type[entry.type].append(entry)
        for field in entry.dropped:
            by_field[field].append(entry)
    types, fields = Hints(model.types), Hints((*model.fields, *findings.mapped))

    def tell_of_type(entry: Entry) -> str:
        return f"type '{entry.type}' is not in the data model{types.hint(entry.type)}"

    def tell_of_field(field: str, _entry: Entry) -> str:
        return f"field '{field}' is not in the data model{fields.hint(field)}"

    for having in by_type.values():
        findings.add_alike("unknown-type", having, None, tell_of_type)
    for field, having in by_field.items():
        if findings.is_thorough or not (field in findings.mapped or _BOOKKEEPING.fullmatch(field)):
            findings.add_alike("unknown-field", having, field, partial(tell_of_field, field))
