"""Lists of names in bblxml."""

from biberstream.sinks.bblxml.fields import plain
from biberstream.stream.model.section import Disambiguation, NameView
from biberstream.stream.model.values.names import Name, NamePart, ScopedOptions
from biberstream.stream.settings.style import OptionValues, Style
from biberstream.stream.text.xml_writer import Tag


def write_names(
    field: str, view: NameView, is_label: bool, options: OptionValues, style: Style
) -> Tag:
    attributes = {"type": field, "count": len(view.names), "more": view.names.more or None}
    if is_label:
        if options["uniquelist"] != "false":
            attributes["ul"] = view.unique_count or None
        attributes |= _written(view.names.options, "NAMELIST", style)
    names = [
        _name(
            name,
            view.unique[index] if options["uniquename"] != "false" else None,
            view.hashes[index] if view.hashes else None,
            style,
        )
        for index, name in enumerate(view.names)
    ]
    return Tag("names", names, attributes)


def _name(name: Name, unique: Disambiguation | None, hashed: str | None, style: Style) -> Tag:
    attributes = {"hash": hashed, **_written(name.options, "NAME", style)}
    if unique:
        attributes |= {"un": unique.level, "uniquepart": unique.part}
    return Tag("name", [_part(part, unique) for part in sorted(name.parts)], attributes)


def _part(part: NamePart, unique: Disambiguation | None) -> Tag:
    level = None
    if unique and part.kind not in unique.base:
        level = dict(unique.levels).get(part.kind, 0)
    initials = plain(". ".join(part.initials))
    return Tag("namepart", plain(part.text), {"type": part.kind, "un": level, "initials": initials})


def _written(options: ScopedOptions, scope: str, style: Style) -> dict[str, object]:
    return {name: value for name, value in options if style.scopes[scope][name].written}
