"""Parents: when one is listed, and what a child inherits from it."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, partial

from biberstream.stages.resolve.links import LinkedEntries, recurse
from biberstream.stream.model.entry import Entry, Inherited, Role
from biberstream.stream.model.values.dates import DATE_PARTS, Date, DatePoint
from biberstream.stream.model.values.ranges import parse_decimal
from biberstream.stream.settings.inheritance import Rules


def list_parents(linked: LinkedEntries) -> None:
    """List each parent that enough listed entries refer to."""
    options = linked.settings.options
    counts = [
        (Counter(child.text(field) for child in linked.listed(field)), minimum, role)
        for field, minimum, role in (
            ("crossref", options.mincrossrefs, Role.CROSSREF_PARENT),
            ("xref", options.minxrefs, Role.XREF_PARENT),
        )
    ]
    if not linked.settings.dialect.counts_xrefs_apart:
        listed = {*linked.listed("crossref"), *linked.listed("xref")}
        keys = sorted(child.text("xref") or child.text("crossref") for child in listed)
        counts = [(Counter(keys), options.mincrossrefs, Role.CROSSREF_PARENT)]
    for children, minimum, role in counts:
        for key, count in children.items():
            if count >= minimum and (parent := linked.find(key)):
                linked.enlist(parent, role)


def inherit(linked: LinkedEntries) -> None:
    rules_between = cache(partial(Rules, linked.settings.inheritance))
    is_done: dict[str, bool] = {}

    def visit(child: Entry) -> Iterator[Entry]:
        if child.key in is_done or not (parent := linked.find(child.text("crossref"))):
            return
        is_done[child.key] = False
        if is_done.get(parent.key, True):
            yield parent
            _inherit(child, parent, rules_between(parent.type, child.type), linked)
        else:
            message = f"Circular inheritance between '{parent.key}'<->'{child.key}' - ignoring"
            child.warn(linked.report, "circular-link", message, "crossref")
            del child.fields["crossref"]
        is_done[child.key] = True

    for entry in linked.listed("crossref"):
        recurse(visit, entry)


def _inherit(child: Entry, parent: Entry, rules: Rules, linked: LinkedEntries) -> None:
    inherit_all, override, ignore = rules.inherit_all, rules.override, rules.ignore
    refused = set(linked.settings.field_sets.get(child.options.get("noinherit", "").lower(), ()))
    ruled = set()
    for rule in rules.fields:
        if rule.source in parent.fields and rule.target not in refused:
            ruled.add(rule.source)
            if rule.target and (rule.override or rule.target not in child.fields):
                tests = rule.ignore or ignore or ()
                link = Inherited("crossref", parent.key, rule.source, rule.target, tests)
                linked.pass_on(parent, child, link)
    if not inherit_all:
        return
    refused |= ruled
    dialect, (fields, dates) = linked.settings.dialect, linked.handed_down(parent)
    for prefix in linked.settings.model.date_prefixes if dialect.inherits_whole_dates else ():
        year, date = prefix + "year", dates.get(prefix)
        if year not in fields or year in refused:
            continue
        # Two dates are never mixed, except that a year may gain the month of the same year.
        parts = [prefix + part for part in DATE_PARTS]
        has_own = not child.fields.keys().isdisjoint([year] if dialect.year_gains_month else parts)
        if dialect.year_gains_month and child.fields.get(year) == fields[year]:
            has_own = bool(date and (date.is_qualified or prefix in child.dates))
        if has_own and not override:
            refused.update(parts)
            if date and year in child.fields:
                _keep_date(child, prefix, date)
            continue
        if override and year in child.fields:
            child.drop_date(prefix)
        if date:
            # As in biber, an unknown end is handed down as an open one.
            child.dates[prefix] = date._replace(unknown=False)
    for field in fields:
        if field not in refused and (override or field not in child.fields):
            link = Inherited("crossref", parent.key, field, field, ignore or ())
            linked.pass_on(parent, child, link)


def _keep_date(child: Entry, prefix: str, offered: Date) -> None:
    """Even a date that is not taken leaves its mark in biber."""
    if not (own := child.dates.get(prefix)):
        child.dates[prefix] = year_as_date(child, prefix)._replace(shows_era=offered.shows_era)
    elif offered.start and offered.shows_era and not own.start:
        child.dates[prefix] = own._replace(parent_era=offered.start.era)


def year_as_date(entry: Entry, prefix: str) -> Date:
    return Date(DatePoint(int(parse_decimal(entry.text(prefix + "year")) or 1)))
