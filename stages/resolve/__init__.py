"""The resolve stage: follow the links between the entries of a section."""

from collections.abc import Callable, Iterator

from biberstream.stages.resolve.crossref import inherit, list_parents
from biberstream.stages.resolve.links import LinkedEntries, check_links, follow_aliases
from biberstream.stages.resolve.related import clone_related, gather_sets, mark_members
from biberstream.stages.resolve.xdata import apply_xdata
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Section
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.stage import Builtin, Run, Stage, section_stage


def resolve() -> Stage:
    """Return a barrier: a parent, set member or XDATA entry may come after those that need it."""
    return section_stage("resolve", _resolve).as_builtin(Builtin.RESOLVE)


def _resolve(entries: list[Entry], section: Section, run: Run) -> list[Entry]:
    linked = LinkedEntries(entries, section, run)
    for rule in _rules(run.settings):
        rule(linked)
    return list(linked.entries.values())


def _rules(settings: Settings) -> Iterator[Callable[[LinkedEntries], None]]:
    yield check_links
    if settings.goal in (Goal.BIBLIOGRAPHY, Goal.EXTRACT):
        yield from (follow_aliases, clone_related, apply_xdata, gather_sets)
        yield from (list_parents, inherit, mark_members)
        return
    if settings.goal is Goal.CITED_DATABASE:
        yield from (follow_aliases, clone_related, gather_sets, list_parents)
    # In a database, a link stays a link unless an option asks for it to be followed.
    options = settings.options
    xdata, crossrefs = options.output_resolve_xdata, options.output_resolve_crossrefs
    if xdata or crossrefs or options.output_resolve_sets:
        yield follow_aliases
    if xdata:
        yield from (apply_xdata, _forget_xdata)
    if crossrefs:
        yield from (inherit, _forget_crossrefs)
    if settings.goal is Goal.CITED_DATABASE:
        yield _make_presort_an_option


def _make_presort_an_option(linked: LinkedEntries) -> None:
    """The two mean the same, and biber writes the option."""
    for entry in linked.listed("presort"):
        entry.options["presort"] = presort = entry.fields.pop("presort")
        entry.fields["options"] = (*entry.strings("options"), f"presort={presort}")


def _forget_xdata(linked: LinkedEntries) -> None:
    """Remove the links that were followed. One that points nowhere is there by request."""
    for entry in linked.listed("xdata"):
        broken = tuple(key for key in entry.strings("xdata") if not linked.find(key))
        if broken:
            entry.fields["xdata"] = broken
        elif entry.type != "xdata" or entry.inherited:
            del entry.fields["xdata"]


def _forget_crossrefs(linked: LinkedEntries) -> None:
    for entry in linked.listed("crossref"):
        if linked.find(entry.text("crossref")):
            del entry.fields["crossref"]
