"""Names, dates and numbers in BibTeX's forms, and English for biblatex's localisation keys."""

import re
from collections.abc import Iterator, Sequence

from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.exchange import ARCHIVES
from biberstream.stream.model.values.dates import MONTH_MACROS, MONTH_NAMES, Date, DatePoint
from biberstream.stream.model.values.names import NameList, NamePart, untie
from biberstream.stream.model.values.ranges import ORDINALS
from biberstream.stream.text.tex import drop_markup, is_one_group, mask_groups, split_outside_braces

_DIVIDES_NAMES = re.compile(r",|(?<!\S)and(?!\S)", re.IGNORECASE)
_DIVIDES_LABELS = re.compile(r"[()\]]")
_SORTING_AID = re.compile(r"\{\\noopsort\{[^{}]*+\}\}|\\noopsort\{[^{}]*+\}")
_UNFIT_FOR_YEAR = re.compile(r"[\\{}()\[\]]")
_YEAR = re.compile(r"[0-9]{4}")

_CREDITS = {
    "editor": "edited by",
    "compiler": "compiled by",
    "founder": "founded by",
    "continuator": "continued by",
    "redactor": "redacted by",
    "reviser": "revised by",
    "collaborator": "in collaboration with",
    "organizer": "organized by",
    "director": "directed by",
    "translator": "translated by",
    "annotator": "annotated by",
    "commentator": "with a commentary by",
    "introduction": "with an introduction by",
    "foreword": "with a foreword by",
    "afterword": "with an afterword by",
    "holder": "held by",
}
_ARCHIVES = {archive.eprinttype: archive.label for archive in ARCHIVES}
_ARCHIVES |= {"pmid": "PMID", "googlebooks": "Google Books"}
_FIRST_WORD = re.compile(r"[^\W\d_][^\W\d]*+(?:['-][^\W\d]++)*\.?(?=[\s~,]|\Z)")
_ENDINGS = {"1": "st", "2": "nd", "3": "rd"}


def names_for_bibtex(names: NameList) -> str:
    written = []
    for given, prefix, family, suffix in _parts(names):
        if given and family:
            written.append(", ".join(filter(None, (f"{prefix} {family}".strip(), suffix, given))))
        else:  # With no comma to go by, BibTeX would take the first words for given names.
            whole = " ".join(filter(None, (given, prefix, family, suffix)))
            written.append(f"{{{whole}}}" if " " in mask_groups(whole) else whole)
    return " and ".join([*written, "others"] if names.more else written)


def names_in_prose(names: NameList) -> str:
    written = [" ".join(filter(None, parts)) for parts in _parts(names)]
    if names.more:
        return f"{', '.join(written)} et~al."
    if len(written) < 3:
        return " and ".join(written)
    return f"{', '.join(written[:-1])}, and {written[-1]}"


def _parts(names: NameList) -> Iterator[list[str]]:
    """A part that a data model adds, such as a patronymic, follows the given names."""
    for name in (name for name in names if name.parts):
        parts = {part.kind: _held_together(part) for part in name.parts}
        given, *others = (parts.pop(kind, "") for kind in ("given", "prefix", "family", "suffix"))
        yield [" ".join((given, *parts.values())).strip(), *others]


def _held_together(part: NamePart) -> str:
    text = untie(part.text)
    if part.braced or _DIVIDES_NAMES.search(mask_groups(text)):
        return f"{{{text}}}"
    return for_label(text) if part.kind == "family" else text


def for_label(text: str) -> str:
    r"""Hide the signs by which natbib takes `\bibitem[Doe(2001)]` apart."""
    return f"{{{text}}}" if _DIVIDES_LABELS.search(mask_groups(text)) else text


def short_label(text: str) -> str:
    """Return the first words of a label that BibTeX might cut, in a group, at its 500 bytes."""
    if text.isascii() and len(text) < 250:
        return text
    inside = text[1:-1] if is_one_group(text) else text
    words = split_outside_braces(inside, re.compile(r"\s+"))
    short = " ".join(words[:7])
    return short if len(words) > 7 and short.count("$") % 2 == 0 else text


def year_for_natbib(text: str) -> str:
    """natbib takes a year apart sign by sign, and fails if a group is among the first four."""
    text = _SORTING_AID.sub("", text)
    if not _UNFIT_FOR_YEAR.search(text):
        return text
    year = _YEAR.search(text)
    if year is None:
        return _UNFIT_FOR_YEAR.sub("", drop_markup(text))
    rest = text[year.end() :] if year.start() == 0 else ""
    return f"{year[0]}{{{rest}}}" if rest else year[0]


def joined_month(entry: Entry) -> str:
    """Return a month such as `apr # "-" # may` as it was written. biblatex makes it `4-5`."""
    record = entry.record
    if not isinstance(record, BibRecord):
        return ""
    pieces = record.syntax().operands("month")
    if len(pieces) < 2 or not all(map(str.isascii, pieces)):
        return ""
    return " # ".join(
        f"{{{record.text_of(each)}}}" if is_macro(each) and fold(each) not in MONTH_MACROS else each
        for each in pieces
    )


def year_of(date: Date) -> str:
    start, end = (_year(point) if point else "" for point in (date.start, date.end))
    return f"{start}--{end}" if date.is_range and start != end else start


def _year(point: DatePoint) -> str:
    year = str(point.year) if point.year > 0 else f"{1 - point.year}~BC"
    if point.uncertain:
        year += "?"
    return f"ca.~{year}" if point.approximate else year


def month_of(date: Date, *, with_day: bool) -> str:
    """Return it as a BibTeX value, with the macros that each style defines in its own way."""
    start, end = date.start, date.end
    if not start or date.unspecified or (date.is_range and (not end or end.year != start.year)):
        return ""
    if start.division:
        season = start.division.removesuffix("N").removesuffix("S")
        return f"{{{capitalised(season)}}}"
    if not start.month:
        return ""
    month = MONTH_MACROS[start.month - 1]
    if end and end.month and end.month != start.month:
        return f'{month} # "--" # {MONTH_MACROS[end.month - 1]}'
    if not (with_day and start.day):
        return month
    days = f"{start.day}--{end.day}" if end and end.day and end.day != start.day else start.day
    return f'{month} # "~{days},"'


def date_in_prose(date: Date) -> str:
    start = date.start
    if not start or not start.month or date.is_range:
        return year_of(date)
    day = f"{start.day}~" if start.day else ""
    return f"{day}{MONTH_NAMES[start.month - 1]} {year_of(date)}"


def credit_for(roles: Sequence[str]) -> str:
    """Return the words before the names of those who have these roles: `edited and revised by`."""
    phrases = [_CREDITS.get(role, f"{role}:") for role in roles]
    return " and ".join([*(each.removesuffix(" by") for each in phrases[:-1]), phrases[-1]])


def eprint_in_prose(eprint: str, eprinttype: str, subject: str) -> str:
    archive = _ARCHIVES.get(eprinttype.lower(), eprinttype or "eprint")
    if eprint.lower().startswith(f"{archive.lower()}:"):  # Mendeley writes `arXiv:1011.1669`.
        eprint = eprint.partition(":")[2].lstrip()
    # The braces keep a style from changing the case of the first letter.
    text = f"{{{archive}}}:{eprint}" if archive == "arXiv" else f"{{{archive}}}: {eprint}"
    return f"{text} [{subject}]" if subject else text


def ordinal(text: str) -> str:
    """Return an edition or a series as BibTeX's styles expect it: `Second`, `21st`."""
    if not (text.isascii() and text.isdecimal()):
        return text
    if len(text) <= 2 and 1 <= int(text) <= len(ORDINALS):
        return ORDINALS[int(text) - 1].capitalize()
    return text + ("th" if text[-2:-1] == "1" else _ENDINGS.get(text[-1], "th"))


def capitalised(text: str) -> str:
    """Return a text with a capital if it starts with an ordinary word, unlike `arXiv:`."""
    word = _FIRST_WORD.match(text)
    return text[0].upper() + text[1:] if word and word[0].islower() else text
