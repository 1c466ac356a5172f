"""The ladder of a name before there were templates: family name, initials, the whole name."""

from biberstream.stages.disambiguate.ladder import Ladder
from biberstream.stream.model.section import Disambiguation
from biberstream.stream.model.values.names import Name
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.style import OptionValues


def fixed_ladder(name: Name, options: OptionValues, dialect: Dialect) -> Ladder:
    initials = {part.kind: "".join(part.initials) for part in name.parts}
    uses_prefix = options.get("useprefix")
    pieces = (uses_prefix and initials.get("prefix"), name.family, initials.get("suffix"))
    short = "_".join(filter(None, (*pieces, initials.get("given"))))
    surname = f"{name.prefix} {name.family}".lstrip()
    full = ", ".join(filter(None, (surname, name.suffix, name.given)))
    base = name.family
    if not dialect.base_name_is_family:
        # biber never compares a name that shows its prefix with one that would not.
        base = (name.prefix if uses_prefix else "\0") + base + name.suffix
    in_full = options["uniquename"].endswith("full")
    levels = (0, 1, 2 if in_full else 1)
    person = full if in_full else short
    return Ladder(
        forms=(base, short, full),
        steps=tuple(Disambiguation("given", level, (), ()) for level in levels),
        person=person,
        in_full=person,
        in_lists=(name.family, short, person),
    )
