"""Works that are printed within another entry: related ones, each as a copy, and sets."""

from collections.abc import Iterator
from functools import partial

from biberstream.stages.resolve.crossref import year_as_date
from biberstream.stages.resolve.links import LinkedEntries, recurse
from biberstream.stream.base.digest import digest
from biberstream.stream.model.entry import Entry, Inherited, Role
from biberstream.stream.settings.dialect import Dialect

_DATA_ONLY = ("skipbib", "skiplab", "skipbiblist", "uniquename=false", "uniquelist=false")
_UNLISTED = ("skipbib", "skipbiblist")


def clone_related(linked: LinkedEntries) -> None:
    for members in linked.section.plan.citations.sets.values():
        for member in filter(None, map(linked.find, members)):
            recurse(partial(_relink, linked), member)
    for entry in linked.listed("related"):
        # As in biber, the copies that were just made for members of sets are relinked again.
        if entry.role is not Role.RELATED or linked.settings.dialect.relinks_members:
            recurse(partial(_relink, linked), entry)


def _relink(linked: LinkedEntries, entry: Entry) -> Iterator[Entry]:
    """Point an entry's `related` field at copies. Yield each new one, to be relinked in turn."""
    if "related" not in entry.fields:
        return
    clones = []
    for original in filter(None, map(linked.find, entry.strings("related"))):
        key = digest(original.key.encode())
        if original.cloned_from and not (
            entry.cloned_from or linked.settings.dialect.relinks_members
        ):
            key = original.key
        if key not in linked.entries:
            linked.entries[key] = _clone(original, key, entry, linked)
            linked.section.cloned_from[key] = original.cloned_from or original.key
            yield linked.entries[key]
        clones.append(linked.entries[key])
    for clone in clones:
        linked.enlist(clone, Role.RELATED)
    entry.fields["related"] = tuple(clone.key for clone in clones)


def _clone(original: Entry, key: str, referrer: Entry, linked: LinkedEntries) -> Entry:
    dialect = linked.settings.dialect
    fields, dates = linked.handed_down(original)
    kept = (n for n in fields if dialect.copies_have_related or not n.startswith("related"))
    written, applied = _options_of_copy(original, referrer, dialect)
    clone = original.copy(
        key=key,
        role=Role.SUPPORT,
        cloned_from=original.key,
        fields={name: linked.copied(fields[name]) for name in kept} | {"options": written},
        # biber's copies do not tell an unknown end from an open one.
        dates={prefix: date._replace(unknown=False) for prefix, date in dates.items()},
        options=linked.settings.style.read_entry_options(applied),
        annotations=original.annotations if dialect.copies_keep_annotations else (),
        warnings=(),
        dropped={},
    )
    if linked.drops_eras:
        # A copy's year counts as a date if the entry that refers to it has a date of that kind.
        prefixes = (prefix for prefix in referrer.dates if prefix + "year" in fields)
        years = {prefix: year_as_date(clone, prefix).as_numbers() for prefix in prefixes}
        clone.dates = {p: d for p, d in (years | dates).items() if p in years or d.shows_era}
    return clone


def _options_of_copy(
    original: Entry, referrer: Entry, dialect: Dialect
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the `options` field of a copy, and the options that hold for it."""
    options, own = referrer.strings("relatedoptions"), original.strings("options")
    if not dialect.copies_keep_options:
        options = options or ("dataonly",)
    elif not options and not dialect.spells_out_options:
        # The original's options are for biblatex alone.
        return ("dataonly", *own), ("dataonly",)
    elif not options:
        options = tuple({each.partition("=")[0]: each for each in (*_DATA_ONLY, *own)}.values())
    elif original.role is not Role.SUPPORT:
        # The original is in the bibliography, so its copy must not be.
        others = (o for o in options if o.partition("=")[0].strip() not in _UNLISTED)
        options = (*others, *(f"{name}=true" for name in _UNLISTED))
    return options, options


def gather_sets(linked: LinkedEntries) -> None:
    """List the members of each set. The set takes the fields of the first, to be sorted by."""
    sets = _sets(linked)
    for entry, members in sets:
        for member in members:
            linked.enlist(member, Role.SET_MEMBER)
        if members:
            _take_fields(entry, members[0], linked)
        if entry.fields.pop("crossref", None):
            message = f"Field 'crossref' is not needed in set entry '{entry.key}' - ignoring"
            entry.warn(linked.report, "set-field", message, "crossref")
    for _, members in sets:
        for member in members:
            recurse(partial(_relink, linked), member)


def mark_members(linked: LinkedEntries) -> None:
    """Link each member to its set, and keep it out of the bibliography and the labels."""
    options = linked.settings.style.read_entry_options(_DATA_ONLY)
    marked = set()
    for entry, members in _sets(linked):
        for member in members:
            if "entryset" in member.fields and member not in marked:
                message = f"Field 'entryset' is not needed in set member '{member.key}' - ignoring"
                member.warn(linked.report, "set-field", message, "entryset")
            marked.add(member)
            member.options.update(options)
            member.fields["entryset"] = (entry.key,)
        if not members:
            entry.warn(linked.report, "empty-set", f"Set entry '{entry.key}' has no members")


def _sets(linked: LinkedEntries) -> list[tuple[Entry, list[Entry]]]:
    return [
        (entry, list(filter(None, map(linked.find, dict.fromkeys(entry.strings("entryset"))))))
        for entry in linked.entries.values()
        if entry.type == "set" and entry.role is not Role.SUPPORT
    ]


def _take_fields(entry: Entry, first: Entry, linked: LinkedEntries) -> None:
    dialect = linked.settings.dialect
    its_own = {"annotation", "crossref", *({"shorthand"} & {*dialect.set_fields})}
    fields, dates = linked.handed_down(first)
    for field, value in fields.items():
        if field not in entry.fields and (field not in its_own or dialect.sets_are_full_entries):
            entry.fields[field] = linked.copied(value)
            entry.inherited += (Inherited("set", first.key, field, field),)
    entry.dates = dates | entry.dates
