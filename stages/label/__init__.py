"""The label stage: hashes, alphabetic labels, and the groups of entries that would look alike."""

from biberstream.stages.label.hashes import Hasher
from biberstream.stages.label.lookalikes import Lookalikes
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Builtin, Run, Stage, list_stage


def label(*, hashes: bool = True) -> Stage:
    """Return a barrier. It comes before any filter, since labels are unique in a whole section."""
    stage = list_stage("label", lambda data_list, run: _label(data_list, run, hashes))
    return stage.as_builtin(Builtin.LABEL, follows=[Builtin.DISAMBIGUATE])


def _label(data_list: DataList, run: Run, hashes: bool) -> None:
    settings, style = run.settings, run.settings.style
    lookalikes = Lookalikes(data_list, settings)
    if hashes:
        hash_names = Hasher(settings, data_list.plan).hash_names
        for item in data_list.items:
            hash_names(item, style.of(item.entry))
        lookalikes.test_uniqueness()
    types = {item.entry.type for item in data_list.items}
    if labelled := {each for each in types if style.of_type(each).get("labelalpha")}:
        from biberstream.stages.label.alphabetic import LabelMaker

        labels = LabelMaker(settings, data_list)
        for item in (item for item in data_list.items if item.entry.type in labelled):
            if not (options := style.of(item.entry)).get("skiplab"):
                item.label, item.sort_label = labels.make(item, options)
    lookalikes.set_groups()
