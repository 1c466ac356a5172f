"""What the command does for a document: one short composition of the stages."""

from contextlib import suppress
from pathlib import Path

from biberstream.engine import running
from biberstream.schemas import attend_to_schemas
from biberstream.sinks import EXTENSIONS, find_sink
from biberstream.stages.describe import describe
from biberstream.stages.disambiguate import disambiguate
from biberstream.stages.encode import encode
from biberstream.stages.fetch import fetch
from biberstream.stages.filter import filter_lists
from biberstream.stages.gather import gather
from biberstream.stages.label import label
from biberstream.stages.map import map_fields
from biberstream.stages.number import number
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stages.sort import sort
from biberstream.stages.validate import validate
from biberstream.stream import xml
from biberstream.stream.adapters import optional
from biberstream.stream.diagnostics import BiberstreamError, Reporter
from biberstream.stream.files import find_file, write_atomically
from biberstream.stream.settings import Settings, load_document
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Stage


def document_stages() -> list[Stage]:
    return [
        fetch(),
        parse(),
        repair_if_asked(),
        map_fields(),
        select(),
        resolve(),
        optional(validate(), lambda run: run.settings.options.validate_datamodel),
        describe(),
        gather(),
        disambiguate(),
        label(),
        filter_lists(),
        sort(),
        number(),
        encode(),
    ]


async def run_document(control: str, options: Options, report: Reporter) -> None:
    settings = read_control(control, options, report)
    options = settings.options
    sink = find_sink(options.output_format or "bbl")
    target = output_path(control, options)
    stages = document_stages()
    if options.output_format == "bibtex":
        from biberstream.tool_mode import bibtex_stages, replaces_a_source

        stages = bibtex_stages(options)
        if replaces_a_source(target, settings):
            settings = settings._replace(options=options.replace(lossless=True))
    async with running(stages, settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        report.info("progress", f"Writing '{target}' with encoding '{options.output_encoding}'")
        content = list(sink(lists, run))
        write_atomically(target, content)
        report.info("progress", f"Output to {target}")
        attend_to_schemas(target, content, lists, run)


def output_path(control: str, options: Options) -> str:
    output_format = options.output_format or "bbl"
    # A database, in any format, might otherwise replace the document's own source.
    is_database = output_format == "bibtex" or output_format not in EXTENSIONS
    ending = "_biber" * is_database + EXTENSIONS.get(output_format, f".{output_format}")
    path = options.output_file or control.removesuffix(".bcf") + ending
    if options.output_directory and path != "-":
        return str(Path(options.output_directory, Path(path).name))
    return path


def read_control(
    control: str, options: Options, report: Reporter, *, owns_output: bool = True
) -> Settings:
    """A run that `owns_output` deletes the last output if the control file is malformed."""
    path = find_file(
        control,
        input_directory=options.input_directory,
        output_directory=options.output_directory,
        beside=None,
    )
    if path is None:
        raise BiberstreamError("missing-control", f"Cannot find '{control}'!")
    data = read_file(path)
    try:
        root = xml.parse_xml(data, path)
    except BiberstreamError as error:
        if not owns_output:
            message = f"{path} is malformed, last biblatex run probably failed"
            at = error.diagnostic.location
            raise BiberstreamError("malformed-control", message, at) from None
        # LaTeX stopped before it had written all. latexmk expects the .bbl to go.
        stale = output_path(control, options)
        if stale != "-":
            with suppress(OSError):
                Path(stale).unlink()
        message = f"{path} is malformed, last biblatex run probably failed. Deleted {stale}"
        raise BiberstreamError("malformed-control", message, error.diagnostic.location) from None
    report.info("progress", f"Reading '{path}'")
    settings = load_document(root, options, report)
    if options.output_format != "bibtex":
        return settings
    from biberstream.tool_mode import for_bibtex_output

    return for_bibtex_output(settings)
