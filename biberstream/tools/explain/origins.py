"""Where each field of an entry comes from."""

from collections.abc import Iterator

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.model.entry import Entry, Inherited
from biberstream.stream.model.records import Record
from biberstream.stream.model.values.dates import DATE_PARTS
from biberstream.stream.model.written import Operand
from biberstream.tools.explain.case import Case
from biberstream.tools.explain.facts import Fact, Topic, mention, placed
from biberstream.tools.history import Change, History, Lineage

_Origin = tuple[Location | None, tuple[str, ...]]
_VIA = {
    "crossref": "inherited from the parent",
    "xdata": "taken from the XDATA entry",
    "set": "taken, for sorting and labels, from the first member",
}
LINK_FIELDS = ("crossref", "xref", "xdata", "related", "entryset")
"""Resolving rewrites these."""


def fields(entry: Entry, case: Case) -> Topic:
    facts = []
    if (history := case.history(entry)) and history.retyped:
        notes = (f"changed from @{c.before} by {c.agent}" for c in history.retyped)
        facts.append(Fact(f"@{entry.type}", "(type)", entry.locate(), tuple(notes)))
    shown = [
        Fact(value, name, *_origin(entry, name, case))
        for name in _names(entry)
        if (value := show(entry, name, case))
    ]
    facts += sorted(shown, key=lambda fact: _rank(fact, entry))
    for note in entry.annotations:
        name = f"{note.field}{case.settings.options.annotation_marker}"
        target = f"{note.item or ''}:{note.part}" if note.part else note.item or ""
        facts.append(Fact(f"{target}={note.value}", name, _origin(entry, note.field, case)[0]))
    return Topic("explain-field", "Fields", facts)


def _rank(fact: Fact, entry: Entry) -> tuple[int, ...]:
    """An entry's own fields come first, in the order in which they were written."""
    if link_for(entry, fact.label) or not fact.at or fact.at.file != entry.file:
        return (1,)
    return 0, fact.at.line or 0, fact.at.column or 0


def show(entry: Entry, name: str, case: Case) -> str:
    value = entry.get(name, "")
    if name == "related":
        copies = case.entries
        value = tuple((key in copies and copies[key].cloned_from) or key for key in value)
    if type(value) is not tuple:
        return str(value)
    spec = case.settings.model.fields.get(name)
    return (" and " if spec and spec.is_list else ", ").join(map(str, value))


def _names(entry: Entry) -> Iterator[str]:
    """Name a date as a whole, unless its parts come from different entries."""
    date_of = {prefix + part: prefix for prefix in entry.dates for part in DATE_PARTS}
    givers: dict[str, set[str | None]] = {}
    for name in filter(date_of.__contains__, entry.fields):
        link = link_for(entry, name)
        givers.setdefault(date_of[name], set()).add(link.key if link else None)
    whole = {name: p + "date" for name, p in date_of.items() if len(givers.get(p, ())) == 1}
    yield from dict.fromkeys(whole.get(name, name) for name in entry.fields)


def link_for(entry: Entry, name: str) -> Inherited | None:
    """Give the link by which a field came last, if it came from another entry."""
    if name not in entry.fields and name.endswith("date"):
        link = link_for(entry, name.removesuffix("date") + "year")
        return link and link._replace(source=link.source.removesuffix("year") + "date", target=name)
    return next((link for link in reversed(entry.inherited) if link.target == name), None)


def _origin(entry: Entry, name: str, case: Case) -> _Origin:
    """Follow a field from entry to entry, back to where it was written."""
    steps: list[str] = []
    seen = set()
    while (link := link_for(entry, name)) and link not in seen and link.key in case.entries:
        seen.add(link)
        giver = case.entries[link.key]
        renamed = f", where it is {link.source}" * (link.source != name)
        if (
            link.via == "xdata"
            and giver.get(link.source) != entry.get(name)
            and name in entry.fields
        ):
            at, notes = _own_origin(entry, name, case, is_spliced=True)
            lent = placed(f"'{giver.key}'", giver.locate(link.source))
            return at, (*steps, *notes, f"completed from the XDATA entry {lent}{renamed}")
        steps.append(f"{_VIA[link.via]} {mention(giver)}{renamed}")
        entry, name = giver, link.source
    at, notes = _own_origin(entry, name, case)
    return at, (*steps, *notes)


def _own_origin(entry: Entry, name: str, case: Case, *, is_spliced: bool = False) -> _Origin:
    if name == "entryset" and entry.type != "set":
        return None, ("added because it is a member of that set",)
    history = case.history(entry)
    if history is None:
        return None, ("given in the document" if entry.type == "set" else "made by the script",)
    typed = case.as_typed(history)
    if name not in typed:
        return None, ("set by a later stage",)
    source = _date_behind(name, typed) or name
    at, notes = entry.locate(source), [f"part of {source}"] * (source != name)
    if lineage := history.fields.get(source):
        at = written_at(lineage, history)
        notes += _macros(history.draft.record, lineage.written_as, case)
        notes += map(tell, lineage.changes)
    if not is_spliced and name not in LINK_FIELDS and typed.get(name) != entry.get(name):
        notes += ["changed by a later stage"] * (not name.endswith("date"))
    return at, tuple(notes)


def _date_behind(name: str, entry: Entry) -> str | None:
    return next((p + "date" for p, date in entry.dates.items() if name in date.parts(p)), None)


def written_at(lineage: Lineage, history: History) -> Location | None:
    if lineage.written_as is None:
        return lineage.changes[0].agent.at
    return history.draft.record.locate(lineage.written_as)


def tell(change: Change) -> str:
    earlier = {"renamed": f" from {change.before}", "changed": f' from "{change.before}"'}
    return f"{change.action}{earlier.get(change.action, '')} by {change.agent}"


def _macros(record: Record, field: str | None, case: Case) -> Iterator[str]:
    written = record.written()
    if not written or not field or field not in written.fields:
        return
    for operand in dict.fromkeys(written.fields[field].operands):
        if operand.macro and operand.meaning is None:
            yield f"uses the macro {operand.text}, which is not defined"
        elif operand.macro:
            at = _definition(operand, record, case)
            yield f"uses the macro {operand.text} ({at or 'built in'})"


def _definition(operand: Operand, user: Record, case: Case) -> Location | None:
    """Find the last definition before a record."""
    home, line = case.archive.homes[user], user.locate().line or 0
    found = None
    for database in case.archive.databases:
        for name, text, source, offset in database.definitions:
            if (name, text) == (operand.macro, operand.meaning):
                at = source.locate(offset)
                found = found if database is home and (at.line or 0) > line else at
        if database is home:
            break
    return found
