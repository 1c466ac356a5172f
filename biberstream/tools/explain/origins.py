"""Where each field of an entry comes from, and why it lacks any that its record or parent has."""

import re
from collections.abc import Iterator

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.base.hints import Hints
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import is_macro
from biberstream.stream.model.entry import LINK_FIELDS, Entry, Inherited
from biberstream.stream.model.values.dates import DATE_PARTS
from biberstream.stream.settings.inheritance import Rules
from biberstream.tools.explain.facts import Fact, SectionContext, mention, placed

_Origin = tuple[Location | None, list[str]]
_VIA = {
    "crossref": "inherited from the parent",
    "xdata": "taken from the XDATA entry",
    "set": "taken, for sorting and labels, from the first member",
}


def fields(entry: Entry, context: SectionContext) -> Iterator[Fact]:
    def rank(fact: Fact) -> tuple[int, ...]:
        """An entry's own fields come first, in the order in which they were written."""
        if _link_for(entry, fact.label) or not fact.at or fact.at.file != entry.file:
            return (1,)
        return 0, fact.at.line or 0, fact.at.column or 0

    if (history := context.history(entry)) and history.retyped:
        yield Fact(f"@{entry.type}", "(type)", entry.locate(), history.retyped)
    # A date is shown whole, unless its parts come from different entries.
    whole = {}
    for prefix in entry.dates:
        parts = [part for part in _parts(prefix + "date", entry) if part in entry.fields]
        if len({link and link.key for link in (_link_for(entry, part) for part in parts)}) == 1:
            whole.update(dict.fromkeys(parts, prefix + "date"))
    names = dict.fromkeys(whole.get(name, name) for name in entry.fields)
    facts = (Fact(_show(entry, n, context), n, *_origin(entry, n, context)) for n in names)
    yield from sorted((fact for fact in facts if fact.text), key=rank)
    for note in entry.annotations:
        name = f"{note.field}{context.settings.options.annotation_marker}"
        target = f"{note.item or ''}:{note.part}" if note.part else note.item or ""
        yield Fact(f"{target}={note.value}", name, _origin(entry, note.field, context)[0])


def _show(entry: Entry, name: str, context: SectionContext) -> str:
    value = entry.get(name, "")
    if name == "related":
        value = tuple(context.section.cloned_from.get(key, key) for key in value)
    spec = context.settings.model.fields.get(name)
    separator = " and " if spec and spec.is_list else ", "
    return separator.join(map(str, value)) if type(value) is tuple else str(value)


def _parts(name: str, entry: Entry) -> list[str]:
    is_date = name not in entry.fields
    return [name.removesuffix("date") + part for part in DATE_PARTS] if is_date else [name]


def _link_for(entry: Entry, name: str) -> Inherited | None:
    """Return the link by which a field came last, if it came from another entry."""
    if name not in entry.fields and name.endswith("date"):
        link = _link_for(entry, name.removesuffix("date") + "year")
        return link and link._replace(source=link.source.removesuffix("year") + "date", target=name)
    return next((link for link in reversed(entry.inherited) if link.target == name), None)


def _origin(entry: Entry, name: str, context: SectionContext) -> _Origin:
    """Follow a field from entry to entry, back to where it was written."""
    steps: dict[Inherited, str] = {}
    completed = ""
    while (link := _link_for(entry, name)) and link not in steps and link.key in context.entries:
        donor = context.entries[link.key]
        renamed = f", where it is {link.source}" if link.source != name else ""
        if link.via == "xdata" and name in entry.fields and donor.get(link.source) != entry[name]:
            lent = placed(f"'{donor.key}'", donor.locate(link.source))
            completed = f"completed from the XDATA entry {lent}{renamed}"
            break
        steps[link] = f"{_VIA[link.via]} {mention(donor)}{renamed}"
        entry, name = donor, link.source
    notes = list(steps.values())
    if name == "entryset" and entry.type != "set":
        return None, [*notes, "added because it is a member of that set"]
    if not (history := context.history(entry)):
        maker = "given in the document" if entry.type == "set" else "made by the script"
        return None, [*notes, maker]
    if name not in (typed := context.typed(history.draft)):
        return None, [*notes, "set by a later stage"]
    source = next((p + "date" for p, date in typed.dates.items() if name in date.parts(p)), name)
    notes += [f"part of {source}"] if source != name else []
    if written := history.fields.get(source):
        notes += (*_macros(entry, written.written_as), *written.changes)
    is_changed = name not in LINK_FIELDS and typed.get(name) != entry.get(name)
    if completed or (is_changed and not name.endswith("date")):
        notes.append(completed or "changed by a later stage")
    return written.at if written else entry.locate(source), notes


def _macros(entry: Entry, field: str | None) -> Iterator[str]:
    if field and isinstance(record := entry.record, BibRecord):
        for name in dict.fromkeys(filter(is_macro, record.syntax().operands(field))):
            text, definition, _ = record.macro(name)
            at = definition.file.locate(definition.block.start) if definition else "built in"
            ending = ", which is not defined" if text is None else f" ({at})"
            yield f"uses the macro {name}{ending}"


def dropped(entry: Entry, context: SectionContext) -> Iterator[Fact]:
    if not (history := context.history(entry)):
        return
    # Styles make fields of their own and remove them again; only the author's matter here.
    yield from (Fact(text, name, at, changes) for text, name, at, changes in history.lost if name)
    typed = context.typed(history.draft)
    for name, value in history.draft.translate()[1].items():
        _, written_as, at, changes = history.fields.get(name, ("", name, entry.locate(name), ()))
        text = value if isinstance(value, str) else ", ".join(map(str, value))
        fact = Fact(text, name, at)
        if (written_as or value) and (reason := _why_dropped(fact, typed, entry, context)):
            yield fact._replace(notes=[*changes, reason])


def _why_dropped(field: Fact, typed: Entry, entry: Entry, context: SectionContext) -> str | None:
    """`typed` is the entry as it was first made."""
    (text, name, at, _), model, options = field, context.settings.model, context.settings.options
    if name in typed.dropped:
        return "not in the data model" + Hints(model.fields).hint(name)
    if not text or name not in model.fields:  # The latter is an annotation.
        return None if text else "empty"
    if name in typed and (link := _link_for(entry, name)):
        is_reference = options.xdatamarker + options.xnamesep in text.lower()
        donor = None if is_reference else context.entries.get(link.key)
        return f"replaced by that of {mention(donor)}" if donor else None
    if name not in typed or not entry.get(name):
        for problem in context.problems(entry):
            if problem.location == at or name in re.findall(r"\w+", problem.message):
                return "invalid: see the warnings"
        return "removed by a later stage" if name in typed else "invalid"
    if name in ("year", "month") and "" in typed.dates and name in typed.dates[""].parts(""):
        return "date takes precedence"
    return None


def not_inherited(child: Entry, parent: Entry, context: SectionContext) -> Iterator[Fact]:
    taken = {link.source for link in child.inherited if link.key == parent.key}
    rules = Rules(context.settings.inheritance, parent.type, child.type)
    refused = context.settings.field_sets.get(child.options.get("noinherit", "").lower(), ())
    way = f"from @{parent.type} to @{child.type}"
    for name in parent:
        if name == "crossref" or taken.intersection(_parts(name, parent)):
            continue
        targets = [rule.target for rule in rules.fields if rule.source == name]
        wanted = [target for target in targets if target] or _parts(name, parent)
        if targets and not any(targets):
            reason = f"the inheritance rules keep it from passing {way}"
        elif any(target in refused for target in wanted):
            reason = "the entry's option noinherit refuses it"
        elif not targets and not rules.inherit_all:
            reason = f"no inheritance rule passes it {way}"
        else:
            own = next((target for target in wanted if target in child.fields), None)
            reason = f"the entry has its own {own if targets else name if own else 'date'}"
        yield Fact(_show(parent, name, context), name, parent.locate(name), [reason])
