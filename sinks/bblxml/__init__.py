"""bblxml: what the `.bbl` says, in XML."""

from collections.abc import Container, Iterator, Sequence
from pathlib import PurePath

from biberstream.sinks.bblxml.fields import field, plain, write_data, write_lists, write_names
from biberstream.sinks.bblxml.schema import NAMESPACE, make_schema
from biberstream.sinks.shared.listing import (
    NEEDS,
    is_nocited,
    is_shown,
    label_options,
    sections_for_biblatex,
    written_options,
)
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.entry import Role
from biberstream.stream.model.section import DataList, ListItem
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.settings import Settings
from biberstream.stream.settings.schemas import Schema
from biberstream.stream.settings.style import spell_option
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import decompose
from biberstream.stream.text.xml_writer import Tag, comment, write_document

_SOURCES = {Role.CROSSREF_PARENT: "crossref", Role.XREF_PARENT: "xref"}


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    return write_document(
        Tag("refsections", _sections(lists, run.settings), {"xmlns:bbl": NAMESPACE}),
        prefix="bbl",
        indent=run.settings.options.output_indent,
        schema=_schema_name(run.settings),
    )


def _schema_name(settings: Settings) -> str:
    """Name the schema's file after the output."""
    names = (settings.options.output_file, settings.control_path)
    return PurePath(next((name for name in names if name and name != "-"), "bblxml")).stem + ".rng"


def _sections(lists: Sequence[DataList], settings: Settings) -> Iterator[Tag]:
    for section, of_section in sections_for_biblatex(lists, settings):
        content = [
            *(
                Tag(
                    "datalist",
                    _entries(each, settings),
                    {"type": each.plan.type, "id": each.plan.name},
                )
                for each in of_section
            ),
            *(
                Tag("keyalias", alias, {"key": key})
                for alias, key in sorted(section.aliases.items())
            ),
            *(Tag("missing", key) for key in section.missing),
        ]
        yield Tag("refsection", content, {"id": section.number})


def _entries(data_list: DataList, settings: Settings) -> Iterator[Tag]:
    listed = {entry.key for entry in data_list.entries if entry.is_listed}
    for item in data_list.items:
        if is_shown(item.entry, settings):
            if settings.options.sortdebug:
                yield comment(f"sorting key for '{item.entry.key}': {','.join(item.sort_values)}")
            yield _write_entry(item, data_list, listed, settings)


def _schema(lists: Sequence[DataList], settings: Settings) -> Schema:
    options = settings.options
    return Schema(
        "bblXML",
        _schema_name(settings),
        make_schema(settings),
        is_written=not options.no_bblxml_schema,
        is_enforced=options.validate_bblxml,
    )


FORMAT = OutputFormat("bblxml", ".bblxml", render, NEEDS, for_tool_mode=False, schema=_schema)


def _write_entry(
    item: ListItem, data_list: DataList, listed: Container[str], settings: Settings
) -> Tag:
    """`listed` holds the keys of all entries in the section's bibliography.

    The elements are in biber's order, and `labelalpha` and `sortinit` decomposed as it leaves them.
    """
    entry = item.entry
    options = [Tag("option", spell_option(*option)) for option in written_options(entry, settings)]
    content = [Tag("options", options)] if options else []
    if entry.type == "set":
        content += _set(item, data_list, settings)
    else:
        content += _work(item, data_list, listed, settings)
    head = {"key": entry.key, "type": entry.type, "source": _SOURCES.get(entry.role)}
    return Tag("entry", content, head | dict.fromkeys(item.unique_in, "true"))


def _set(item: ListItem, data_list: DataList, settings: Settings) -> Iterator[Tag]:
    yield Tag("set", [Tag("member", key) for key in item.members])
    yield from _fields(
        labelalpha=decompose(item.label) or None,
        extraalpha=item.counters.get("extraalpha"),
        **_sort_initial(item),
        labelprefix=data_list.plan.label_prefix or None,
    )
    for name in settings.dialect.set_fields:
        if text := item.entry.text(name):
            yield field(name, plain(text))
    yield from _keywords(item)


def _work(
    item: ListItem, data_list: DataList, listed: Container[str], settings: Settings
) -> Iterator[Tag]:
    entry = item.entry
    if sets := entry.strings("entryset"):
        yield Tag("inset", [Tag("member", key) for key in sets])
    options = label_options(item, settings)
    shown = [name for name in sorted(item.views) if not settings.model.fields[name].hidden]
    for name in shown:
        yield write_names(
            name, item.views[name], name == entry.labels.name, options, settings.style
        )
    yield from write_lists(entry, settings)
    yield from _hashes(item, shown, settings)
    yield from _labels(item, data_list)
    yield from write_data(entry, listed, settings)
    yield from _keywords(item)
    if is_nocited(entry, data_list.section):
        yield Tag("nocite")
    yield from map(_annotation, sorted(entry.annotations, key=Annotation.place))
    yield from (Tag("warning", warning) for warning in entry.warnings)


def _hashes(item: ListItem, name_fields: list[str], settings: Settings) -> Iterator[Tag]:
    labels = item.entry.labels
    groups = [("", labels.name, labels.full_name), *((name,) * 3 for name in name_fields)]
    for prefix, name, full_name in groups:
        if name in item.hashes:
            yield field(prefix + "namehash", item.hashes[name].citation)
            if settings.dialect.bblxml_has_full_hashes and full_name in item.hashes:
                yield field(prefix + "fullhash", item.hashes[full_name].full)
            yield field(prefix + "bibnamehash", item.hashes[name].bibliography)


def _labels(item: ListItem, data_list: DataList) -> Iterator[Tag]:
    entry, counters = item.entry, item.counters
    return _fields(
        extraname=counters.get("extraname"),
        labelalpha=decompose(item.label) or None,
        **_sort_initial(item),
        extradate=counters.get("extradate"),
        extradatescope=item.extradate_scope,
        labeldatesource=entry.labels.date,
        labelprefix=None if "shorthand" in entry.fields else data_list.plan.label_prefix or None,
        extratitle=counters.get("extratitle"),
        extratitleyear=counters.get("extratitleyear"),
        extraalpha=counters.get("extraalpha"),
        labelnamesource=entry.labels.name,
        labeltitlesource=entry.labels.title,
        clonesourcekey=entry.cloned_from,
    )


def _sort_initial(item: ListItem) -> dict[str, str]:
    if item.sort_initial is None:
        return {}
    return {"sortinit": decompose(item.sort_initial), "sortinithash": item.sort_initial_hash}


def _fields(**values: object) -> Iterator[Tag]:
    return (field(name, str(value)) for name, value in values.items() if value is not None)


def _keywords(item: ListItem) -> Iterator[Tag]:
    if keywords := item.entry.strings("keywords"):
        yield Tag("keywords", [Tag("keyword", plain(keyword)) for keyword in keywords])


def _annotation(note: Annotation) -> Tag:
    target = {"scope": note.scope, "field": note.field, "name": note.name}
    place = {"item": note.item, "part": note.part}
    return Tag("annotation", (), {**target, **place, "literal": +note.literal, "value": note.value})
