"""What goes into a database that is written out, whatever its format."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from biberstream.stream.diagnostics import Reporter
from biberstream.stream.entry import Entry
from biberstream.stream.section import DataList


def entries_to_export(lists: Sequence[DataList]) -> list[Entry]:
    """Give each key once, in the order of the lists, and then the entries that those link to."""
    chosen: dict[str, Entry] = {}
    supporters: dict[str, Entry] = {}
    for data_list in lists:
        for item in data_list.items:
            chosen.setdefault(item.entry.key, item.entry)
        found = {entry.key: entry for entry in data_list.entries if not entry.is_listed}
        aliases = {a: found[key] for a, key in data_list.section.aliases.items() if key in found}
        supporters = aliases | found | supporters
    entries = list(chosen.values())
    if supporters:
        # The list grows as it is walked, so that the parents of parents come too.
        for entry in entries:
            for supporter in filter(None, map(supporters.get, entry.links())):
                if supporter.key not in chosen:
                    chosen[supporter.key] = supporter
                    entries.append(supporter)
    return entries


def report_dropped(entries: Iterable[Entry], report: Reporter) -> None:
    """Name each field that the data model has no place for, once."""
    losers = defaultdict(list)
    for entry in entries:
        for field in entry.dropped:
            losers[field].append(entry)
    for field, (first, *others) in losers.items():
        whom = f"entry '{first.key}'" + (f" and {len(others)} more" if others else "")
        message = f"Field '{field}' is not in the data model - leaving it out of {whom}"
        report.warn("dropped-field", message, first.locate(field), first.key)
