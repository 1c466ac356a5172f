"""XDATA: entries that exist only to supply fields to others, all at once or one by one."""

from collections.abc import Iterator

from biberstream.stages.resolve.links import LinkedEntries, recurse
from biberstream.stream.base.diagnostics import Diagnostic, Level
from biberstream.stream.model.entry import Entry, Inherited, XDataReference
from biberstream.stream.model.values.dates import DATE_PARTS
from biberstream.stream.model.values.names import NameList


def apply_xdata(linked: LinkedEntries) -> None:
    is_done: dict[str, bool] = {}

    def visit(taker: Entry) -> Iterator[Entry]:
        is_done[taker.key] = False
        for key in (*taker.strings("xdata"), *(reference.key for reference in taker.references)):
            if (lender := linked.find(key)) and lender.type == "xdata":
                if lender.key not in is_done:
                    yield lender
                elif not is_done[lender.key]:
                    message = f"Circular XDATA inheritance between '{lender.key}'<->'{taker.key}'"
                    linked.report.warn("circular-link", message, taker.locate("xdata"), taker.key)
        is_done[taker.key] = True
        # Backwards, because one reference may become several items and move those after it.
        left = [ref for ref in reversed(taker.references) if not _take_one(taker, ref, linked)]
        taker.references = tuple(reversed(left))
        for key in taker.strings("xdata"):
            if (lender := _lender(taker, key, "xdata", linked)) and lender is not taker:
                _take_all(taker, lender, linked)

    for entry in linked.entries.values():
        if (entry.references or "xdata" in entry.fields) and entry.type != "xdata":
            recurse(visit, entry)


def _lender(taker: Entry, key: str, field: str, linked: LinkedEntries) -> Entry | None:
    lender = linked.find(key)
    if lender and lender.type == "xdata":
        return lender
    problem = "is not an XDATA entry" if lender else "does not exist"
    _report(taker, field, f"references XDATA entry '{key}' which {problem}", linked)
    return None


def _report(taker: Entry, field: str, reason: str, linked: LinkedEntries) -> None:
    plain = f"Field '{field}' in {taker.type} entry '{taker.key}' {reason}, not resolving"
    message = f"{plain} (section {linked.section.number})"
    taker.warnings += (message,)
    at = taker.locate(field)
    linked.report.add(Diagnostic(Level.WARN, "broken-xdata", message, at, taker.key, plain=plain))


def _take_all(taker: Entry, lender: Entry, linked: LinkedEntries) -> None:
    for prefix, date in lender.dates.items():
        # The lender's date replaces the whole of the taker's. biber passes on no more than its
        # numbers, which is the same to biblatex unless it has something to add.
        for part in DATE_PARTS:
            taker.fields.pop(prefix + part, None)
        if prefix in taker.dates or date.is_qualified:
            taker.dates[prefix] = date
    for field in lender.fields:
        if field != "ids":
            linked.pass_on(lender, taker, Inherited("xdata", lender.key, field, field))


def _take_one(taker: Entry, reference: XDataReference, linked: LinkedEntries) -> bool:
    field, _, key, source, _ = reference
    lender = _lender(taker, key, field, linked)
    if lender is None or field not in taker.fields:
        return False
    specs = linked.settings.model.fields
    wanted, offered = specs[field], specs.get(source)
    if not offered or (wanted.is_list, wanted.datatype) != (offered.is_list, offered.datatype):
        problem = "which is not of the same type"
    elif source not in lender.fields:
        problem = "which does not exist"
    elif not wanted.is_list:
        linked.pass_on(lender, taker, Inherited("xdata", lender.key, source, field))
        return True
    elif _splice(taker, lender, reference, linked):
        return True
    else:
        problem = f"which has no position {reference.item}"
    _report(taker, field, f"references XDATA field '{source}' in entry '{key}' {problem}", linked)
    return False


def _splice(taker: Entry, lender: Entry, reference: XDataReference, linked: LinkedEntries) -> bool:
    """Put items of a list in place of the reference. Return whether there were any."""
    field, at, _, source, item = reference
    if item is None and not linked.settings.dialect.xdata_gives_whole_lists:
        item = 1
    numbers = range(1, len(lender.fields[source]) + 1)
    if item is not None:
        numbers = numbers[max(item, 1) - 1 :][:1]
    if not numbers:
        return False
    wanted = slice(numbers[0] - 1, numbers[-1])
    own, lent = taker.fields[field], lender.fields[source]
    if isinstance(own, NameList) and isinstance(lent, NameList):
        taker.fields[field] = own.with_names(own[:at] + lent[wanted] + own[at + 1 :])
    else:
        items = taker.strings(field)
        taker.fields[field] = items[:at] + lender.strings(source)[wanted] + items[at + 1 :]
    taker.inherited += (Inherited("xdata", lender.key, source, field),)
    if linked.settings.dialect.inherits_annotations:
        for note in lender.annotations:
            if note.field == source and note.item and note.item in numbers:
                taker.annotate(note._replace(field=field, item=at + 1 + numbers.index(note.item)))
    return True
