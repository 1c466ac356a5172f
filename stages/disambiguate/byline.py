"""The label names of an entry, each as a ladder of ever fuller forms."""

from operator import attrgetter

from biberstream.stages.disambiguate.ladder import Ladder, Rungs, find_rungs, fixed_ladder
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import ListPlan
from biberstream.stream.model.section import ListItem, NameView
from biberstream.stream.model.values.names import Name, NameList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import find_template
from biberstream.stream.settings.per_name import PerName
from biberstream.stream.settings.style import OptionValues, narrowed, with_options

_OWN_OPTIONS = attrgetter("options")


class Byline:
    """The label names of one entry, and the options that say how to tell them from others."""

    def __init__(
        self,
        view: NameView,
        ladders: list[Ladder],
        forms: list[str],
        options: OptionValues,
        year: str,
    ) -> None:
        self.view = view
        self.ladders = ladders
        self.forms = forms
        """The form that would tell each name apart if no list were cut short."""
        self.unique_names = _mode_of(view.names, options)
        self.unique_lists: str = options["uniquelist"]
        self.max_names: int = options["maxcitenames"]
        self.min_names: int = options["mincitenames"]
        self.year = year

    def count_visible(self) -> int:
        count = len(self.ladders)
        if count <= self.max_names or self.view.names.more or self.unique_names.startswith("all"):
            return count
        return min(count, max(self.min_names, self.view.unique_count or 0))


class BylineMaker:
    def __init__(self, settings: Settings, plan: ListPlan) -> None:
        self._settings = settings
        self._ladders = _Ladders(settings, plan)
        self._forms: dict[NameView, list[str]] = {}

    def make(self, item: ListItem) -> Byline | None:
        entry, field = item.entry, item.entry.labels.name
        if field is None or field not in item.views:
            return None
        view = item.views[field]
        options = narrowed(self._settings.style.of(entry), view.names.options)
        if options["uniquename"] == options["uniquelist"] == "false":
            return None
        dialect = self._settings.dialect
        if dialect.skiplab_skips_uniqueness and options.get("skiplab"):
            return None
        if dialect.unique_lists_need_names and options["uniquename"] == "false":
            return None
        ladders = self._ladders.of(view.names, options, field, entry)
        forms = self._forms.setdefault(view, [ladder.in_lists[0] for ladder in ladders])
        return Byline(view, ladders, forms, options, entry.text("labelyear"))


class _Ladders(PerName[Ladder]):
    def __init__(self, settings: Settings, plan: ListPlan) -> None:
        switches = settings.style.switches_of(settings.model.name_parts)
        super().__init__("uniquename", "uniquenametemplatename", *switches)
        self._settings = settings
        self._default_template = plan.unique_name
        self._rungs: dict[tuple[object, ...], Rungs] = {}

    def _make(self, name: Name, options: OptionValues, field: str, entry: Entry) -> Ladder:
        if not self._settings.dialect.has_name_templates:
            return fixed_ladder(name, options, self._settings.dialect)
        kinds = [part.kind for part in name.parts]
        shape = (*map(options.get, self._relevant), *kinds)
        rungs = self._rungs.get(shape)
        if rungs is None:
            template_name = options.get("uniquenametemplatename", self._default_template)
            templates = self._settings.labelling.unique_names
            template = find_template(templates, template_name, "uniquename", entry)
            rungs = self._rungs[shape] = find_rungs(kinds, template, options)
        ladder = rungs.climb(name, self._settings.omissions.in_name_comparison.get(field, ()))
        if not self._settings.dialect.compares_lists_in_full:
            ladder.in_full = ladder.forms[-1]
        return ladder


def _mode_of(names: NameList, options: OptionValues) -> str:
    """Give `uniquename` for a list. One name that opts out takes its whole list along."""
    if not any(map(_OWN_OPTIONS, names.names)):
        return str(options["uniquename"])
    modes: list[str] = [own["uniquename"] for _, own in with_options(names, options)]
    return "false" if "false" in modes else modes[-1]
