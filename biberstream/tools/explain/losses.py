"""What an entry's record or its parent has, and the entry itself lacks."""

import re
from collections.abc import Iterator

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.base.hints import Vocabulary
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import DATE_PARTS
from biberstream.tools.explain.case import Case
from biberstream.tools.explain.facts import Fact, Topic, mention
from biberstream.tools.explain.origins import link_for, show, tell, written_at
from biberstream.tools.history import History


def dropped(entry: Entry, case: Case) -> Topic:
    history = case.history(entry)
    facts = [*_by_edits(history), *_in_reading(entry, history, case)] if history else []
    return Topic("explain-dropped", "Dropped", facts)


def _by_edits(history: History) -> Iterator[Fact]:
    # Styles make fields of their own and remove them again; only the author's matter here.
    for lineage in history.lost:
        if lineage.written_as:
            notes = tuple(map(tell, lineage.changes))
            yield Fact(lineage.text, lineage.written_as, written_at(lineage, history), notes)


def _in_reading(entry: Entry, history: History, case: Case) -> Iterator[Fact]:
    for name, value in history.draft.translate()[1].items():
        lineage = history.fields.get(name)
        if lineage and not lineage.written_as and not value:
            continue
        text = value if isinstance(value, str) else ", ".join(map(str, value))
        at = written_at(lineage, history) if lineage else entry.locate(name)
        if reason := _reason(entry, name, text, at, history, case):
            yield Fact(text, name, at, (*map(tell, lineage.changes if lineage else ()), reason))


def _reason(
    entry: Entry, name: str, text: str, at: Location | None, history: History, case: Case
) -> str | None:
    model, options = case.settings.model, case.settings.options
    typed = case.as_typed(history)
    if name in typed.dropped:
        return "not in the data model" + Vocabulary(model.fields).hint(name)
    if not text:
        return "empty"
    if name not in model.fields:
        return None  # An annotation.
    if name not in typed:
        return _complaint(entry, name, at, case) or "invalid"
    if link := link_for(entry, name):
        if options.xdatamarker + options.xnamesep in text.lower() or link.key not in case.entries:
            return None
        return f"replaced by that of {mention(case.entries[link.key])}"
    if not entry.get(name):
        return _complaint(entry, name, at, case) or "removed by a later stage"
    if name in ("year", "month") and "" in typed.dates and name in typed.dates[""].parts(""):
        return "date takes precedence"
    return None


def _complaint(entry: Entry, name: str, at: Location | None, case: Case) -> str | None:
    is_reported = any(
        problem.location == at or name in re.findall(r"\w+", problem.message)
        for problem in case.problems(entry)
    )
    return "invalid: see the warnings" if is_reported else None


def not_inherited(entry: Entry, case: Case) -> Topic:
    parent = case.entries.get(entry.text("crossref"))
    if parent is None or case.entries.get(entry.key) is not entry or not entry.is_listed:
        return Topic("explain-dropped", "", [])
    taken = {link.source for link in entry.inherited if link.key == parent.key}
    facts = [
        Fact(show(parent, name, case), name, None, (_refusal(entry, parent, name, case),))
        for name in parent
        if taken.isdisjoint(_parts(name, parent)) and name != "crossref"
    ]
    facts = [fact._replace(at=parent.locate(fact.label)) for fact in facts]
    return Topic("explain-dropped", f"Not inherited from '{parent.key}'", facts)


def _parts(name: str, entry: Entry) -> list[str]:
    is_date = name not in entry.fields
    return [name.removesuffix("date") + part for part in DATE_PARTS] if is_date else [name]


def _refusal(child: Entry, parent: Entry, name: str, case: Case) -> str:
    rules = case.settings.inheritance.between(parent.type, child.type)
    targets = [rule.target for rule in rules.fields if rule.source == name]
    refused = case.settings.field_sets.get(child.options.get("noinherit", "").lower(), ())
    if targets and not any(targets):
        return f"the inheritance rules keep it from passing from @{parent.type} to @{child.type}"
    wanted = [target for target in targets if target] or _parts(name, parent)
    if any(target in refused for target in wanted):
        return "the entry's option noinherit refuses it"
    if not targets and not rules.defaults.inherit_all:
        return f"no inheritance rule passes it from @{parent.type} to @{child.type}"
    own = next((target for target in wanted if target in child.fields), None)
    return f"the entry has its own {own if targets else name if own else 'date'}"
