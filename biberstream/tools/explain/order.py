"""What decided the place of an entry between its neighbours."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.shared.listing import is_shown
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.settings import Settings
from biberstream.stream.settings.sorting import SortItem, SortStep
from biberstream.tools.explain.facts import Fact, mention

_WITHOUT_FIELD = {
    "presort": "presort",
    "citeorder": "order of citation",
    "intciteorder": "place in the citation",
    "citecount": "number of citations",
    "entrykey": "key",
    "entrytype": "type",
    "labelalpha": "label",
}


def placing(item: ListItem, data_list: DataList, settings: Settings) -> Iterator[Fact]:
    items = [i for i in data_list.items if i is item or _is_printed(i.entry, data_list, settings)]
    place = items.index(item)
    templates = settings.sorting.templates
    main = settings.style.everywhere["sortingtemplatename"]
    template = templates.get(data_list.plan.sorting) or templates.get(main)
    steps = template.steps if template and item.sort_values else ()
    order = f"sorted by {data_list.plan.sorting}" if steps else "not sorted"
    yield Fact(f"{place + 1} of {len(items)}, {order}", "place")
    for label, index in (("after", place - 1), ("before", place + 1)):
        if steps and 0 <= index < len(items):
            reason = _decision(item, items[index], steps, data_list, settings)
            yield Fact(mention(items[index].entry), label, None, (reason,))


def _is_printed(entry: Entry, data_list: DataList, settings: Settings) -> bool:
    skip = "skipbib" if data_list.plan.type == "entry" else "skipbiblist"
    return is_shown(entry, settings) and not settings.style.of(entry).get(skip)


def _decision(
    item: ListItem,
    neighbour: ListItem,
    steps: Sequence[SortStep],
    data_list: DataList,
    settings: Settings,
) -> str:
    for column, key in sorted(data_list.sort_keys.items()):
        if key(item.sort_values[column]) != key(neighbour.sort_values[column]):
            ours, theirs = (_value(each, steps, column, settings) for each in (item, neighbour))
            direction = ", descending" * steps[column].descending
            return f"sorting step {column + 1}{direction}: {ours} against {theirs}"
    return "no step tells them apart, so they keep the order of citation, or else of the sources"


def _value(item: ListItem, steps: Sequence[SortStep], column: int, settings: Settings) -> str:
    text = item.sort_values[column]
    # A final value, such as a sort key, stands in for all later steps.
    deciding = [*(step for step in steps[:column] if step.final), steps[column]]
    choices = (choice for step in deciding for choice in step.items)
    source = next(filter(None, (_source(choice, item, settings) for choice in choices)), None)
    if not text or not source:
        wanted = [choice.value for choice in steps[column].items if not choice.is_literal]
        return f'"{text}"' if text else f"no {' or '.join(wanted)}"
    if view := item.views.get(source):
        # The text that names are sorted by is padded and run together.
        shown = " and ".join(map(str, view.names[: view.in_sorting]))
        text = shown + " et al." * (view.in_sorting < len(view.names))
    text = " ".join("".join(filter(str.isprintable, text)).split())
    return f'{source} "{text}"'


def _source(choice: SortItem, item: ListItem, settings: Settings) -> str | None:
    """Say what an item of a step sorts an entry by, if it applies to that entry."""
    entry, labels, name = item.entry, item.entry.labels, choice.value
    if choice.is_literal:
        return "the default"
    if settings.sorting.excludes(entry.type, name):
        return None
    if name in _WITHOUT_FIELD:
        return _WITHOUT_FIELD[name]
    behind = {"labelname": labels.name, "labeltitle": labels.title, **(labels.date_fields or {})}
    field = behind.get(name) or name
    is_allowed = field not in item.views or settings.style.allows(settings.style.of(entry), field)
    return field if field in entry.fields and is_allowed else None
