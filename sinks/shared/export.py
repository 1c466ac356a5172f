"""What goes into a database that is written out, whatever its format."""

from collections.abc import Iterable, Sequence

from biberstream.sinks.shared.cited_keys import relinked, under_cited_keys
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import BOOK_TYPES, Entry
from biberstream.stream.model.records import Record
from biberstream.stream.model.section import DataList, Preserved, Restored
from biberstream.stream.stage import Run

WHOLE_BOOKS = frozenset(("manual", *BOOK_TYPES, *(f"mv{kind}" for kind in BOOK_TYPES)))
PARTS_OF_BOOKS = frozenset({"inbook", "incollection", "bookinbook", "suppbook", "suppcollection"})
ARTICLES = frozenset({"article", "suppperiodical", "review"})
_LOCAL_PATH = lazy_pattern(r"(?<![\w/.:-])(?:file:/|/(?:home|Users)/\w|[A-Z]:[\\/]+Users\b)")


def entries_to_export(lists: Sequence[DataList], *, clones: bool = False) -> list[Entry]:
    """Return each key once, in the order of the lists, and then the entries that those link to.

    Unless `clones` are wanted, `related` names the user's entries again, and not their copies.
    """
    copies = () if clones else (e for each in lists for e in each.entries if e.cloned_from)
    originals = {entry.key: entry.cloned_from or "" for entry in copies}
    chosen: dict[str, Entry] = {}
    supporters: dict[str, Entry] = {}
    for data_list in lists:
        for item in data_list.items:
            chosen.setdefault(item.entry.key, item.entry)
        found = {entry.key: entry for entry in data_list.entries if not entry.is_listed}
        aliases = {a: found[key] for a, key in data_list.section.aliases.items() if key in found}
        supporters = aliases | found | supporters
    entries = [relinked(e, originals) for key, e in chosen.items() if key not in originals]
    # The list grows as it is walked, so that the parents of parents come too.
    for entry in entries if supporters else ():
        for supporter in filter(None, map(supporters.get, entry.links())):
            if supporter.key not in chosen:
                chosen[supporter.key] = supporter
                entries.append(relinked(supporter, originals))
    return entries


def preserved_in(lists: Sequence[DataList]) -> Preserved:
    return (lists and lists[0].preserved) or Preserved()


def restored(entries: Iterable[Entry], lists: Sequence[DataList], run: Run) -> list[Restored]:
    """Return each entry with what was preserved of it. A document's are under the cited keys."""
    preserved = preserved_in(lists)
    found = {entry.key: preserved.entries.get(entry.key, Restored(entry)) for entry in entries}
    if preserved.is_complete or not run.settings.options.lossless:
        return list(found.values())
    aliases = {alias: key for each in lists for alias, key in each.section.aliases.items()}
    cited = under_cited_keys([each.entry for each in found.values()], lists, run.report)
    return [
        (found.get(e.key) or found[aliases[e.key]])._replace(entry=e, typed=None) for e in cited
    ]


def name_entries(entries: Sequence[Entry | Record]) -> str:
    first, *others = entries
    return f"'{first.key}' and {len(others)} more" if others else f"'{first.key}'"


def has_local_path(text: str) -> bool:
    return bool(_LOCAL_PATH.search(text))


def report_local_path(field: str, key: str, at: Location | None, report: Reporter) -> None:
    message = f"Field '{field}' of entry '{key}' has the path of a local file"
    report.warn("extract-local-path", message, at, key)


def report_key_clash(
    key: str, kept: Location | None, at: Location | None, report: Reporter
) -> None:
    message = (
        f"'{key}' stands for different entries in different sections; the extract can "
        f"hold only that at {kept}. Give one of them another key, or choose one with --section"
    )
    report.warn("extract-key-clash", message, at, key)
