"""The label names of an entry, each as a ladder of ever fuller forms."""

from collections.abc import Sequence
from dataclasses import dataclass

from biberstream.stages.disambiguate.ladder import Ladder
from biberstream.stages.disambiguate.older import fixed_ladder
from biberstream.stream.entry import Entry
from biberstream.stream.plan import ListPlan
from biberstream.stream.section import Disambiguation, ListItem, NameView
from biberstream.stream.settings import Settings
from biberstream.stream.settings.labelling import base_parts, find_template
from biberstream.stream.settings.omissions import omit
from biberstream.stream.settings.style import OptionValues, narrowed, with_options
from biberstream.stream.values.names import Name

_INITIALS, _FULL = 1, 2
_LEVELS: dict[str, Sequence[int]] = {
    "init": (_INITIALS,),
    "full": (_FULL,),
    "initorfull": (_INITIALS, _FULL),
}
_MODES = {
    scope + depth: levels
    for scope in ("", "all", "min", "minyear")
    for depth, levels in (("init", "init"), ("full", "initorfull"))
}


@dataclass(slots=True, eq=False, repr=False)
class Byline:
    """The label names of one entry, and the options that say how to tell them from others."""

    view: NameView
    ladders: list[Ladder]
    forms: list[str]
    """The form that would tell each name apart if no list were cut short."""
    unique_names: str
    unique_lists: str
    max_names: int
    min_names: int
    year: str

    def count_visible(self) -> int:
        count = len(self.ladders)
        if count <= self.max_names or self.view.names.more or self.unique_names.startswith("all"):
            return count
        return min(count, max(self.min_names, self.view.unique_count or 0))


class BylineMaker:
    def __init__(self, settings: Settings, plan: ListPlan) -> None:
        self._settings = settings
        self._default_template = plan.unique_name
        self._ladders: dict[tuple[object, ...], dict[Name, Ladder]] = {}
        self._forms: dict[NameView, list[str]] = {}

    def make(self, item: ListItem) -> Byline | None:
        entry, field = item.entry, item.entry.labels.name
        if field is None or field not in item.views:
            return None
        view = item.views[field]
        options = narrowed(self._settings.style.of(entry), view.names.options)
        if options["uniquename"] == options["uniquelist"] == "false":
            return None
        if self._settings.dialect.skiplab_skips_uniqueness and options.get("skiplab"):
            return None
        ladders: list[Ladder] = []
        mode = options["uniquename"]
        known, known_for = {}, None
        for name, own in with_options(view.names, options):
            if own is not known_for:
                known, known_for = self._ladders_under(own, field), own
                # One name that opts out takes its whole list along.
                mode = "false" if mode == "false" and ladders else own["uniquename"]
            ladder = known.get(name)
            if ladder is None:
                ladder = known[name] = self._make_ladder(name, own, entry, field)
            ladders.append(ladder)
        return Byline(
            view,
            ladders,
            self._forms.setdefault(view, [ladder.in_lists[0] for ladder in ladders]),
            mode,
            options["uniquelist"],
            options["maxcitenames"],
            options["mincitenames"],
            entry.text("labelyear"),
        )

    def _ladders_under(self, options: OptionValues, field: str) -> dict[Name, Ladder]:
        """Give the ladders that were made under the same circumstances."""
        relevant = map(options.get, ("uniquename", "uniquenametemplatename", "useprefix"))
        return self._ladders.setdefault((field, *relevant), {})

    def _make_ladder(self, name: Name, options: OptionValues, entry: Entry, field: str) -> Ladder:
        if not self._settings.dialect.has_name_templates:
            return fixed_ladder(name, options, self._settings.dialect)
        templates = self._settings.labelling.unique_names
        template_name = options.get("uniquenametemplatename", self._default_template)
        template = find_template(templates, template_name, "uniquename", entry)
        base = base_parts(name, template, options)
        base_kinds = tuple(part.kind for part in base)
        forms = ["".join(part.text for part in base)]
        steps = [Disambiguation("base", 0, (), base_kinds)]
        in_full = forms[0]
        passed: tuple[tuple[str, int], ...] = ()
        for rule in template:
            part = name.part(rule.kind)
            if (
                not part
                or rule.is_base
                or rule.disambiguation == "none"
                or not rule.is_used(options)
            ):
                continue
            in_full += part.text
            stem = forms[-1]
            levels = _LEVELS.get(rule.disambiguation or _MODES.get(options["uniquename"], ""), ())
            for level in levels:
                forms.append(stem + (part.text if level == _FULL else "".join(part.initials)))
                steps.append(
                    Disambiguation(part.kind, level, (*passed, (part.kind, level)), base_kinds)
                )
            passed += tuple((part.kind, level) for level in levels[:1])
        if not base and len(steps) > 1:
            # A name that has no base parts shows nothing at its first step, so each moves up one.
            steps = [*steps[1:], steps[-1]]
        if omissions := self._settings.omissions.in_name_comparison.get(field):
            forms, in_full = [omit(omissions, form) for form in forms], omit(omissions, in_full)
        return Ladder(tuple(forms), tuple(steps), "\0".join(forms), in_full, tuple(forms))
