"""bblxml: what the `.bbl` says, in XML."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import PurePath

from biberstream.sinks.bblxml.schema import NAMESPACE, make_schema
from biberstream.sinks.shared import listing
from biberstream.sinks.shared.listing import NEEDS, PARENT_LINKS, without_others, without_sign
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.dates import Date, DatePoint
from biberstream.stream.model.values.names import ScopedOptions, untie
from biberstream.stream.model.values.ranges import count_pages
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.schemas import Schema
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import decompose
from biberstream.stream.text.xml_writer import Tag, comment, write_document

_LABELS_OF_SETS = ("labelalpha", "extraalpha", "sortinit", "sortinithash", "labelprefix")
_CONTROL_WORD = re.compile(r"\\[A-Za-z]+")
_INNER_GROUP = re.compile(r"\{([^{}]+)\}")


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    settings = run.settings
    root = Tag("refsections", _sections(lists, settings), {"xmlns:bbl": NAMESPACE})
    return write_document(root, "bbl", settings.options.output_indent, _schema_name(settings))


def _schema_name(settings: Settings) -> str:
    """Name the schema's file after the output."""
    names = (settings.options.output_file, settings.control_path)
    return PurePath(next((name for name in names if name and name != "-"), "bblxml")).stem + ".rng"


def _sections(lists: Sequence[DataList], settings: Settings) -> Iterator[Tag]:
    for section, of_section in listing.sections_for_biblatex(lists, settings):
        content = [
            Tag("datalist", _entries(one, settings), {"type": one.plan.type, "id": one.plan.name})
            for one in of_section
        ]
        for alias, key in sorted(section.aliases.items()):
            content.append(Tag("keyalias", alias, {"key": key}))
        content += (Tag("missing", key) for key in section.missing)
        yield Tag("refsection", content, {"id": section.number})


def _entries(data_list: DataList, settings: Settings) -> Iterator[Tag]:
    """Yield the entries of a list. Their elements are in biber's order."""
    listed = {entry.key for entry in data_list.entries if entry.is_listed}
    for item in data_list.items:
        if not listing.is_shown(entry := item.entry, settings):
            continue
        if settings.options.sortdebug:
            yield comment(f"sorting key for '{entry.key}': {','.join(item.sort_values)}")
        content = _group("options", "option", listing.written_options(entry, settings))
        if entry.type == "set":
            content += _set(item, data_list, settings)
        else:
            content += _work(item, data_list, listed, settings)
        head = {"key": entry.key, "type": entry.type, "source": PARENT_LINKS.get(entry.role)}
        yield Tag("entry", content, head | dict.fromkeys(item.unique_in, "true"))


def _schema(lists: Sequence[DataList], settings: Settings) -> Schema:
    options = settings.options
    is_written, is_enforced = not options.no_bblxml_schema, options.validate_bblxml
    return Schema("bblXML", _schema_name(settings), make_schema(settings), is_written, is_enforced)


FORMAT = OutputFormat("bblxml", ".bblxml", render, NEEDS, for_tool_mode=False, schema=_schema)


def _set(item: ListItem, data_list: DataList, settings: Settings) -> Iterator[Tag]:
    yield Tag("set", [Tag("member", key) for key in item.members])
    labels = _labels(item, data_list) | {"labelprefix": data_list.plan.label_prefix or None}
    yield from _fields({name: labels[name] for name in _LABELS_OF_SETS})
    texts = {name: item.entry.text(name) for name in settings.dialect.set_fields}
    yield from (_field(name, _plain(text)) for name, text in texts.items() if text)
    yield from _group("keywords", "keyword", map(_plain, item.entry.strings("keywords")))


def _work(
    item: ListItem, data_list: DataList, listed: Container[str], settings: Settings
) -> Iterator[Tag]:
    entry, labels, hashes = item.entry, item.entry.labels, item.hashes
    yield from _group("inset", "member", entry.strings("entryset"))
    specs = [
        spec
        for spec in map(settings.model.fields.get, sorted(entry.fields))
        if spec and not spec.hidden and (entry.fields[spec.name] != "" or spec.may_be_empty)
    ]
    names = [spec.name for spec in specs if spec.name in item.views]
    yield from (_names(name, item, settings) for name in names)
    for spec in specs:
        if spec.is_list and spec.datatype not in ("name", "uri"):
            yield _list(entry, spec, settings)
    for prefix, name, full in (("", labels.name, labels.full_name), *((n, n, n) for n in names)):
        if name in hashes:
            yield _field(prefix + "namehash", hashes[name].citation)
            if settings.dialect.bblxml_has_full_hashes and full in hashes:
                yield _field(prefix + "fullhash", hashes[full].full)
            yield _field(prefix + "bibnamehash", hashes[name].bibliography)
    yield from _fields(_labels(item, data_list))
    for spec in sorted(specs, key=_rank):
        if spec.is_list and spec.datatype == "uri":
            yield _list(entry, spec, settings)
        elif not spec.is_list and spec.name != "keywords":
            yield from _data_field(entry, spec, listed)
    yield from _group("keywords", "keyword", map(_plain, entry.strings("keywords")))
    if listing.is_nocited(entry, data_list.section):
        yield Tag("nocite")
    for note in sorted(entry.annotations, key=Annotation.place):
        target = {name: getattr(note, name) for name in ("scope", "field", "name", "item", "part")}
        yield Tag("annotation", (), target | {"literal": +note.literal, "value": note.value})
    yield from (Tag("warning", warning) for warning in entry.warnings)


def _labels(item: ListItem, data_list: DataList) -> dict[str, object]:
    """Return the derived fields. `labelalpha` and `sortinit` are decomposed, as in biber."""
    entry, counters, initial = item.entry, item.counters, item.sort_initial
    return {
        "extraname": counters.get("extraname"),
        "labelalpha": decompose(item.label) or None,
        "sortinit": initial and decompose(initial),
        "sortinithash": None if initial is None else item.sort_initial_hash,
        "extradate": counters.get("extradate"),
        "extradatescope": item.extradate_scope,
        "labeldatesource": entry.labels.date,
        "labelprefix": None if "shorthand" in entry.fields else data_list.plan.label_prefix or None,
        **{name: counters.get(name) for name in ("extratitle", "extratitleyear", "extraalpha")},
        "labelnamesource": entry.labels.name,
        "labeltitlesource": entry.labels.title,
        "clonesourcekey": entry.cloned_from,
    }


def _fields(values: dict[str, object]) -> Iterator[Tag]:
    return (_field(name, str(value)) for name, value in values.items() if value is not None)


def _group(name: str, of_each: str, texts: Iterable[str]) -> list[Tag]:
    """Return an element with one child for each text, unless there is no text."""
    children = [Tag(of_each, text) for text in texts]
    return [Tag(name, children)] if children else []


def _plain(text: str) -> str:
    """Take macros, braces and ties out of a name or an item, as biber does. Titles keep theirs."""
    return untie(_INNER_GROUP.sub(r"\1", _CONTROL_WORD.sub("", text)))


def _field(name: str, text: str, **attributes: object) -> Tag:
    return Tag("field", text, {"name": name, **attributes})


def _data_field(entry: Entry, spec: FieldSpec, listed: Container[str]) -> Iterator[Tag]:
    name, text = spec.name, entry.text(spec.name)
    if spec.separated:
        items = [Tag("item", _plain(item)) for item in entry.strings(name)]
        yield Tag("field", items, {"name": spec.spelling, "format": "xsv"})
    elif spec.datatype == "range":
        ranges = listing.as_ranges(entry.fields[name])
        pairs = (each._asdict().items() for each in ranges)
        ends = ([Tag(end, _plain(page)) for end, page in two if page is not None] for two in pairs)
        length = {"length": count_pages(ranges)}  # As in biber, each has that of all together.
        yield Tag("range", [Tag("item", each, length) for each in ends], {"name": spec.spelling})
    elif spec.datatype == "datepart":
        yield _date_part(entry, name)
    # A parent that is not in the bibliography cannot be referred to.
    elif name not in ("crossref", "xref") or text in listed:
        yield _field(spec.spelling, text)


def _rank(spec: FieldSpec) -> int:
    ranks = {"datepart": 1, "range": 3, "uri": 4 + spec.is_list}
    return 2 if spec.separated else ranks.get(spec.datatype, 0)


def _list(entry: Entry, spec: FieldSpec, settings: Settings) -> Tag:
    texts, more = without_others(entry.strings(spec.name), settings.options.others_string)
    is_verbatim = spec.datatype in ("verbatim", "uri")
    items = [Tag("item", text if is_verbatim else _plain(text)) for text in texts]
    return Tag("list", items, {"name": spec.spelling, "count": len(items), "more": more or None})


def _date_part(entry: Entry, name: str) -> Tag:
    """Return the field for a part of a date. A year also has the marks, such as circa."""
    text = entry.text(name)
    if not name.endswith("year"):
        return _field(name, _plain(text.replace(r"\bibtzminsep ", ":")))
    prefix = name.removesuffix("year")
    if date := entry.dates.get(prefix):
        marks = _marks("start", date.start, date) | _marks("end", date.end, date)
        # biber writes eras and the sign only for the main date, so the others lose their BCE.
        for side, point in (("start", date.start), ("end", date.end)):
            if point and (not prefix or point.era == "bce"):
                marks[side + "era"] = point.era
        year = without_sign(text) if prefix else text
        return _field(name, year, unspecified=date.unspecified, **marks)
    date = entry.dates.get(prefix.removesuffix("end"))
    marks = _marks("start", date.end, date) if date else {}
    return _field(name, _plain(without_sign(text)), **marks)


def _marks(side: str, point: DatePoint | None, date: Date) -> dict[str, str]:
    holds = {"unknown": date.unknown}
    if point:
        holds = {"julian": point.julian, "circa": point.approximate, "uncertain": point.uncertain}
    return {side + mark: "true" for mark, is_true in holds.items() if is_true}


def _names(field: str, item: ListItem, settings: Settings) -> Tag:
    def written(own: ScopedOptions, scope: str) -> dict[str, object]:
        return {name: value for name, value in own if settings.style.scopes[scope][name].written}

    view, options = item.views[field], listing.label_options(item, settings)
    of_list = {"type": field, "count": len(view.names), "more": view.names.more or None}
    if field == item.entry.labels.name:
        of_list["ul"] = view.unique_count if options["uniquelist"] != "false" else None
        of_list |= written(view.names.options, "NAMELIST")
    names = []
    for name, unique, hashed in zip_longest(view.names, view.unique, view.hashes):
        attributes, levels = {"hash": hashed, **written(name.options, "NAME")}, {}
        if unique and options["uniquename"] != "false":
            attributes |= {"un": unique.level, "uniquepart": unique.part}
            shown = dict(unique.levels)
            levels = {p.kind: shown.get(p.kind, 0) for p in name.parts if p.kind not in unique.base}
        parts = []
        for kind, text, initials, _ in sorted(name.parts):
            about = {"type": kind, "un": levels.get(kind), "initials": _plain(". ".join(initials))}
            parts.append(Tag("namepart", _plain(text), about))
        names.append(Tag("name", parts, attributes))
    return Tag("names", names, of_list)
