"""The disambiguate stage: show enough of each name, and enough names, to tell authors apart."""

from biberstream.stages.disambiguate.byline import Byline, BylineMaker
from biberstream.stages.disambiguate.uniqueness import settle_forms, settle_lists, settle_names
from biberstream.stream.model.section import DataList
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.style import limits_for
from biberstream.stream.stage import Builtin, Run, Stage, list_stage

# A real bibliography settles in three or four rounds. Entries that share their names but not
# their options can undo each other's results for ever.
_MAX_ROUNDS = 12


def disambiguate() -> Stage:
    """Return a barrier: whether a name is ambiguous depends on all other entries of the section."""
    return list_stage("disambiguate", _disambiguate).as_builtin(Builtin.DISAMBIGUATE)


def _disambiguate(data_list: DataList, run: Run) -> None:
    style, dialect = run.settings.style, run.settings.dialect
    maker = BylineMaker(run.settings, data_list.plan)
    bylines = [byline for byline in map(maker.make, data_list.items) if byline]
    _settle(bylines, dialect)
    for item in data_list.items:
        for view in item.views.values():
            if view.unique_count:
                view.truncate(limits_for(view.names, style.of(item.entry), dialect))


def _settle(bylines: list[Byline], dialect: Dialect) -> None:
    """A longer list shows more names, which may be ambiguous; fuller names may shorten lists."""
    of_names = [byline for byline in bylines if byline.unique_names != "false"]
    of_lists = [byline for byline in bylines if byline.unique_lists != "false"]
    # Only under the `min…` modes does the length of a list decide which names compete.
    can_feed_back = any(byline.competes_by_list for byline in of_names)
    visible = [byline.count_visible() for byline in of_names]
    settle_names(of_names, visible)
    for _ in range(_MAX_ROUNDS if can_feed_back else 1):
        settle_forms(of_names, visible)
        if not settle_lists(of_lists, dialect):
            break
        before, visible = visible, [byline.count_visible() for byline in of_names]
        if visible == before or not settle_names(of_names, visible):
            break
