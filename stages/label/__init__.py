"""The label stage: hashes, alphabetic labels, and the groups of entries that would look alike."""

from biberstream.stages.label.hashes import Hasher
from biberstream.stages.label.lookalikes import Lookalikes
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Builtin, Run, Stage, list_stage


def label() -> Stage:
    """Return a barrier. It comes before any filter, since labels are unique in a whole section."""
    return list_stage("label", _label).as_builtin(Builtin.LABEL, follows=[Builtin.DISAMBIGUATE])


def _label(data_list: DataList, run: Run) -> None:
    settings, style = run.settings, run.settings.style
    hash_names = Hasher(settings, data_list.plan).hash_names
    to_label = []
    for item in data_list.items:
        options = style.of(item.entry)
        hash_names(item, options)
        if style.of_type(item.entry.type).get("labelalpha") and not options.get("skiplab"):
            to_label.append((item, options))
    if to_label:
        from biberstream.stages.label.alphabetic import LabelMaker

        labels = LabelMaker(settings, data_list)
        for item, options in to_label:
            item.label, item.sort_label = labels.make(item, options)
    lookalikes = Lookalikes(data_list, settings)
    lookalikes.set_groups()
    lookalikes.test_uniqueness()
