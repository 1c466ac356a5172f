"""The other entries that make a citation longer: by initials, by further names, by a letter."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from biberstream.stream.model.section import Disambiguation, ListItem, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import OptionValues, narrowed
from biberstream.tools.explain.facts import Fact, at_most, mention

_COUNTERS = {
    "extradate": ("year letter", "the same names and date"),
    "extraalpha": ("label letter", "the same label"),
    "extratitle": ("extratitle", "the same names and title"),
    "extratitleyear": ("extratitleyear", "the same title and year"),
}


def rivalries(item: ListItem, others: Sequence[ListItem], settings: Settings) -> Iterator[Fact]:
    """`others` are the rest of the section: filters come after entries are told apart."""
    if view := _byline(item):
        options = _options(item, view, settings)
        bylines = [(other, theirs) for other in others if (theirs := _byline(other))]
        yield from _fuller_names(view, bylines, options, settings)
        yield from _longer_list(view, bylines, options)
    if item.label:
        yield Fact(item.label, "label")
    for counter, (label, shared) in _COUNTERS.items():
        if number := item.counters.get(counter):
            alike = [other for other in others if other.groups.get(counter) == item.groups[counter]]
            notes = at_most(f"{mention(other.entry)} has {shared}" for other in alike)
            is_letter = label.endswith("letter") and number <= len(ascii_lowercase)
            value = ascii_lowercase[number - 1] if is_letter else number
            yield Fact(f"{value}, by its place among those that look alike", label, None, notes)


def _byline(item: ListItem) -> NameView | None:
    return item.views.get(item.entry.labels.name or "")


def _options(item: ListItem, view: NameView, settings: Settings) -> OptionValues:
    return narrowed(settings.style.of(item.entry), view.names.options)


def _fuller_names(
    view: NameView,
    bylines: Sequence[tuple[ListItem, NameView]],
    options: OptionValues,
    settings: Settings,
) -> Iterator[Fact]:
    for name, unique in zip(view.names[: view.in_citation], view.unique, strict=False):
        if not unique or not unique.level:
            continue
        notes = [
            f'"{rival}" in the same list'
            for rival in view.names[: view.in_citation]
            if _is_rival(name, rival, unique)
        ]
        for other, theirs in bylines:
            # Under the `min…` modes, only lists that would look the same compete.
            if options["uniquename"].startswith("min") and _families(theirs) != _families(view):
                continue
            rivals = _competing(theirs, _options(other, theirs, settings))
            notes += (
                f'"{rival}" in {mention(other.entry)}'
                for rival in rivals
                if _is_rival(name, rival, unique)
            )
        label = "initials" if unique.level == 1 else f"{unique.part} name"
        yield Fact(f'shown for "{name}", to tell that name from', label, None, at_most(notes))


def _competing(view: NameView, options: OptionValues) -> Sequence[Name]:
    mode = options["uniquename"]
    if mode == "false":
        return ()
    return view.names[: None if mode.startswith("all") or view.names.more else view.in_citation]


def _families(view: NameView) -> list[str]:
    return [name.family for name in view.names[: view.in_citation]]


def _is_rival(name: Name, other: Name, unique: Disambiguation) -> bool:
    """Whether another person would look the same if one step less of the name were shown."""
    shorter = [
        *((kind, 2) for kind in unique.base),
        *((kind, level) for kind, level in unique.levels if kind != unique.part),
    ]
    if _form(name, [(unique.part, 2)]) == _form(other, [(unique.part, 2)]):
        return False
    initials = [(unique.part, 1)] * (unique.level == 2)
    return _form(name, shorter + initials) == _form(other, shorter + initials)


def _form(name: Name, levels: Sequence[tuple[str, int]]) -> list[object]:
    parts = ((name.part(kind), level) for kind, level in levels)
    return [part and (part.text if level == 2 else part.initials) for part, level in parts]


def _longer_list(
    view: NameView, bylines: Sequence[tuple[ListItem, NameView]], options: OptionValues
) -> Iterator[Fact]:
    usual = options["mincitenames"]
    if not view.unique_count or view.unique_count <= usual:
        return
    mode = options["uniquename"]
    levels = [("family", 2), *[("given", 1 if mode.endswith("init") else 2)] * (mode != "false")]
    ours = [_form(name, levels) for name in view.names]
    shared = {}
    for other, theirs in bylines:
        forms = [_form(name, levels) for name in theirs.names]
        if forms != ours and (count := _common_start(ours, forms)):
            shared[other] = count
    most = max(shared.values(), default=0)
    start = "name" if most == 1 else f"{most} names"
    notes = at_most(
        f"{mention(other.entry)} starts with the same {start}"
        for other, count in shared.items()
        if count == most
    )
    text = f"citations show {view.in_citation} of its {len(view.names)} names, not {usual}"
    yield Fact(text, "name list", None, notes)


def _common_start(one: Sequence[object], other: Sequence[object]) -> int:
    differing = (i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differing, min(len(one), len(other)))
