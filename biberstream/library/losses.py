"""What an old inventory holds and a new one lacks, apart from what was expected to change."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from biberstream.library.field_groups import FieldGroups
from biberstream.library.inventory import Inventory, InventoryEntry, Passage, Value
from biberstream.stream.bib.syntax import Block, fold, is_macro, unquoted
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose


class EntryChange(NamedTuple):
    """What was meant to happen to an entry."""

    key: str | None
    """Its key afterwards, or None if it was to be removed."""
    may_change: Callable[[Value], bool] = lambda value: False
    """Whether one of its old values may be changed or removed."""
    renamed: Mapping[str, str] = {}
    """The new name of each renamed field."""


class Expected(NamedTuple):
    """What may differ between the old files and the new. By default, only layout and new fields."""

    change_of: Callable[[InventoryEntry], EntryChange] = lambda entry: EntryChange(entry.key)
    added: Collection[str] | None = ()
    """The keys of the new entries, or None if they are not known."""
    merged: Collection[str] = ()
    """The new keys under which several entries may have become one."""
    changes_values: bool = False
    """Whether any field or macro may change, as in a repair."""
    drops_comments: bool = False
    drops_definitions: bool = False


Changes = list[tuple[InventoryEntry, EntryChange]]
_Losses = Iterator[tuple[int, str]]


def find_losses(
    old: Inventory, new: Inventory, changes: Changes, expected: Expected, settings: Settings
) -> _Losses:
    """Yield the place and a description of each. `changes` has one for each old entry."""
    groups = FieldGroups(settings, {macro.name for macro in old.definitions})
    pairs = settings.options.output_field_replace.items()
    exchanged = [groups.group_of(name.lower()) for pair in pairs for name in pair]
    # Expanded only on demand: `--format` never needs that, and so sets no limit on macros.
    macros = (old if expected.drops_definitions else new).definitions
    texts = cache(lambda: {macro.name: text for macro, text in _expanded(macros)})

    def lost_fields(old: InventoryEntry, change: EntryChange, new: InventoryEntry) -> list[Value]:
        if expected.changes_values or _is_copied(old, change, new):
            return []
        before = groups.grouped((v for v in old.values if not change.may_change(v)), change.renamed)
        after = groups.grouped(new.values, {})
        for side in (before, after):  # What `--output-field-replace` may exchange is one group.
            side[""] = [value for name in exchanged for value in side.pop(name, ())]
        return [
            value
            for group, values in before.items()
            if not groups.is_complete(values, after.get(group, []), lambda m: texts().get(m, ""))
            for value in values
        ]

    yield from _lost_entries(changes, new, expected.merged, lost_fields)
    if not expected.changes_values:
        yield from _lost_definitions(old, new, groups, expected)
    if not expected.drops_definitions:
        # A macro that is used before its definition comes from another file, until that moves up.
        early = _used_before_definition(old, changes)
        now = _used_before_definition(new, ((e, EntryChange(e.key)) for e in new.entries))
        for name in early.keys() - now.keys():
            yield early[name], f"the use of a macro '{name}' that another file defines"
    if not expected.drops_comments:
        removed = {entry.place for entry, change in changes if not change.key}
        comments = [each for each in old.comments if each.inside not in removed]
        lost = [*_missing(old.comment_blocks, new.comment_blocks)]
        # The texts on both sides of a removed entry may now share a line.
        if "".join(map(_squeezed, comments)) != "".join(map(_squeezed, new.comments)):
            lost += _missing(_lines(comments), _lines(new.comments))
        yield from ((each.place, "a comment") for each in lost)
    for passage in _missing(old.unreadable, new.unreadable):
        what = f"entry '{passage.owner}'" if passage.owner else "text"
        yield passage.place, f"{what} that cannot be read"


def _lost_entries(
    changes: Changes,
    new: Inventory,
    merged: Collection[str],
    lost_fields: Callable[[InventoryEntry, EntryChange, InventoryEntry], list[Value]],
) -> _Losses:
    """Match each old entry with the next new one that has the expected key."""
    unmatched = defaultdict(list)
    for entry in reversed(new.entries):
        unmatched[entry.key].append(entry)
    firsts = {entry.key: entry for entry, _ in reversed(changes)}
    for entry, change in changes:
        lost: list[Value] = []
        candidates = unmatched[change.key or ""]
        if change.key and not candidates:
            which = "" if firsts[entry.key] is entry else "the second "
            yield entry.place, f"{which}entry '{entry.key}'"
        elif change.key in merged:  # Any of them may have its fields.
            for _ in range(len(candidates)):
                if not (lost := lost_fields(entry, change, candidates[-1])):
                    break
                candidates.insert(0, candidates.pop())
        elif change.key:
            lost = lost_fields(entry, change, candidates.pop())
        for value in lost:
            yield value.place, f"field '{value.name}' of entry '{entry.key}'"


def _is_copied(old: InventoryEntry, change: EntryChange, new: InventoryEntry) -> bool:
    """A quick test for the usual case, in which each value that must stay is spelled the same."""
    before, after = old.content, new.content
    if not (isinstance(before, Block) and isinstance(after, Block)) or before.has_repeats:
        return False
    had, has = before.named, after.named
    differing = () if had is has else had.items() - has.items()
    return all(change.may_change(Value(name, [text], old.place)) for name, text in differing)


def _lost_definitions(
    old: Inventory, new: Inventory, groups: FieldGroups, expected: Expected
) -> _Losses:
    if [each[:2] for each in old.definitions] == [each[:2] for each in new.definitions]:
        return
    had, has = (
        {(v.name, "".join(groups.plain(text).split())): v.place for v, text in _expanded(side)}
        for side in (old.definitions, new.definitions)
    )
    for name, text in had.keys() - has.keys():
        if name and not expected.drops_definitions:
            yield had[name, text], f"a definition of the macro '{name}'"
        elif text and not name:
            yield had[name, text], "a @preamble"


def _expanded(definitions: Iterable[Value]) -> Iterator[tuple[Value, str]]:
    """Yield each with its text. An undefined macro leaves a mark: another file may define it."""
    texts: dict[str, str] = {}
    for each in sorted(definitions, key=lambda value: not value.name):
        parts = (texts.get(fold(p), "\0") if is_macro(p) else unquoted(p) for p in each.pieces)
        texts[each.name] = text = "".join(parts)
        yield each, text


def _used_before_definition(
    inventory: Inventory, changes: Iterable[tuple[InventoryEntry, EntryChange]]
) -> dict[str, int]:
    defined = {macro.name: macro.place for macro in reversed(inventory.definitions) if macro.name}
    last = max(defined.values(), default=0)
    return {
        fold(piece): value.place
        for entry, change in takewhile(lambda pair: pair[0].place < last, changes)
        for value in (entry.values if change.key else ())
        for piece in filter(is_macro, value.pieces)
        if value.place < defined.get(fold(piece), 0) and not change.may_change(value)
    }


def _lines(comments: Iterable[Passage]) -> Iterator[Passage]:
    """Yield comments line by line, since they may be moved apart or together."""
    for text, place, *_ in comments:
        for line in text.split("\n"):
            # `--format --repair` joins the comments of fields that become one.
            yield from (Passage(part, place) for part in line.split("%"))
            place += len(line) + 1


def _missing(old: Iterable[Passage], new: Iterable[Passage]) -> Iterator[Passage]:
    available = Counter(map(_squeezed, new))
    for passage in old:
        text = _squeezed(passage)
        available[text] -= 1
        if text and available[text] < 0:
            yield passage


def _squeezed(passage: Passage) -> str:
    return compose("".join(passage.text.split()))
