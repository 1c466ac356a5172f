"""Rules for values that have no fix, since what was meant is not certain."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from time import localtime

from biberstream.library.spellings import comparable
from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry, value_text
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.model.values.ranges import parse_natural
from biberstream.stream.settings import TargetReader
from biberstream.tools.check.findings import Context, Finding, having, library_rule

_RANGE = lazy_pattern(r"(?:^|(?<=,))\s*+((\d{1,9})\s*+(?:-++|–)\s*+(\d{1,9}))\s*+(?=,|$)")
_THOUSANDS = lazy_pattern(r"\d,\d{3}\W+\d+,\d{3}")
_ADDRESS = lazy_pattern(r"\s*+[A-Za-z][A-Za-z0-9+.-]*+:\S")
_HOST = lazy_pattern(r"\s*+[\w-]++(?:\.[\w-]++)*\.[a-z]{2,}(?:/|\s*$)")
_PLACEHOLDER = lazy_pattern(
    r"(?:n/a|N/A|no-+no|xx++|[?\s–-])+|0+-+0+|00+|(?i:in p(?:ress|rep.*))|advance on.*|FirstView"
)
_JOURNAL = lazy_pattern(r"(?:\w+ )?(?:Journal of|Transactions on) (?!a |.*(?:Conf|Proc))")
_COMMAND = lazy_pattern(r"\{?(\\[A-Za-z]++)\}?")
_SOURCES = "url howpublished doi eprint note publisher journaltitle booktitle institution number"
_EXPECTED = {
    "articles": {"volume": "volume number", "pages": "pages eid articleno"},
    "books": {"publisher": "publisher organization institution"},
    "entries": {
        "author and no year": "author editor organization year",
        "url or publisher": f"{_SOURCES} organization series isbn addendum pubstate location",
    },
}
"""What a reader needs to find a work, each with the fields that can provide it."""
_NOT_PRINTED_YET = lazy_pattern(
    r"(?i)rxiv|\bcorr\b|e-?print|ssrn|submitted|accepted|in press|to appear|forthcoming|\bin prep"
)
_OFTEN_BARE = ("book", "misc", "online")
_FIRST_JOURNALS = 1665
_YEARS_AHEAD = 5
_THINNEST_BOOK = 100


@field_rule("bad-range", Content.RANGE, "[-–]")
def bad_range(value: FieldText) -> Iterator[Fault]:
    """`pages` or another range is malformed, or runs backwards.

    Example: pages = {20--10} => pages = {10--20}
    """
    if _THOUSANDS.search(value.text):
        return
    for found in _RANGE.finditer(value.text):
        whole, first, last = found.groups()
        # `123--45` is short for `123--145`, and `198--04` for `198--204`.
        is_short = len(last) < len(first) and (last >= first[-len(last) :] or last[0] == "0")
        if int(last) < int(first) and not is_short:
            yield Fault(*found.span(1), f"the range '{whole}'", "runs backwards")


@field_rule("bad-url", Content.URL)
def bad_url(value: FieldText) -> Iterator[Fault]:
    """`url` holds no address.

    The link does not work.
    Example: url = {www.example.org} => url = {https://www.example.org}
    """
    text = value.text.strip()
    if value.field == "url" and text and not text.startswith(("{", "\\")):
        if _HOST.match(text):
            yield value.fault(f"'{text}'", "lacks its https://, and is linked as a local file")
        elif not _ADDRESS.match(text):
            yield value.fault(f"'{text}'", "is not an address")


@field_rule("placeholder", Content.RANGE | Content.NUMBER, r"^[^1-9]", explains=("bad-range",))
def placeholder(value: FieldText) -> Iterator[Fault]:
    """`pages`, `volume` or `number` holds a placeholder or a month, which is printed as a number.

    Example: pages = {n/a--n/a} => pages = {10--20}
    """
    effect = "is a placeholder; fill it in, or remove the field"
    if value.text.strip() and _PLACEHOLDER.fullmatch(value.text):
        yield value.fault(f"'{value.text}'", effect)
    elif (value.field, value.text) == ("number", "0"):  # Elsevier's, for a volume without issues.
        yield value.fault("'0'", effect)._replace(is_minor=True)
    elif value.field == "number" and month_number(value.text.rstrip(" 0123456789")):
        fault = value.fault(f"'{value.text}'", "is printed as a number; it belongs in 'month'")
        yield fault._replace(is_minor=True)


@library_rule("incomplete-reference")
def incomplete_reference(context: Context) -> Iterator[Finding]:
    """An entry lacks the volume, the pages, its source, or both the author and the year.

    It is reported only if at least ten others of its kind are complete.
    Example: @article{a, author = {Moss}, title = {Moths}, journal = {Oikos}, year = 2020}
    => @article{a, author = {Moss}, title = {Moths}, journal = {Oikos}, year = 2020, volume = 1,
    pages = 7}
    """
    complete: Counter[str] = Counter()
    incomplete = []
    expected = {k: [(w, f.split()) for w, f in each.items()] for k, each in _EXPECTED.items()}
    for entry in context.entries:
        kind = {"article": "articles", "book": "books"}.get(entry.type, "entries")
        present = {*entry.fields, *entry.dropped}
        if missing := [what for what, any_of in expected[kind] if present.isdisjoint(any_of)]:
            incomplete.append((entry, kind, " and no ".join(missing)))
        else:
            complete[kind] += 1
    for entry, kind, what in incomplete:
        if complete[kind] >= 10 and not _may_be_incomplete(entry, context):
            problem = f"it has no {what}, unlike {complete[kind]} other {kind}"
            if kind == "articles" and "doi" in entry.fields:
                problem += "; --check --online --fix looks that up"
            yield context.finding(entry, None, problem, group=kind)


def _may_be_incomplete(entry: Entry, context: Context) -> bool:
    """Return whether a work is not printed yet, is no work, or has a finding that says as much."""
    if entry.type != "article":
        is_other = entry.type in context.settings.model.types and entry.type not in _OFTEN_BARE
        return is_other or bool(re.search(r"(?i)\\url|\\href|\bin prep", entry.text("title")))
    venue = f"{entry.text('journaltitle')} {entry.text('note')}"
    return bool(
        "journaltitle" not in entry.fields
        or "pubstate" in entry.fields
        or _NOT_PRINTED_YET.search(venue)
        or (parse_natural(entry.text("year")) or 0) >= localtime().tm_year - 1
        or context.was_reported("missing-from-entry", entry)
    )


@library_rule("unlikely-type")
def unlikely_type(context: Context) -> Iterator[Finding]:
    """A `@misc` or `@book` has the fields of a paper or a chapter, or a `booktitle` is a journal.

    Styles do not print where it was published, or print the journal as a book.
    Example: @misc{a, booktitle = {Moth Notes}, pages = 7} => @misc{a, howpublished = {Moth Notes}}
    """
    for field in ("booktitle", "journaltitle"):
        for entry in (each for each in having(context.entries, field) if each.type != "article"):
            name = entry.text(field)
            if entry.type in ("misc", "book") and _is_part(entry, name):
                problem = f"@{entry.type} does not print '{name}'; use @article or @incollection"
                yield context.finding(entry, field, problem, group=entry.type)
            elif field == "booktitle" and _JOURNAL.match(name):
                problem = f"'{name}' is a journal; put it in 'journal', and use the type @article"
                yield context.finding(entry, field, problem, group="journal")


def _is_part(entry: Entry, whole: str) -> bool:
    if entry.type == "misc":
        return "pages" in entry.fields or "volume" in entry.fields
    # A parent for BibTeX repeats its title in `booktitle`.
    found = "pages" in entry.fields and _RANGE.match(value_text(entry["pages"]))
    return bool(found and found[2] != "1") and comparable(whole) != comparable(entry.text("title"))


@library_rule("pages-of-book")
def pages_of_book(context: Context) -> Iterator[Finding]:
    """`pages` of a whole book seems to be the count of its pages.

    biblatex prints it as `p. 352`. BibTeX's styles leave it out.
    Example: @book{a, author = {Moss}, title = {Moths}, year = 2020, pages = 352}
    => @book{a, author = {Moss}, title = {Moths}, year = 2020, pagetotal = 352}
    """
    if context.settings.reader is TargetReader.BIBTEX:
        return
    for entry in having(context.entries, "pages"):
        is_whole = entry.type == "book" and entry.fields.keys().isdisjoint(("chapter", "pagetotal"))
        count = is_whole and parse_natural(re.sub(r"^1\W+", "", value_text(entry["pages"])))
        if count and count >= _THINNEST_BOOK:
            problem = f"biblatex prints this as the pages cited; write pagetotal = {{{count}}}"
            yield context.finding(entry, "pages", problem, group="count")


@library_rule("unlikely-year")
def unlikely_year(context: Context) -> Iterator[Finding]:
    """The year is far in the future or, for an article, before there were journals.

    Example: year = {2921} => year = {2021}
    """
    latest = localtime().tm_year + _YEARS_AHEAD
    for entry in having(context.entries, "year"):
        year = parse_natural(entry.text("year"))
        earliest = _FIRST_JOURNALS if entry.type in ("article", "online", "webpage") else 0
        if year is not None and year < 10_000 and not earliest <= year <= latest:
            field = "date" if context.written_name(entry, "date") else "year"
            problem = f"the year {year} is {'in the future' if year > latest else 'too early'}"
            # Many such years are those of another calendar.
            yield context.finding(entry, field, problem, group=str(year > latest))


@library_rule("journal-command")
def journal_command(context: Context) -> Iterator[Finding]:
    r"""A journal or series is a command, such as ADS's `\apj`, which the document does not define.

    LaTeX stops at it. The classes of astronomy's journals define such commands.
    Example: journal = {\apj} => journal = {The Astrophysical Journal}
    """
    advice = "which stops LaTeX unless the document defines it; write the name in full"
    known = cache(lambda: _known_commands(context))
    for field, noun in ("journaltitle", "journal"), ("series", "series"), ("booktitle", "book"):
        for entry in having(context.entries, field):
            found = _COMMAND.fullmatch(entry.text(field))
            if found and found[1] not in known():
                problem = f"the {noun} is the command {found[1]}, {advice}"
                yield context.finding(entry, field, problem, group="command")


def _known_commands(context: Context) -> set[str]:
    """Return the commands that occur in a `@preamble`, or in a file that the document loads."""
    files = context.files.values()
    texts = [f.text[b.start : b.end] for f in files for b in f.blocks if b.type == "preamble"]
    if control := context.settings.control_path:
        from biberstream.tools.tex_files import loaded_texts, tex_files

        texts += (source.text for source in tex_files(control))
        texts += loaded_texts(control)
    return {command for text in texts for command in _COMMAND.findall(text)}


@library_rule("duplicate-field", restates=True)
def duplicate_field(context: Context) -> Iterator[Finding]:
    """An entry has a field twice.

    Only one of the values is read.
    Example: note = {Old}, note = {New} => note = {New}
    """
    used = {
        TargetReader.BIBLATEX: "the last value is used",
        TargetReader.BIBTEX: "the first value is used",
    }
    effect = used.get(context.settings.reader, "biblatex uses the last value, and BibTeX the first")
    repeats = {
        (t.key, t.field or t.problem): t for t in reversed(context.reported_as("duplicate-field"))
    }
    for each in repeats.values():
        problem = f"field '{each.field}' is repeated; {effect}"
        yield each.restated(problem, group=each.field) if each.field else each
