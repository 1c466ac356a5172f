"""Entry sets: one item of the bibliography that stands for several works."""

from biberstream.stages.resolve.related import DATA_ONLY, clone_related_of
from biberstream.stages.resolve.web import Web
from biberstream.stream.model.entry import Entry, Inherited, Role


def gather_sets(web: Web) -> None:
    """List the members of each set. The set takes the fields of the first, to be sorted by."""
    sets = _sets(web)
    for entry, members in sets:
        for member in members:
            web.enlist(member, Role.SET_MEMBER)
        if members:
            _take_fields(entry, members[0], web)
        if entry.fields.pop("crossref", None):
            message = f"Field 'crossref' is not needed in set entry '{entry.key}' - ignoring"
            entry.warn(web.report, "set-field", message, "crossref")
    for _, members in sets:
        for member in members:
            clone_related_of(member, web)


def mark_members(web: Web) -> None:
    """Tell each member of its set, and keep it out of the bibliography and the labels."""
    options = web.settings.style.read_entry_options(DATA_ONLY)
    marked = set()
    for entry, members in _sets(web):
        for member in members:
            if "entryset" in member.fields and member not in marked:
                message = f"Field 'entryset' is not needed in set member '{member.key}' - ignoring"
                member.warn(web.report, "set-field", message, "entryset")
            marked.add(member)
            member.options.update(options)
            member.fields["entryset"] = (entry.key,)
        if not members:
            message = f"Set entry '{entry.key}' has no members"
            entry.warn(web.report, "empty-set", message)


def _sets(web: Web) -> list[tuple[Entry, list[Entry]]]:
    return [
        (entry, list(filter(None, map(web.find, dict.fromkeys(entry.strings("entryset"))))))
        for entry in web.entries.values()
        if entry.type == "set" and entry.role is not Role.SUPPORT
    ]


def _take_fields(entry: Entry, first: Entry, web: Web) -> None:
    dialect = web.settings.dialect
    its_own = {"annotation", "crossref", *({"shorthand"} & {*dialect.set_fields})}
    for field, value in web.copy_fields(first).items():
        if field not in entry.fields and (field not in its_own or dialect.sets_are_full_entries):
            entry.fields[field] = value
            entry.inherited += (Inherited("set", first.key, field, field),)
    entry.dates = first.dates | entry.dates
