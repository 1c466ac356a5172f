"""biber's one loss in a `.bbl` that is followed, with a warning, unless `--lossless` is given."""

from collections.abc import Sequence
from dataclasses import replace

from biberstream.sinks.shared.listing import without_others
from biberstream.sinks.shared.losses import Losses
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Run

_OTHERS = "the related copy of a listed entry loses the 'and others' of a list"


def as_biber_writes(lists: Sequence[DataList], run: Run) -> Sequence[DataList]:
    if run.settings.options.lossless:
        return lists
    losses = Losses()
    changed = [_with_shortened_copies(data_list, losses, run) for data_list in lists]
    losses.report(run.report)
    return changed


def _with_shortened_copies(data_list: DataList, losses: Losses, run: Run) -> DataList:
    if not any(item.entry.cloned_from for item in data_list.items):
        return data_list
    specs, others = run.settings.model.fields, run.settings.options.others_string
    earlier: dict[str, Entry] = {}
    shortened: dict[str, Entry] = {}
    for entry in data_list.entries:
        if original := earlier.get(entry.cloned_from or ""):
            for name in entry.fields.keys() - {link.target for link in entry.inherited}:
                items, has_more = without_others(entry.strings(name), others)
                if has_more and name in specs and specs[name].is_list:
                    shortened.setdefault(entry.key, entry.copy()).fields[name] = items
                    losses.add(_OTHERS, original, name, name)
        if entry.is_listed:
            earlier[entry.key] = entry
    listed = [replace(i, entry=shortened.get(i.entry.key, i.entry)) for i in data_list.items]
    return replace(data_list, items=listed)
