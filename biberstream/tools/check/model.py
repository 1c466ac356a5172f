"""Breaches of the data model, less those that ordinary files are full of and styles print well.

With the option `validate_datamodel`, none is excused.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice

from biberstream.library.duplicates import own_fields
from biberstream.stages.validate.constraints import Validator
from biberstream.stream.base.hints import Hints
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.identifiers import issns_in
from biberstream.stream.model.values.ranges import parse_natural
from biberstream.stream.model.values.standard_numbers import is_valid_issn
from biberstream.stream.settings import TargetReader
from biberstream.tools.check.findings import Context, Finding, LibraryRule, having, library_rule

# The fields of which any one makes up for a mandatory field.
_SUBSTITUTES = {
    "author": ("editor", "translator", "organization", "institution"),
    "editor": ("author",),
    "title": ("maintitle",),
    "booktitle": ("maintitle",),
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
    "report": ("type",),
    "set": ("date",),
}
# The model wants integers, but any text is printed as it is: IV, 3--4, 12A.
_FREE_NUMBERS = ("volume", "volumes", "number", "edition", "chapter", "part", "series")

# What reference managers, publishers and indexes add, with no thought of its being printed.
_BOOKKEEPING = lazy_pattern(
    r"""
      timestamp | groups? | owner | comments?(-.*)? | review | ranking | priority | readstatus
    | relevance | printed | qualityassured | (creation|modification)date | __markedentry
    | date-(added|modified) | bdsk-.* | local-url | rating | read | mendeley-.* | citeulike-.*
    | added-at | posted-at | (inter|intra)hash | description | bib(url|source|date)
    | acknowledge?ment | coden | lccn | issn-l | fjournal | ajournal | journal-url
    | ads(url|note) | mr(class|number|reviewer) | zbl | zmnumber | pmid | pmcid | arxivid
    | acmid | numpages | articleno | issue_date | collaboration | reportnumber | slaccitation
    | copyright | rights | source | affiliations? | document_type | author_keywords
    | hyphenation | ee | jstor_.* | googlebooks | urn | optkey
    """,
    re.VERBOSE,
)
_MARKED = lazy_pattern(
    r"(?:x|a|no|opt|alt|old|[\W_]+)-?(?P<after>\w+)|(?P<before>\w+?)(?:-\w+|x|_\w*)"
)
_FEW = 5
_MOST_HINTS = 500
"""No library has so many names by mistyping, and each hint takes a search."""


def _breaches(context: Context) -> Iterator[Finding]:
    """Yield what the model's validator finds and is worth reporting."""
    model = context.settings.model
    validator = Validator(model)
    # What an entry of an unknown type must have depends on what it was meant to be.
    for entry in (entry for entry in context.entries if entry.type in model.types):
        # The validator removes fields. It needs no more than this, and a full copy is slow.
        copy = Entry(
            entry.key, entry.type, entry.fields.copy(), role=entry.role, labels=entry.labels
        )
        for rule, problem, field in validator.findings(copy):
            if (
                (not context.is_thorough and _is_excused(entry, rule, field or ""))
                or (field in entry.fields and field not in own_fields(entry))
                or _is_reported_elsewhere(entry, rule, field, context)
            ):
                continue
            problem = problem[0].lower() + problem[1:].removesuffix(" - ignoring field")
            if rule == "missing-field" and context.settings.reader is TargetReader.BIBTEX:
                problem = problem.replace("'journaltitle'", "'journal'").replace("'date, ", "'")
                if entry.type == "thesis":
                    problem = problem.replace("'institution'", "'school'")
            # Children lack what their parent does.
            parent = entry.text("crossref")
            group = f"{parent} {field}" if parent and rule == "missing-field" else ""
            yield context.finding(entry, field, problem, group)._replace(rule=rule)


def _of_the_validator(name: str, meaning: str) -> LibraryRule:
    return LibraryRule(name=name, meaning=meaning, find=_breaches)


missing_field = _of_the_validator(
    "missing-field",
    """A mandatory field is absent, so the reference is printed incomplete.
    Example: @book{a, author = {Moss}, title = {Moths}}
    => @book{a, author = {Moss}, title = {Moths}, year = 2020}""",
)
misplaced_field = _of_the_validator(
    "misplaced-field",
    """The entry's type does not have this field, so styles may not print it. Only `-V` checks this.
    Example: isbn = {0-201-13448-9} => issn = {0028-0836}""",
)
conflicting_fields = _of_the_validator(
    "conflicting-fields",
    """A style's own data model forbids two fields together, so the style may ignore one.
    Example: @misc{a, doi = {10.1000/1}, eprint = {1}} => @misc{a, doi = {10.1000/1}}""",
)
bad_value = _of_the_validator(
    "bad-value",
    """A value is not of the kind that the data model allows, so styles cannot use it.
    Example: gender = {woman} => gender = {sf}""",
)
bad_issn = _of_the_validator(
    "bad-issn",
    """An ISSN has the wrong length or check digit, so it names no journal.
    Example: issn = {0028-0837} => issn = {0028-0836}""",
)
bad_ismn = _of_the_validator(
    "bad-ismn",
    """An ISMN has the wrong length or check digit.
    Example: ismn = {979-0-2600-0043-9} => ismn = {979-0-2600-0043-8}""",
)


@library_rule("bad-month", restates=True)
def bad_month(context: Context) -> Iterator[Finding]:
    """`month` is not a month, so styles cannot translate it or sort by it.

    Example: month = {13} => month = dec
    """
    for entry in having(context.entries, "month"):
        is_too_large = (parse_natural(entry.text("month")) or 1) > 12
        if is_too_large or context.was_reported("bad-month", entry):
            text = context.quote(entry, "month")
            problem = f"'{text}' is not a month; write one of jan to dec, or use field 'date'"
            yield context.finding(entry, "month", problem, group=_shape(text))


@library_rule("bad-year", restates=True)
def bad_year(context: Context) -> Iterator[Finding]:
    """`year` is not a number, or has five digits, so the entry is sorted and labelled wrongly.

    Example: year = {20200} => year = {2020}
    """
    for entry in having(context.entries, "year"):
        if context.was_reported("bad-year", entry):
            if context.settings.reader is TargetReader.BIBTEX:
                continue  # Its styles print any text as a year.
            text = context.quote(entry, "year")
            advice = "put a range or an uncertain year in 'date', and 'in press' in 'pubstate'"
            problem = f"the year '{text}' is not a number, and will not sort; {advice}"
            yield context.finding(entry, "year", problem, group=_shape(text))
        elif "" not in entry.dates and (parse_natural(entry.text("year")) or 1) > 9999:
            problem = f"the year {entry.text('year')} has too many digits"
            yield context.finding(entry, "year", problem)


def _shape(text: str) -> str:
    """Make one thing of `1904[1970]` and `1891 [2016]`."""
    return re.sub(r"\w+", "a", text).replace(" ", "")


def _is_reported_elsewhere(entry: Entry, rule: str, field: str | None, context: Context) -> bool:
    """Whether the fault was reported, or follows from one that was, when the entry was read."""
    if rule == "missing-field":
        causes = {"crossref": "broken-link", "xdata": "broken-link"}
        if field in ("date", "year"):
            causes |= {"date": "bad-date", "year": "undefined-macro"}
        return any(
            context.was_reported(cause, entry)
            and not entry.fields.get(lost)
            and context.written_name(entry, lost)
            for lost, cause in causes.items()
        )
    return field in ("isbn", "year", "month") and rule in ("bad-isbn", "bad-value")


def _is_excused(entry: Entry, rule: str, field: str) -> bool:
    match rule, entry.type, "date" if field == "year" else field:
        case "bad-issn", _, _:
            listed = issns_in(entry.text(field))
            return bool(listed) and all(map(is_valid_issn, listed))
        case "missing-field", "inbook", "booktitle":
            # BibTeX's @inbook has the book's title as its own.
            return "chapter" in entry.fields or "pages" in entry.fields
        case "missing-field", type, name:
            has_substitute = not entry.fields.keys().isdisjoint(_SUBSTITUTES.get(name, ()))
            return has_substitute or name in _OPTIONAL.get(type, ())
    return rule == "misplaced-field" or (rule == "bad-value" and field in _FREE_NUMBERS)


@library_rule("unknown-type")
def unknown_type(context: Context) -> Iterator[Finding]:
    """The data model lacks an entry type, so styles have no layout for it.

    Example: @msic{a, title = {Moths}} => @misc{a, title = {Moths}}
    """
    types = context.settings.model.types
    hint = cache(Hints(types).hint)
    for entry in context.entries:
        if entry.type not in types and (hint(entry.type) or _has_data_model(context)):
            problem = f"type '{entry.type}' is not in the data model{hint(entry.type)}"
            yield context.finding(entry, None, problem, group=entry.type)


@library_rule("unknown-field")
def unknown_field(context: Context) -> Iterator[Finding]:
    """The data model lacks a field, or one that `--drop` names. Such a field is never printed.

    Example: volum = {12} => volume = {12}
    """
    mapped = {source for sources in context.origins.values() for source in sources}
    known = {*context.settings.model.fields, *mapped}
    own = {name.lower() for name in context.settings.options.own_fields}
    is_private = cache(lambda field: _is_private(field, known))
    uses = [
        (entry, field)
        for entry in context.entries
        for field in entry.dropped
        if field not in own and (context.is_thorough or not (field in mapped or is_private(field)))
    ]
    if not uses:
        return
    counts, names = Counter(field for _, field in uses), Hints(sorted(known))
    hints = {f: names.hint(f) for f in islice(counts, _MOST_HINTS) if not is_private(f)}
    others = [field for field, _ in counts.most_common() if not hints.get(field)]
    advice = "; if it is your own, add it to --own-fields"
    if len(others) > _FEW:
        commonest = ", ".join(others[:_FEW])
        advice = f"; add your own to --own-fields ({commonest} and {len(others) - _FEW} more)"
    for entry, field in uses:
        if (hint := hints.get(field)) or _has_data_model(context):
            problem = f"field '{field}' is not in the data model{hint or advice}"
            group = field if hint or len(others) <= _FEW else "own fields"
            yield context.finding(entry, field, problem, group)


def _has_data_model(context: Context) -> bool:
    """With BibTeX each style has its own types and fields, so only a likely typo is a fault."""
    return context.settings.reader is not TargetReader.BIBTEX


def _is_private(field: str, known: set[str]) -> bool:
    """Whether a field is bookkeeping, or one that is switched off with a mark, as `nourl` is."""
    found = _MARKED.fullmatch(field)
    is_marked = found and (found["before"] or found["after"]) in known
    return bool(is_marked or field.startswith("_") or _BOOKKEEPING.fullmatch(field))
