"""Why an entry is in a section's bibliography, or why it is not."""

from collections.abc import Iterator

from biberstream.sinks.shared.listing import is_shown
from biberstream.stream.model.entry import Entry, Role
from biberstream.tools.explain.facts import SectionContext, at_most, mention


def why_absent(entry: Entry, context: SectionContext) -> str:
    if (history := context.history(entry)) and history.discarder:
        return f"discarded by {history.discarder}"
    if any(_citations(entry, context)) and entry.key not in context.section.missing:
        return "it is cited, but a stage of the script left it out"
    return "it is not cited, and no entry that is needed refers to it"


def why_present(entry: Entry, context: SectionContext) -> Iterator[str]:
    """Yield what needs an entry, then what keeps it out of the bibliography or lets it in."""
    others, settings = context.entries.values(), context.settings
    copies = {other.key for other in others if other.cloned_from == entry.key}
    yield from (reasons := [*_citations(entry, context), *at_most(_links(entry, copies, context))])
    if (history := context.history(entry)) and history.creator:
        how = "created and listed" if entry.role is Role.NOCITED and not reasons else "created"
        yield f"{how} from '{history.draft.record.key}' by {history.creator}"
    for field, role in (("crossref", Role.CROSSREF_PARENT), ("xref", Role.XREF_PARENT)):
        rule = f"min{field}s={getattr(settings.options, f'min{field}s')}"
        has_children = any(other.is_listed and other.text(field) == entry.key for other in others)
        if entry.role is role or (has_children and not entry.is_listed):
            count = "enough" if entry.is_listed else "too few"
            yield f"it has {count} children in the bibliography to be listed ({rule})"
    if entry.is_listed and not is_shown(entry, settings):
        yield f"entries of type @{entry.type} are never listed"
    elif copies and not entry.is_listed:
        yield "biblatex gets a copy of it, to print within the entries that name it"
    elif entry.type != "set" and "entryset" in entry.fields:
        yield "it is printed within its set, not on its own"
    elif settings.style.of(entry).get("skipbib"):
        yield "the option skipbib keeps it out of the printed bibliography"


def _citations(entry: Entry, context: SectionContext) -> Iterator[str]:
    citations, aliases = context.section.plan.citations, context.section.aliases
    if entry.key in citations.sets:
        yield r"a set that the document defines with \defbibentryset"
    for key, citation in citations.keys.items():
        if aliases.get(key, key) == entry.key and (citation.order or key not in citations.sets):
            how = r"named in \nocite" if citation.nocite else "cited"
            yield how if key == entry.key else f"{how} by its alias '{key}'"
    if citations.everything and entry.record and entry.key not in citations.keys:
        command = "nocite" if citations.everything.nocite else "cite"
        yield rf"\{command}{{*}} takes every entry" if context.settings.control_path else "selected"


def _links(entry: Entry, copies: set[str], context: SectionContext) -> Iterator[str]:
    aliases = context.section.aliases
    keys = {entry.key, *(alias for alias in aliases if aliases[alias] == entry.key)}
    for other in context.entries.values():
        own = other.fields.keys() - {link.target for link in other.inherited}
        links = {
            "crossref parent of": "crossref" in own and other.text("crossref") in keys,
            "xref parent of": "xref" in own and other.text("xref") in keys,
            "member of the set": other.type == "set" and keys & {*other.strings("entryset")},
            "related to": any(key in keys or key in copies for key in other.strings("related")),
            "XDATA for": any(link.via == "xdata" and link.key in keys for link in other.inherited),
        }
        if other.key not in copies and (link := next(filter(links.get, links), None)):
            yield f"{link} {mention(other)}"
