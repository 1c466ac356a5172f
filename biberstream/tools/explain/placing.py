"""An entry among the others of a list: those that lengthen its citation, and its neighbours."""

from collections.abc import Iterator, Sequence

from biberstream.sinks.shared.listing import is_shown, label_options
from biberstream.stages.sort import template_of
from biberstream.stream.base.hints import shared_length
from biberstream.stream.model.section import DataList, Disambiguation, ListItem, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.sorting import SortStep
from biberstream.tools.explain.facts import Fact, SectionContext, at_most, mention

_COUNTERS = {
    "extradate": ("year letter", "the same names and date"),
    "extraalpha": ("label letter", "the same label"),
    "extratitle": ("extratitle", "the same names and title"),
    "extratitleyear": ("extratitleyear", "the same title and year"),
}
_TIED = "they are equal in every sorting step, so they stay in citation order or source order"
_Views = dict[ListItem, NameView]
"""The label names of all items that have any."""
_WITHOUT_FIELD = {
    "presort": "presort",
    "citeorder": "order of citation",
    "intciteorder": "place in the citation",
    "citecount": "number of citations",
    "entrykey": "key",
    "entrytype": "type",
    "labelalpha": "label",
}


def in_list(item: ListItem, data_list: DataList, context: SectionContext) -> Iterator[Fact]:
    """Yield what sets a citation apart from all others of its section, and then its place."""
    # One list of a section is unfiltered, so it has the entries that this one has lost.
    whole = max(context.lists, key=lambda each: len(each.items))
    items = {each.entry: each for each in (*whole.items, *data_list.items)}.values()
    views = {each: view for each in items if (view := each.views.get(each.entry.labels.name or ""))}
    if item in views:
        yield from _fuller_names(item, views, context.settings)
        yield from _longer_list(item, views, context.settings)
    if item.label:
        yield Fact(item.label, "label")
    for counter, (label, shared) in _COUNTERS.items():
        if number := item.counters.get(counter):
            alike = (each for each in items if each.groups.get(counter) == item.groups[counter])
            notes = at_most(f"{mention(e.entry)} has {shared}" for e in alike if e is not item)
            is_letter = label.endswith("letter") and number <= 26
            value = chr(ord("a") + number - 1) if is_letter else number
            yield Fact(f"{value}, by its place among those that look alike", label, None, notes)
    yield from _neighbours(item, data_list, context.settings)


def _fuller_names(item: ListItem, views: _Views, settings: Settings) -> Iterator[Fact]:
    cited = views[item].names[: views[item].in_citation]
    rivals = [(name, "the same list") for name in cited]
    # Under the `min…` modes, only lists that would look the same compete.
    is_by_list = label_options(item, settings)["uniquename"].startswith("min")
    for other, view in views.items():
        mode, names = label_options(other, settings)["uniquename"], view.names[: view.in_citation]
        is_alike = [name.family for name in names] == [name.family for name in cited]
        if other is not item and mode != "false" and (is_alike or not is_by_list):
            competing = view.names if mode.startswith("all") or view.names.more else names
            rivals += ((name, mention(other.entry)) for name in competing)
    for name, unique in zip(cited, views[item].unique, strict=False):
        if unique and unique.level:
            notes = (f'"{rival}" in {at}' for rival, at in rivals if _is_rival(name, rival, unique))
            label = "initials" if unique.level == 1 else f"{unique.part} name"
            yield Fact(f'shown for "{name}", to tell that name from', label, None, at_most(notes))


def _is_rival(name: Name, other: Name, unique: Disambiguation) -> bool:
    """Whether another person would look the same if one step less of the name were shown."""
    shorter = dict.fromkeys(unique.base, 2) | dict(unique.levels) | {unique.part: unique.level - 1}
    is_another = _form(name, {unique.part: 2}) != _form(other, {unique.part: 2})
    return is_another and _form(name, shorter) == _form(other, shorter)


def _form(name: Name, levels: dict[str, int]) -> list[object]:
    parts = ((name.part(kind), level) for kind, level in levels.items() if level)
    return [part and (part.text if level == 2 else part.initials) for part, level in parts]


def _longer_list(item: ListItem, views: _Views, settings: Settings) -> Iterator[Fact]:
    view, options = views[item], label_options(item, settings)
    usual, mode = options["mincitenames"], options["uniquename"]
    if not view.unique_count or view.unique_count <= usual:
        return
    levels = {"family": 2, "given": 0 if mode == "false" else 1 if mode.endswith("init") else 2}
    forms = {each: [_form(name, levels) for name in views[each].names] for each in views}
    shared = {
        other: shared_length(forms[item], theirs)
        for other, theirs in forms.items()
        if theirs != forms[item]
    }
    most = max(shared.values(), default=0)
    start = "name" if most == 1 else f"{most} names"
    nearest = (other.entry for other in shared if shared[other] == most > 0)
    notes = at_most(f"{mention(entry)} starts with the same {start}" for entry in nearest)
    text = f"citations show {view.in_citation} of its {len(view.names)} names, not {usual}"
    yield Fact(text, "name list", None, notes)


def _neighbours(item: ListItem, data_list: DataList, settings: Settings) -> Iterator[Fact]:
    """Yield an item's place among those that are printed, and why it is sorted there."""
    skip = "skipbib" if data_list.plan.type == "entry" else "skipbiblist"
    shown = (each for each in data_list.items if is_shown(each.entry, settings))
    items = [each for each in shown if each is item or not settings.style.of(each.entry).get(skip)]
    place = items.index(item)
    steps = template_of(data_list, settings).steps if item.sort_values else ()
    order = f"sorted by {data_list.plan.sorting}" if steps else "not sorted"
    yield Fact(f"{place + 1} of {len(items)}, {order}", "place")
    for label, index in (("after", place - 1), ("before", place + 1)):
        if not (steps and 0 <= index < len(items)):
            continue
        other = items[index]
        note = _TIED
        for column, key in sorted(data_list.sort_keys.items()):
            if key(item.sort_values[column]) != key(other.sort_values[column]):
                ours, theirs = (_value(each, steps, column, settings) for each in (item, other))
                direction = ", descending" if steps[column].descending else ""
                note = f"sorting step {column + 1}{direction}: {ours} against {theirs}"
                break
        yield Fact(mention(other.entry), label, None, [note])


def _value(item: ListItem, steps: Sequence[SortStep], column: int, settings: Settings) -> str:
    """Return what an entry is sorted by in one step, with the field that it comes from."""
    entry, labels, text = item.entry, item.entry.labels, item.sort_values[column]
    if not text:
        return "no " + " or ".join(i.value for i in steps[column].items if not i.is_literal)
    behind = {"labelname": labels.name, "labeltitle": labels.title, **(labels.date_fields or {})}
    # A final value, such as a sort key, replaces all later steps.
    deciding = [*(step for step in steps[:column] if step.final), steps[column]]
    for name, is_literal, *_ in (choice for step in deciding for choice in step.items):
        field = behind.get(name) or name
        source = "the default" if is_literal else _WITHOUT_FIELD.get(name)
        if settings.sorting.excludes(entry.type, name) or not (source or field in entry.fields):
            continue
        if view := item.views.get(field):
            if not settings.style.allows(settings.style.of(entry), field):
                continue
            # The text that names are sorted by is padded and run together.
            text = " and ".join(map(str, view.names[: view.in_sorting]))
            text += " et al." if view.in_sorting < len(view.names) else ""
        text = " ".join("".join(filter(str.isprintable, text)).split())
        return f'{source or field} "{text}"'
    return f'"{text}"'
