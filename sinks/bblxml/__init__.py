"""bblxml: what the `.bbl` says, in XML."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from biberstream.sinks.bblxml.entries import write_entry
from biberstream.sinks.bblxml.schema import NAMESPACE, make_schema
from biberstream.sinks.shared.listing import NEEDS, is_shown, sections_for_biblatex
from biberstream.stream.formats import OutputFormat, Schema
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Run
from biberstream.stream.text.xml_writer import Tag, comment, write_document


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
            yield write_entry(item, data_list, listed, settings)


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
