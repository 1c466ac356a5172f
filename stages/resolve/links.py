"""Make every link point at an entry that exists, by its real key."""

from biberstream.stages.resolve.web import Web
from biberstream.stream.model.entry import Entry, Role


def check_links(web: Web) -> None:
    """Warn of links that point nowhere, and remove them."""
    keep = web.settings.options.tool_noremove_missing_dependants
    for entry in web.entries.values():
        if all(map(web.find, entry.links())):
            continue
        for field in ("xref", "crossref"):
            if (key := entry.text(field)) and not web.find(key):
                _warn(web, entry, field, field, key)
                if not keep:
                    del entry.fields[field]
        _prune(web, entry, "related", "related entry")
        if entry.type == "set":
            kind = "static" if entry.record else "dynamic"
            _prune(web, entry, "entryset", f"{kind} set member")
        if _prune(web, entry, "xdata", "xdata entry", keep=keep):
            entry.warnings += (f"Entry '{entry.key}' refers to an XDATA entry that does not exist",)
        if entry.fields.get("related") == () and web.settings.dialect.drops_unused_related_type:
            entry.fields.pop("relatedtype", None)
            entry.fields.pop("relatedstring", None)


def follow_aliases(web: Web) -> None:
    aliases = web.section.aliases
    if not aliases:
        return
    if web.settings.dialect.lists_aliased_members_first:
        for entry in web.listed("entryset"):
            for alias in filter(aliases.__contains__, entry.strings("entryset")):
                if member := web.find(alias):
                    web.enlist(member, Role.SET_MEMBER)
    for entry in web.entries.values():
        for field in ("xref", "crossref"):
            if entry.text(field) in aliases:
                entry.fields[field] = aliases[entry.text(field)]
        if entry.type == "set" and (members := entry.strings("entryset")):
            entry.fields["entryset"] = tuple(aliases.get(key, key) for key in members)


def _prune(web: Web, entry: Entry, field: str, what: str, *, keep: bool = False) -> bool:
    keys = entry.strings(field)
    missing = [key for key in keys if not web.find(key)]
    for key in missing:
        _warn(web, entry, field, what, key)
    if missing and not keep:
        entry.fields[field] = tuple(filter(web.find, keys))
    return bool(missing)


def _warn(web: Web, entry: Entry, field: str, what: str, key: str) -> None:
    where = f" in entry '{entry.key}'" if entry.record else ""
    message = (
        f"I didn't find a database entry for {what} '{key}'{where} - ignoring "
        f"(section {web.section.number}){web.vocabulary.hint(key)}"
    )
    web.report.warn("broken-link", message, entry.locate(field), entry.key)
