"""The entries of one section, by key, and the rules that make every link point at one of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from biberstream.stream.model.entry import Entry, Inherited, Role
from biberstream.stream.model.section import Section
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.dates import Date
from biberstream.stream.model.values.names import NameList
from biberstream.stream.stage import Run, T


class LinkedEntries:
    """The entries of a section while their links are followed."""

    def __init__(self, entries: Iterable[Entry], section: Section, run: Run) -> None:
        self.entries = {entry.key: entry for entry in entries}
        """Those that are listed stand in the order of their list."""
        self.section = section
        self.settings = run.settings
        self.report = run.report
        self.drops_eras = run.settings.goal.is_typeset and not run.settings.dialect.hands_down_eras
        """Whether a date that passes to another entry leaves its era, circa and season behind."""

    def find(self, key: str) -> Entry | None:
        return self.entries.get(self.section.aliases.get(key, key))

    @cached_property
    def hint(self) -> Callable[[str], str]:
        from biberstream.stream.base.hints import Hints

        return Hints((*self.entries, *self.section.aliases)).hint

    def listed(self, having: str) -> list[Entry]:
        """Return the listed entries that have a field."""
        entries = self.entries.values()
        return [e for e in entries if having in e.fields and e.is_listed]

    def enlist(self, entry: Entry, role: Role) -> None:
        """Put an entry at the end of the list, unless it is listed already."""
        if entry.role is Role.SUPPORT:
            entry.role = role
            self.entries[entry.key] = self.entries.pop(entry.key)

    def handed_down(self, entry: Entry) -> tuple[dict[str, Value], dict[str, Date]]:
        """Return an entry's fields and dates for a child, a copy, or the set that it leads."""
        if not self.drops_eras:
            return entry.fields, entry.dates
        fields = {name: each for name, each in entry.fields.items() if not name.endswith("season")}
        return fields, {prefix: date.as_numbers() for prefix, date in entry.dates.items()}

    def copied(self, value: Value) -> Value:
        """Entries that have the very same list of names share its disambiguation."""
        is_shared = self.settings.dialect.copies_share_names
        return value.with_names(value) if isinstance(value, NameList) and not is_shared else value

    def pass_on(self, giver: Entry, taker: Entry, link: Inherited) -> None:
        """Copy a field from one entry to another, with its annotations."""
        taker.fields[link.target] = giver.fields[link.source]
        taker.inherited += (link,)
        if giver.annotations and self.settings.dialect.inherits_annotations:
            given = (note for note in giver.annotations if note.field == link.source)
            notes = [note._replace(field=link.target) for note in given]
            replaced = {(note.field, note.scope) for note in notes}
            kept = (a for a in taker.annotations if (a.field, a.scope) not in replaced)
            taker.annotations = (*kept, *notes)


def recurse(visit: Callable[[T], Iterator[T]], first: T) -> None:
    """Run `visit`, which yields where it would call itself: a chain may exceed Python's stack."""
    calls = [visit(first)]
    while calls:
        if inner := next(calls[-1], None):
            calls.append(visit(inner))
        else:
            calls.pop()


def check_links(linked: LinkedEntries) -> None:
    """Warn of links that point nowhere, and remove them. Warn of those that are ambiguous."""
    if linked.section.repeated:
        _warn_of_namesakes(linked)
    for entry in linked.entries.values():
        if (keys := entry.links()) and not all(map(linked.find, keys)):
            _remove_broken(entry, linked)


def _remove_broken(entry: Entry, linked: LinkedEntries) -> None:
    keeps = linked.settings.options.tool_noremove_missing_dependants
    member = f"{'static' if entry.record else 'dynamic'} set member" if entry.type == "set" else ""
    where = f" in entry '{entry.key}'" if entry.record else ""
    for field, what, may_stay in (
        ("xref", "xref", keeps),
        ("crossref", "crossref", keeps),
        ("related", "related entry", False),
        ("entryset", member, False),
        ("xdata", "xdata entry", keeps),
    ):
        keys = [entry.text(field)] if entry.text(field) else entry.strings(field)
        missing = [key for key in keys if what and not linked.find(key)]
        for key in missing:
            message = (
                f"I didn't find a database entry for {what} '{key}'{where} - ignoring "
                f"(section {linked.section.number}){linked.hint(key)}"
            )
            linked.report.warn("broken-link", message, entry.locate(field), entry.key)
        if missing and field == "xdata":
            entry.warnings += (f"Entry '{entry.key}' refers to an XDATA entry that does not exist",)
        if missing and not may_stay:
            if entry.text(field):
                del entry.fields[field]
            else:
                entry.fields[field] = tuple(filter(linked.find, keys))
    if entry.fields.get("related") == () and linked.settings.dialect.drops_unused_related_type:
        entry.fields.pop("relatedtype", None)
        entry.fields.pop("relatedstring", None)


def follow_aliases(linked: LinkedEntries) -> None:
    aliases = linked.section.aliases
    if not aliases:
        return
    if linked.settings.dialect.lists_aliased_members_first:
        for entry in linked.listed("entryset"):
            for alias in filter(aliases.__contains__, entry.strings("entryset")):
                if member := linked.find(alias):
                    linked.enlist(member, Role.SET_MEMBER)
    for entry in linked.entries.values():
        for field in ("xref", "crossref"):
            if entry.text(field) in aliases:
                entry.fields[field] = aliases[entry.text(field)]
        if entry.type == "set" and (members := entry.strings("entryset")):
            entry.fields["entryset"] = tuple(aliases.get(key, key) for key in members)


def _warn_of_namesakes(linked: LinkedEntries) -> None:
    """If two sources have a parent with the same key, the children of both get the first."""
    strangers: defaultdict[tuple[Entry, str], list[Entry]] = defaultdict(list)
    for entry in linked.entries.values():
        for key in dict.fromkeys(entry.links()):
            target = linked.entries.get(key) if key in linked.section.repeated else None
            if target and entry.record and target.file != entry.file:
                strangers[target, entry.file].append(entry)
    for (target, _), (first, *others) in strangers.items():
        message = (
            f"Entry '{first.key}' refers to '{target.key}', which is the key of several entries, "
            f"and gets that of another file, at {target.locate()}"
        )
        if others:
            message += f"; likewise {len(others)} more in this file"
        linked.report.warn("ambiguous-link", message, first.locate("crossref"), first.key)
