"""The schemas that go with XML sources and XML output: writing them, and checking the output."""

from collections.abc import Sequence

from biberstream.stream import xml
from biberstream.stream.diagnostics import BiberstreamError
from biberstream.stream.saving import STANDARD_OUTPUT, write_atomically
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run


def attend_to_schemas(
    target: str, content: Sequence[bytes], lists: Sequence[DataList], run: Run
) -> None:
    """Once `content` is written to `target`, put beside it the schemas that the run has used."""
    settings = run.settings
    options = settings.options
    writes_biblatexml = options.output_format == "biblatexml"
    if writes_biblatexml or _reads_biblatexml(lists, run):
        from biberstream.stream.biblatexml import schema as biblatexml
        from biberstream.stream.biblatexml import schema_name

        schema = biblatexml.make_schema(settings)
        if not options.no_bltxml_schema:
            _write("BibLaTeXML", schema, schema_name(lists, settings.control_path), target, run)
        if writes_biblatexml and options.validate_bltxml:
            _validate(content, schema, target, run)
    if options.output_format == "bblxml":
        from biberstream.sinks import bblxml
        from biberstream.sinks.bblxml.schema import make_schema

        schema = make_schema(settings)
        if not options.no_bblxml_schema:
            _write("bblXML", schema, bblxml.schema_name(settings), target, run)
        if options.validate_bblxml:
            _validate(content, schema, target, run)


def _reads_biblatexml(lists: Sequence[DataList], run: Run) -> bool:
    settings = run.settings
    if settings.control_path:
        return any(source.format == "biblatexml" for source in settings.sources)
    return settings.options.input_format == "biblatexml" or any(
        not entry.raw_tex and entry.file.endswith(".bltxml")
        for data_list in lists
        for entry in data_list.entries
    )


def _write(title: str, schema: bytes, name: str, target: str, run: Run) -> None:
    from pathlib import Path

    beside = Path(target).parent if target != STANDARD_OUTPUT else Path()
    path = Path(run.settings.options.output_directory or beside, name)
    if path == Path(target):
        return
    run.report.info("progress", f"Writing {title} RNG schema '{path}' for datamodel")
    try:
        write_atomically(path, [schema])
    except BiberstreamError as error:
        run.report.warn("cannot-write", f"{error}; the output itself is whole")


def _validate(content: Sequence[bytes], schema: bytes, target: str, run: Run) -> None:
    from biberstream.stream.relaxng import validate

    validate(xml.parse_xml(b"".join(content), target), schema, target, run.report)
