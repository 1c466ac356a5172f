"""The data fields of an entry in bblxml: names, lists, text, dates, ranges and URIs."""

import re
from collections.abc import Container, Iterator

from biberstream.sinks.shared.listing import without_others, without_sign
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Disambiguation, NameView
from biberstream.stream.model.values.dates import Date, DatePoint
from biberstream.stream.model.values.names import Name, NamePart, ScopedOptions, untie
from biberstream.stream.model.values.ranges import Range, count_pages
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.style import OptionValues, Style
from biberstream.stream.text.xml_writer import Tag

_CONTROL_WORD = re.compile(r"\\[A-Za-z]+")
_INNER_GROUP = re.compile(r"\{([^{}]+)\}")


def plain(text: str) -> str:
    """Take macros, braces and ties out of a name or an item, as biber does. Titles keep theirs."""
    return untie(_INNER_GROUP.sub(r"\1", _CONTROL_WORD.sub("", text)))


def field(name: str, text: str, **attributes: object) -> Tag:
    return Tag("field", text, {"name": name, **attributes})


def write_lists(entry: Entry, settings: Settings) -> Iterator[Tag]:
    for spec in _shown(entry, settings):
        if spec.is_list and spec.datatype not in ("name", "uri"):
            yield _list(entry, spec, settings)


def write_data(entry: Entry, listed: Container[str], settings: Settings) -> Iterator[Tag]:
    specs = [
        spec
        for spec in _shown(entry, settings)
        if spec.name != "keywords" and (not spec.is_list or spec.datatype == "uri")
    ]
    for spec in sorted(specs, key=_rank):
        name, text = spec.name, entry.text(spec.name)
        if spec.is_list:
            yield _list(entry, spec, settings)
        elif spec.separated:
            items = [Tag("item", plain(item)) for item in entry.strings(name)]
            yield Tag("field", items, {"name": spec.spelling, "format": "xsv"})
        elif spec.datatype == "range":
            yield _ranges(entry, spec)
        elif spec.datatype == "datepart":
            yield _date_part(entry, name)
        # A parent that is not in the bibliography cannot be referred to.
        elif name not in ("crossref", "xref") or text in listed:
            yield field(spec.spelling, text)


def _shown(entry: Entry, settings: Settings) -> Iterator[FieldSpec]:
    for name, value in sorted(entry.fields.items()):
        spec = settings.model.fields.get(name)
        if spec and not spec.hidden and (value != "" or spec.may_be_empty):
            yield spec


def _rank(spec: FieldSpec) -> int:
    if spec.separated:
        return 2
    return {"datepart": 1, "range": 3, "uri": 4 + spec.is_list}.get(spec.datatype, 0)


def _list(entry: Entry, spec: FieldSpec, settings: Settings) -> Tag:
    texts, more = without_others(entry.strings(spec.name), settings.options.others_string)
    is_verbatim = spec.datatype in ("verbatim", "uri")
    items = [Tag("item", text if is_verbatim else plain(text)) for text in texts]
    return Tag("list", items, {"name": spec.spelling, "count": len(items), "more": more or None})


def _ranges(entry: Entry, spec: FieldSpec) -> Tag:
    ranges = [r if isinstance(r, Range) else Range(str(r)) for r in entry.fields[spec.name]]
    # As in biber, each item has the length of all together.
    length = {"length": count_pages(ranges)}
    items = [
        Tag("item", [Tag(name, plain(page)) for name, page in ends if page is not None], length)
        for ends in (zip(Range._fields, each, strict=True) for each in ranges)
    ]
    return Tag("range", items, {"name": spec.spelling})


def _date_part(entry: Entry, name: str) -> Tag:
    """A year carries all that its date says beyond numbers."""
    text = entry.text(name)
    if not name.endswith("year"):
        return field(name, plain(text.replace(r"\bibtzminsep ", ":")))
    prefix = name.removesuffix("year")
    if date := entry.dates.get(prefix):
        marks = _marks("start", date.start, date) | _marks("end", date.end, date)
        # biber gives only the main date its eras and its sign, so that the others lose their BCE.
        for side, point in (("start", date.start), ("end", date.end)):
            if point and (not prefix or point.era == "bce"):
                marks[side + "era"] = point.era
        return field(
            name, without_sign(text) if prefix else text, unspecified=date.unspecified, **marks
        )
    date = entry.dates.get(prefix.removesuffix("end"))
    return field(
        name, plain(without_sign(text)), **(_marks("start", date.end, date) if date else {})
    )


def _marks(side: str, point: DatePoint | None, date: Date) -> dict[str, str]:
    holds = {"unknown": date.unknown}
    if point:
        holds = {"julian": point.julian, "circa": point.approximate, "uncertain": point.uncertain}
    return {side + mark: "true" for mark, is_true in holds.items() if is_true}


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
