"""What the `.bbl` and bblxml have in common: the order of lists, and each entry's options."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.section import DataList, ListItem, Section
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.ranges import Range, parse_decimal
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import OptionValues, narrowed, spell_option
from biberstream.stream.stage import Builtin

NEEDS = (Builtin.DISAMBIGUATE, Builtin.LABEL, Builtin.NUMBER)
"""The stages whose results biblatex cannot typeset without."""
PARENT_LINKS = {Role.CROSSREF_PARENT: "crossref", Role.XREF_PARENT: "xref"}


def sections_for_biblatex(
    lists: Sequence[DataList], settings: Settings
) -> Iterator[tuple[Section, list[DataList]]]:
    """Yield each section that has something to show, with its lists that do.

    The lists in the document's own order come last: biblatex numbers by the last that it reads.
    """
    main = settings.style.everywhere["sortingtemplatename"]

    def place(data_list: DataList) -> tuple[bool, str]:
        plan = data_list.plan
        return plan.type == "entry" and plan.sorting == main, plan.sorting

    # biber orders the sections as text, 10 before 2.
    in_order = sorted(lists, key=lambda data_list: str(data_list.section.number))
    for _, group in groupby(in_order, key=lambda data_list: data_list.section.number):
        of_section = sorted(group, key=place)
        if any(is_shown(entry, settings) for entry in of_section[0].entries):
            yield of_section[0].section, [data_list for data_list in of_section if data_list.items]


def sections_of(lists: Sequence[DataList]) -> list[Section]:
    return list({data_list.section.number: data_list.section for data_list in lists}.values())


def is_shown(entry: Entry, settings: Settings) -> bool:
    """Return whether biblatex is to get an entry at all."""
    spec = settings.model.types.get(entry.type)
    return entry.role is not Role.SUPPORT and not (spec and spec.hidden)


def written_options(entry: Entry, settings: Settings) -> list[str]:
    """Return those of an entry's own options that biblatex wants back."""
    specs = settings.style.scopes["ENTRY"]
    return [spell_option(*each) for each in sorted(entry.options.items()) if specs[each[0]].written]


def is_nocited(entry: Entry, section: Section) -> bool:
    return entry.role is Role.NOCITED or section.plan.citations.is_nocited(entry.key)


def label_options(item: ListItem, settings: Settings) -> OptionValues:
    """Return an entry's options, overridden by those of the name list in its label."""
    options = settings.style.of(item.entry)
    view = item.views.get(item.entry.labels.name or "")
    return narrowed(options, view.names.options) if view and view.names.options else options


def as_ranges(value: Value) -> list[Range]:
    """A script may have given plain text for some."""
    return [each if isinstance(each, Range) else Range(str(each)) for each in value]


def without_others(items: tuple[str, ...], others: str) -> tuple[tuple[str, ...], bool]:
    """Return a list without a last `and others`, and whether it had one."""
    if items and items[-1].lower() == others:
        return items[:-1], True
    return items, False


def without_sign(year: str) -> str:
    """Return a year without its sign and leading zeros. The era is written separately."""
    if year.isdigit() and year[0] != "0":
        return year
    number = parse_decimal(year)
    return year if number is None else f"{abs(number):.15g}"
