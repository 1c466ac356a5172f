"""Rules for values that have a form of their own: addresses, numbers and dates."""

import re
from collections.abc import Iterator

from biberstream.stages.repair.rule import Content, Fault, FieldText, field_rule
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.model.values import identifiers
from biberstream.stream.model.values.dates import MONTH_MACROS, is_date, pad_years
from biberstream.stream.model.values.loose_dates import month_number, readings
from biberstream.stream.settings import TargetReader

_LINE_BREAK = re.compile(r"(?<! ) *+(?:(?:\$\\backslash\$|\{\\backslash\}|\\)[rn](?![a-z]) *)+")


@field_rule(
    "wrapped-doi",
    Content.DOI,
    r"^(?!10[./])|[\\&$]",
    action="unwrapped the DOI",
    explains=("bad-doi",),
)
def wrapped_doi(value: FieldText) -> Iterator[Fault]:
    """`doi` has an address or a prefix before the DOI or, for biblatex, escapes.

    The link does not work.
    Example: doi = {https://doi.org/10.1000/182}
    """
    text = value.text
    plain = identifiers.bare_doi(text)
    # In an address, these begin a query or a fragment.
    if not identifiers.is_doi(plain) or re.search("[?#{}]", plain):
        plain = identifiers.unescape_address(text)
    if plain == text:
        return
    # The prefix alone is wrong for every reader.
    prefix = identifiers.BEFORE_DOI.match(text)
    rest = text[prefix.end() :].strip() if prefix else text
    what = f"the DOI '{text}'"
    if rest != text and identifiers.unescape_address(rest) == plain:
        fix = plain if value.reader is TargetReader.BIBLATEX else rest
        yield value.fault(what, f"is printed and linked as written; write '{fix}'", fix=fix)
    elif value.reader is not TargetReader.BIBTEX:
        yield _for_biblatex(value, what, "is printed and linked as written", plain, f"'{plain}'")


@field_rule("escaped-url", Content.URL | Content.EPRINT, r"[\\&]", action="removed escapes")
def escaped_url(value: FieldText) -> Iterator[Fault]:
    r"""An address has the escapes of TeX or HTML.

    biblatex makes them part of the link.
    Example: url = {https://example.org/a\_b} => url = {https://example.org/a_b}
    """
    plain = identifiers.unescape_address(value.text)
    if plain != value.text:
        shown = "the address without escapes"  # Messages mask the query of an address.
        fault = _for_biblatex(value, "an escape", "becomes part of the link", plain, shown)
        yield fault._replace(is_minor=True)


def _for_biblatex(value: FieldText, what: str, effect: str, plain: str, shown: str) -> Fault:
    """biblatex reads an address verbatim. A BibTeX style may print it as TeX, and need escapes."""
    if value.reader is TargetReader.BIBLATEX:
        return value.fault(what, f"{effect}; write {shown}", fix=plain)
    fault = value.fault(what, f"{effect} with biblatex, which needs {shown}", fix=plain)
    return fault.as_guess(
        "BibTeX may need the escapes; if only biblatex reads the file, add --target=biblatex"
    )


@field_rule(
    "joined-numbers",
    Content.STANDARD_NUMBER,
    r"\\",
    action="separated numbers",
    explains=("bad-isbn", "bad-issn"),
)
def joined_numbers(value: FieldText) -> Iterator[Fault]:
    r"""Two ISBNs or ISSNs have `\r` between them, as Mendeley exports them.

    LaTeX reads it as an accent, or prints it.
    Example: issn = {0028-0836\r1476-4687}
    """
    parted = ", ".join(filter(None, _LINE_BREAK.split(value.text)))
    if parted != value.text:
        yield value.fault("an escaped line break", f"is no TeX; write '{parted}'", fix=parted)


@field_rule("bad-date", Content.DATE, action="rewrote the date")
def bad_date(value: FieldText) -> Iterator[Fault]:
    """A date is not in the form 2021-03-07, or does not exist.

    biblatex leaves it out.
    Example: urldate = {2021/3/7}
    """
    text = value.text
    if not text.strip() or is_date(text.strip()):
        return
    dates = readings(text)
    if not dates:
        yield value.fault(f"'{text}'", "is no date such as 2021-03-07 or 0800/0850, and is dropped")
    elif len(dates) == 1:
        yield value.fault(f"'{text}'", f"is not read as a date; write '{dates[0]}'", fix=dates[0])
    else:
        advice = f"may mean {' or '.join(dates)}; write the one that is meant"
        fault = value.fault(f"'{text}'", advice)._replace(doubt=f"'{text}' {advice}")
        # A lone short year is likely one of our era.
        likely = [] if "/" in text else readings(pad_years(text))
        guess = (change_between(text, likely[0]),) if len(likely) == 1 else ()
        yield fault._replace(guess=guess)


@field_rule(
    "month-name",
    Content.MONTH,
    r"\D",
    action="numbered the month",
    explains=("bad-month", "undefined-macro", "bad-value"),
)
def month_name(value: FieldText) -> Iterator[Fault]:
    """A month is a word, such as `{Sept.}` or `july`, and not a standard macro.

    Styles cannot translate or abbreviate it.
    Example: month = {Sept.}
    """
    if number := month_number(value.text):
        effect = f"is no standard month; write {MONTH_MACROS[number - 1]}, without braces"
        yield value.fault(f"'{value.text}'", effect, fix=str(number))._replace(is_minor=True)
