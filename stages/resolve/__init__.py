"""The resolve stage: follow the links between the entries of a section."""

from collections.abc import Callable, Sequence

from biberstream.stages.resolve.crossref import inherit, list_parents
from biberstream.stages.resolve.links import check_links, follow_aliases
from biberstream.stages.resolve.related import clone_related
from biberstream.stages.resolve.sets import gather_sets, mark_members
from biberstream.stages.resolve.web import Web
from biberstream.stages.resolve.xdata import apply_xdata
from biberstream.stream.adapters import section_stage
from biberstream.stream.entry import Entry
from biberstream.stream.section import Section
from biberstream.stream.stage import Builtin, Run, Stage

Rule = Callable[[Web], None]

FOR_DOCUMENTS: Sequence[Rule] = (
    check_links,
    follow_aliases,
    clone_related,
    apply_xdata,
    gather_sets,
    list_parents,
    inherit,
    mark_members,
)


def resolve(rules: Sequence[Rule] = FOR_DOCUMENTS) -> Stage:
    """A barrier: a parent, a set member or an XDATA entry may come after those that need it."""

    def apply_rules(entries: list[Entry], section: Section, run: Run) -> list[Entry]:
        web = Web(entries, section, run)
        for rule in rules:
            rule(web)
        return list(web.entries.values())

    return section_stage("resolve", apply_rules).as_builtin(Builtin.RESOLVE)
