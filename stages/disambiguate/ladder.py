"""The ever fuller forms in which one name can be shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from biberstream.stream.model.section import Disambiguation
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.labelling import UniquePart
from biberstream.stream.settings.omissions import omit
from biberstream.stream.settings.style import OptionValues
from biberstream.stream.text.patterns import Omission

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
class Ladder:
    """The forms of one name, such as Doe, DoeJ and DoeJohn, and what each shows.

    It is made once for all lists that have the name, and is known by its identity.
    """

    forms: tuple[str, ...]
    steps: tuple[Disambiguation, ...]
    person: str
    """Equal for names that no step tells apart."""
    in_full: str
    """All parts of the template, whether or not a step shows them."""
    in_lists: tuple[str, ...]
    """What stands for each form when lists of names are compared."""


class Rungs(NamedTuple):
    """The ladder of all names that have the same kinds of part. A part is known by its place."""

    base: list[int]
    further: list[tuple[int, Sequence[int]]]
    """Each with the levels at which it can be shown."""
    steps: tuple[Disambiguation, ...]

    def climb(self, name: Name, omissions: Sequence[Omission]) -> Ladder:
        parts = name.parts
        in_full = ""
        for place in self.base:
            in_full += parts[place].text
        forms = [in_full]
        for place, levels in self.further:
            stem, part = forms[-1], parts[place]
            in_full += part.text
            for level in levels:
                forms.append(stem + (part.text if level == _FULL else "".join(part.initials)))
        if omissions:
            forms, in_full = [omit(omissions, form) for form in forms], omit(omissions, in_full)
        shown = tuple(forms)
        return Ladder(shown, self.steps, "\0".join(shown), in_full, shown)


def find_rungs(kinds: list[str], template: Iterable[UniquePart], options: OptionValues) -> Rungs:
    rules = [rule for rule in template if rule.kind in kinds and rule.is_used(options)]
    base = tuple(rule.kind for rule in rules if rule.is_base)
    steps = [Disambiguation("base", 0, (), base)]
    further = []
    passed: tuple[tuple[str, int], ...] = ()
    for rule in rules:
        if not rule.is_base and rule.disambiguation != "none":
            kind = rule.kind
            levels = _LEVELS.get(rule.disambiguation or _MODES.get(options["uniquename"], ""), ())
            further.append((kinds.index(kind), levels))
            steps += (Disambiguation(kind, n, (*passed, (kind, n)), base) for n in levels)
            passed += tuple((kind, level) for level in levels[:1])
    if not base and len(steps) > 1:
        # A name that has no base parts shows nothing at its first step, so each moves up one.
        steps = [*steps[1:], steps[-1]]
    return Rungs([kinds.index(kind) for kind in base], further, tuple(steps))


def fixed_ladder(name: Name, options: OptionValues, dialect: Dialect) -> Ladder:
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
    return Ladder(
        forms=(base, short, full),
        steps=tuple(
            Disambiguation("given", level, (("given", level),), ("family",)) for level in levels
        ),
        person=person,
        in_full=person,
        in_lists=(name.family, short, person),
    )
