"""Related entries. Each is listed as a copy, so that it can have options of its own."""

from collections.abc import Iterable, Iterator

from biberstream.stages.resolve.web import Web
from biberstream.stream.base.digest import digest
from biberstream.stream.model.entry import Entry, Role

DATA_ONLY = ("skipbib", "skiplab", "skipbiblist", "uniquename=false", "uniquelist=false")


def clone_related(web: Web) -> None:
    for members in web.section.plan.citations.sets.values():
        for member in filter(None, map(web.find, members)):
            clone_related_of(member, web)
    for entry in web.listed("related"):
        if entry.role is not Role.RELATED:
            clone_related_of(entry, web)


def clone_related_of(entry: Entry, web: Web) -> None:
    """Point an entry's `related` field at copies, and likewise that of each new copy."""
    # A stack of paused calls, since a chain may be longer than Python lets calls nest.
    calls = [_relink(entry, web)]
    while calls:
        if clone := next(calls[-1], None):
            calls.append(_relink(clone, web))
        else:
            calls.pop()


def _relink(entry: Entry, web: Web) -> Iterator[Entry]:
    """Give each new copy as it is made, to be relinked in its turn."""
    if "related" not in entry.fields:
        return
    clones = []
    for original in filter(None, map(web.find, entry.strings("related"))):
        key = digest(original.key.encode())
        if original.cloned_from and not (entry.cloned_from or web.settings.dialect.relinks_members):
            key = original.key
        if key not in web.entries:
            web.entries[key] = _clone(original, key, entry, web)
            yield web.entries[key]
        clones.append(web.entries[key])
    for clone in clones:
        web.enlist(clone, Role.RELATED)
    entry.fields["related"] = tuple(clone.key for clone in clones)


def _clone(original: Entry, key: str, referrer: Entry, web: Web) -> Entry:
    options = referrer.strings("relatedoptions")
    dialect = web.settings.dialect
    fields = web.copy_fields(original)
    if not dialect.copies_have_related:
        fields = {name: value for name, value in fields.items() if not name.startswith("related")}
    if not dialect.copies_keep_options:
        options = options or ("dataonly",)
    elif not options:
        options = _override(DATA_ONLY, original.strings("options"))
    elif original.role is not Role.SUPPORT:
        # The original is in the bibliography, so its copy must not be.
        options = _override(options, ("skipbib", "skipbiblist"))
    return original.copy(
        key=key,
        role=Role.SUPPORT,
        cloned_from=original.key,
        fields=fields | {"options": options},
        # biber's copies do not tell an unknown end from an open one.
        dates={prefix: date._replace(unknown=False) for prefix, date in original.dates.items()},
        options=web.settings.style.read_entry_options(options),
        warnings=(),
        dropped=(),
    )


def _override(options: Iterable[str], overrides: Iterable[str]) -> tuple[str, ...]:
    by_name = {option.partition("=")[0]: option for option in (*options, *overrides)}
    return tuple(by_name.values())
