"""Print the types and fields of the export formats, as lists in Markdown."""

from collections.abc import Iterator, Mapping, Sequence

from biberstream.stages.parse import csl_json, endnotexml, nbib, ris, zoterordfxml
from biberstream.stages.parse.exports.item import Vocabulary

_INTERIM_FIELDS = {
    "identifier": "isbn, issn, doi or number",
    "containerid": "the container's identifier",
    "lastpage": "last page",
    "accession": "eprint, if from PubMed",
    "database": "eprinttype",
    "pmid": "eprint (pubmed)",
    "pmcid": "eprint (pmcid)",
    "extra": "note, without labelled lines",
}
"""What becomes of the fields that are not biblatex's."""
_IN_CAPITALS = ("RIS", "PubMed")
_HOW_TO_READ = (
    "biblatex's names are bold, and the format's names follow them. The first field that a record "
    "has is used, and fields joined by `+` are used together. Each field is used once, and the "
    "lines for single types take priority. Other fields need a source map. In Zotero's paths, "
    "`container/` represents `dcterms:isPartOf/bib:Journal/` and the like, and `series/` "
    "represents `dcterms:isPartOf/bib:Series/`."
)


def page(exports: Sequence[Vocabulary]) -> Iterator[str]:
    yield "## Types and fields"
    yield _HOW_TO_READ
    for export in exports:
        types = sorted(export.types.items())
        yield f"### {export.title}"
        yield "Types: " + "; ".join(f"**{name}** {theirs}" for name, theirs in types) + "."
        usual = {field: row for field, row in export.tables[""].items() if row}
        yield f"Fields: {fields(usual, export)}."
        yield "\n".join(exceptions(export))


def exceptions(export: Vocabulary) -> Iterator[str]:
    """Yield a line for each set of types that read some fields in their own way."""
    tables = export.tables
    types_by_row: dict[tuple[str, str], list[str]] = {}
    for entry_type, rows in tables.items():
        for field, row in rows.items():
            if row != tables[""].get(field, ""):
                types_by_row.setdefault((field, row), []).append(entry_type)
    rows_by_types: dict[str, dict[str, str]] = {}
    for (field, row), types in types_by_row.items():
        rows_by_types.setdefault(", ".join(types), {})[field] = row
    for names, rows in rows_by_types.items():
        yield f"- {names}: {fields(rows, export)}."


def fields(rows: Mapping[str, str], export: Vocabulary) -> str:
    return "; ".join(
        f"**{_INTERIM_FIELDS.get(field, field)}** {sources(row, export) or 'none'}"
        for field, row in rows.items()
    )


def sources(row: str, export: Vocabulary) -> str:
    row = row.upper() if export.title in _IN_CAPITALS else row
    return ", ".join(f"`{choice}`".replace("+", "` + `") for choice in row.split())


if __name__ == "__main__":
    found = [each.VOCABULARY for each in (ris, endnotexml, zoterordfxml, csl_json, nbib)]
    print(*page(found), sep="\n\n")
