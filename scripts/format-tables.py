"""Print the types and fields of the export formats, as tables in Markdown."""

from collections.abc import Iterator, Sequence

from biberstream.stages.parse.exports import ExportParser
from biberstream.stages.parse.exports.tidying import INTERIM_FIELDS
from biberstream.stream.formats import INPUT_FORMATS

Export = type[ExportParser]

_IN_CAPITALS = ("ris", "nbib")
_HOW_TO_READ = (
    "Of the fields in a cell, the first that the record has is used; those joined by `+` are used "
    "together. Each is used once, by the rows for a type first. Fields that are not listed, such "
    "as authors' addresses, reach the entry only through a source map."
)


def page(exports: Sequence[Export]) -> Iterator[str]:
    yield "## Types"
    yield table(["biblatex", *(export.title for export in exports)], type_rows(exports))
    yield "## Fields"
    yield _HOW_TO_READ
    for export in exports:
        yield f"### {export.title}"
        yield table(["biblatex", "From", "By type"], field_rows(export))


def table(head: list[str], rows: Iterator[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |".replace("  ", " ") for cells in (head, *rows)]
    return "\n".join([lines[0], "|---" * len(head) + "|", *lines[1:]])


def type_rows(exports: Sequence[Export]) -> Iterator[list[str]]:
    for name in sorted({name for export in exports for name in export.vocabulary.types}):
        yield [f"`{name}`", *(export.vocabulary.types.get(name, "") for export in exports)]


def field_rows(export: Export) -> Iterator[list[str]]:
    tables = export.vocabulary.tables
    for field in dict.fromkeys(field for rows in tables.values() for field in rows):
        usual = tables[""].get(field, "")
        types_by_row: dict[str, list[str]] = {}
        for entry_type, rows in tables.items():
            if rows.get(field, "") != usual:
                types_by_row.setdefault(rows[field], []).append(entry_type)
        exceptions = "; ".join(
            f"{', '.join(types)}: {sources(row, export) or 'nothing'}"
            for row, types in types_by_row.items()
        )
        if usual or exceptions:
            yield [INTERIM_FIELDS.get(field, f"`{field}`"), sources(usual, export), exceptions]


def sources(row: str, export: Export) -> str:
    row = row.upper() if export.format in _IN_CAPITALS else row
    return ", ".join(f"`{choice}`".replace("+", "` + `") for choice in row.split())


if __name__ == "__main__":
    parsers = [INPUT_FORMATS[name].parser for name in INPUT_FORMATS.built_in]
    found = [each for each in parsers if isinstance(each, type) and issubclass(each, ExportParser)]
    print(*page(found), sep="\n\n")
