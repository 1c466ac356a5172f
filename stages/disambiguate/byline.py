"""The label names of an entry, each with the ever fuller forms in which it can be shown."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from operator import attrgetter

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import ListPlan
from biberstream.stream.model.section import Disambiguation, ListItem, NameView
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings import Settings
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.labelling import UniquePart, find_template
from biberstream.stream.settings.per_name import PerName
from biberstream.stream.settings.style import OptionValues, narrowed, with_options
from biberstream.stream.text.patterns import omit

_OWN_OPTIONS, _KIND = attrgetter("options"), attrgetter("kind")
_INITIALS, _FULL = 1, 2
_LEVELS = {"init": (_INITIALS,), "full": (_FULL,), "initorfull": (_INITIALS, _FULL)}
_MODES = {
    scope + depth: levels
    for scope in ("", "all", "min", "minyear")
    for depth, levels in (("init", "init"), ("full", "initorfull"))
}


class Forms:
    """The forms of one name, such as Doe, DoeJ and DoeJohn, and what each shows.

    It is made once for all lists that have the name, and is known by its identity.
    """

    def __init__(self, forms: list[str], steps: Sequence[Disambiguation], in_full: str) -> None:
        self.forms, self.steps = forms, steps
        self.person = "\0".join(forms)
        """Equal for names that no step tells apart."""
        self.in_full = in_full
        """All parts of the template, whether or not a step shows them."""
        self.in_lists = forms
        """The text of each form when lists of names are compared."""


def _recipe(
    template: Iterable[UniquePart], options: OptionValues, *kinds: str
) -> tuple[list[int], list[tuple[int, tuple[int, ...]]], list[Disambiguation]]:
    """Return the indices of the base parts, those of the others with levels, and the steps."""
    rules = [rule for rule in template if rule.kind in kinds and rule.is_used(options)]
    base = tuple(rule.kind for rule in rules if rule.is_base)
    further, steps = [], [Disambiguation("base", 0, (), base)]
    passed: tuple[tuple[str, int], ...] = ()
    for rule in rules:
        if not rule.is_base and rule.disambiguation != "none":
            kind, mode = rule.kind, rule.disambiguation or _MODES.get(options["uniquename"], "")
            further.append((kinds.index(kind), levels := _LEVELS.get(mode, ())))
            steps += (Disambiguation(kind, n, (*passed, (kind, n)), base) for n in levels)
            passed += tuple((kind, level) for level in levels[:1])
    # A name that has no base parts shows nothing at its first step, so each moves up one.
    return list(map(kinds.index, base)), further, steps if base else [*steps[1:], steps[-1]]


def _fixed_forms(name: Name, options: OptionValues, dialect: Dialect) -> Forms:
    """Return the forms of a name in the releases that have no `uniquenametemplate`."""
    initials = {part.kind: "".join(part.initials) for part in name.parts}
    suffix = name.suffix if dialect.suffix_tells_names_apart else ""
    uses_prefix = options.get("useprefix")
    pieces = (uses_prefix and initials.get("prefix"), name.family, suffix and initials["suffix"])
    short = "_".join(filter(None, (*pieces, initials.get("given"))))
    surname = f"{name.prefix} {name.family}".lstrip()
    full = ", ".join(filter(None, (surname, suffix, name.given)))
    base = name.family
    if not dialect.base_name_is_family:
        # biber never compares a name that shows its prefix with one that would not.
        base = (name.prefix if uses_prefix else "\0") + base + suffix
    in_full = options["uniquename"].endswith("full")
    levels = (0, 1, 2 if in_full else 1)
    person = full if in_full else short
    steps = tuple(Disambiguation("given", n, (("given", n),), ("family",)) for n in levels)
    forms = Forms([base, short, full], steps, person)
    forms.person, forms.in_lists = person, [name.family, short, person]
    return forms


class Byline:
    """The label names of one entry, and the options that say how to tell them from others."""

    def __init__(
        self, view: NameView, names: list[Forms], options: OptionValues, year: str
    ) -> None:
        self.view, self.names, self.year = view, names, year
        self.forms = [name.in_lists[0] for name in names]
        """The form that would tell each name apart if no list were cut short."""
        self.unique_names: str = options["uniquename"]
        self.unique_lists: str = options["uniquelist"]
        self.max_names: int = options["maxcitenames"]
        self.min_names: int = options["mincitenames"]
        if any(map(_OWN_OPTIONS, view.names.names)):
            # One name that opts out takes its whole list along.
            modes = [own["uniquename"] for _, own in with_options(view.names, options)]
            self.unique_names = "false" if "false" in modes else modes[-1]
        self.competes_by_list = self.unique_names.startswith("min")

    def count_visible(self) -> int:
        count = len(self.names)
        if count <= self.max_names or self.view.names.more or self.unique_names.startswith("all"):
            return count
        return min(count, max(self.min_names, self.view.unique_count or 0))


class BylineMaker(PerName[Forms]):
    def __init__(self, settings: Settings, plan: ListPlan) -> None:
        switches = settings.style.switches_of(settings.model.name_parts)
        super().__init__(settings, "uniquename", "uniquenametemplatename", *switches)
        self._style, self._dialect = settings.style, settings.dialect
        self._default_template = plan.unique_name
        self._forms: dict[NameView, list[str]] = {}

    def make(self, item: ListItem) -> Byline | None:
        entry, field, dialect = item.entry, item.entry.labels.name, self._dialect
        if field is None or field not in item.views:
            return None
        view = item.views[field]
        options = narrowed(self._style.of(entry), view.names.options)
        has_lists = options["uniquelist"] != "false" and not dialect.unique_lists_need_names
        is_skipped = dialect.skiplab_skips_uniqueness and options.get("skiplab")
        if is_skipped or (options["uniquename"] == "false" and not has_lists):
            return None
        names = self.of(view.names, options, field, entry)
        byline = Byline(view, names, options, entry.text("labelyear"))
        byline.forms = self._forms.setdefault(view, byline.forms)
        return byline

    def _maker(self, options: OptionValues, field: str, entry: Entry) -> Callable[[Name], Forms]:
        settings, dialect = self._settings, self._dialect
        if not dialect.has_name_templates:
            return lambda name: _fixed_forms(name, options, dialect)
        chosen = options.get("uniquenametemplatename", self._default_template)
        template = find_template(settings.labelling.unique_names, chosen, "uniquename", entry)
        recipe_for = cache(partial(_recipe, template, options))
        omissions = settings.omissions.in_name_comparison.get(field, ())

        def make(name: Name) -> Forms:
            parts, in_full = name.parts, ""
            base, further, steps = recipe_for(*map(_KIND, parts))
            for place in base:
                in_full += parts[place].text
            forms = [in_full]
            for place, levels in further:
                stem, (_, text, initials, _) = forms[-1], parts[place]
                in_full += text
                for level in levels:
                    forms.append(stem + (text if level == _FULL else "".join(initials)))
            if omissions:
                forms, in_full = [omit(omissions, form) for form in forms], omit(omissions, in_full)
            return Forms(forms, steps, in_full if dialect.compares_lists_in_full else forms[-1])

        return make
