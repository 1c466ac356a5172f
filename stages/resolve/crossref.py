"""Parents: when one is listed, and what a child inherits from it."""

from collections import Counter
from functools import cache

from biberstream.stages.resolve.links import LinkedEntries
from biberstream.stream.model.entry import Entry, Inherited, Role
from biberstream.stream.model.values.dates import DATE_PARTS, Date, DatePoint
from biberstream.stream.model.values.ranges import parse_decimal
from biberstream.stream.settings.inheritance import Rules


def list_parents(web: LinkedEntries) -> None:
    """List each parent that enough listed entries refer to."""
    options = web.settings.options
    counts = [
        (Counter(child.text(field) for child in web.listed(field)), minimum, role)
        for field, minimum, role in (
            ("crossref", options.mincrossrefs, Role.CROSSREF_PARENT),
            ("xref", options.minxrefs, Role.XREF_PARENT),
        )
    ]
    if not web.settings.dialect.counts_xrefs_apart:
        listed = {*web.listed("crossref"), *web.listed("xref")}
        keys = sorted(child.text("xref") or child.text("crossref") for child in listed)
        counts = [(Counter(keys), options.mincrossrefs, Role.CROSSREF_PARENT)]
    for children, minimum, role in counts:
        for key, count in children.items():
            if count >= minimum and (parent := web.find(key)):
                web.enlist(parent, role)


def inherit(web: LinkedEntries) -> None:
    rules_between = cache(web.settings.inheritance.between)
    done: set[str] = set()
    for entry in web.listed("crossref"):
        for child, parent in reversed(_ancestry(entry, web, done)):
            _inherit(child, parent, rules_between(parent.type, child.type), web)


def _ancestry(entry: Entry, web: LinkedEntries, done: set[str]) -> list[tuple[Entry, Entry]]:
    """Give each child with its parent, from an entry up to the first that has inherited."""
    pairs: dict[str, tuple[Entry, Entry]] = {}
    while entry.key not in done and (parent := web.find(entry.text("crossref"))):
        done.add(entry.key)
        if parent is entry or parent.key in pairs:
            message = f"Circular inheritance between '{parent.key}'<->'{entry.key}' - ignoring"
            entry.warn(web.report, "circular-link", message, "crossref")
            del entry.fields["crossref"]
            break
        pairs[entry.key] = entry, parent
        entry = parent
    return list(pairs.values())


def _inherit(child: Entry, parent: Entry, rules: Rules, web: LinkedEntries) -> None:
    inherit_all, override, ignore = rules.defaults
    refused = set(web.settings.field_sets.get(child.options.get("noinherit", "").lower(), ()))
    ruled = set()
    for rule in rules.fields:
        if rule.source in parent.fields and rule.target not in refused:
            ruled.add(rule.source)
            if rule.target and (rule.override or rule.target not in child.fields):
                tests = rule.ignore or ignore or ()
                link = Inherited("crossref", parent.key, rule.source, rule.target, tests)
                web.pass_on(parent, child, link)
    if not inherit_all:
        return
    refused |= ruled
    whole_dates = web.settings.dialect.inherits_whole_dates
    for prefix in web.settings.model.date_prefixes if whole_dates else ():
        if prefix + "year" in parent.fields and not _take_date(
            child, parent, prefix, refused, override=bool(override)
        ):
            refused.update(prefix + part for part in DATE_PARTS)
    for field in parent.fields:
        if field not in refused and (override or field not in child.fields):
            web.pass_on(
                parent, child, Inherited("crossref", parent.key, field, field, ignore or ())
            )


def _take_date(
    child: Entry, parent: Entry, prefix: str, refused: set[str], *, override: bool
) -> bool:
    """Settle whose date a child has, and say whether it may take the parts of its parent's.

    Two dates are never mixed, except that a year may gain the month of the same year.
    """
    year, date = prefix + "year", parent.dates.get(prefix)
    if year in refused:
        return True
    if year in child.fields and not override:
        if (own := child.dates.get(prefix)) and date:
            if date.start and not own.start:
                child.dates[prefix] = own._replace(parent_era=date.start.era)
            return False
        if child.fields[year] != parent.fields[year] or (date and date.is_qualified):
            if date:
                # The child's bare year counts as a date from now on, as it does for biber.
                child.dates[prefix] = Date(DatePoint(int(parse_decimal(child.text(year)) or 1)))
            return False
    elif year in child.fields:
        child.drop_date(prefix)
    if date:
        # As in biber, an unknown end is handed down as an open one.
        child.dates[prefix] = date._replace(unknown=False)
    return True
