"""The one way to a run: its configuration, then its settings, then stages that lead to outputs.

The command, `process` and flows all come this way, and the tools take what they need of it.
"""

import os
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from typing import Any

from biberstream.run import targets
from biberstream.run.outputs import Output, attend_to_schemas
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import find_file
from biberstream.stream.engine import running
from biberstream.stream.formats import INPUT_FORMATS, encoder_of
from biberstream.stream.loop import checkpoint, run_in_thread
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings, for_cited_database, load_document
from biberstream.stream.settings.config import read_config, read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run, Stage
from biberstream.stream.text import xml


async def run_document(names: Sequence[str], options: Options, report: Reporter) -> None:
    """Write a document's `.bbl`, or another format. As in biber, further names are ignored."""
    from biberstream.run.pipelines import document_stages

    control = control_name(names[0])
    settings = await run_in_thread(document_settings, control, options, report)
    options, format = settings.options, targets.document_format(options)
    path = targets.document_output_path(control, format, options)
    output = Output(path, format)
    if format.keeps_links:
        output = output.guarded(settings, scripted=False)
    elif options.output_file or format.is_flat:
        targets.refuse_to_overwrite(path, settings)
    await produce(document_stages(), [output], settings, report, schemas=True)


async def produce(
    stages: Sequence[Stage],
    outputs: Sequence[Output],
    settings: Settings,
    report: Reporter,
    schemas: bool = False,
) -> list[DataList]:
    """Make every output before writing any: a run that fails or is cancelled changes no file.

    With `schemas`, those of the formats are written beside the first output, as the command does.
    """
    for prepare in filter(None, dict.fromkeys(output.format.prepare for output in outputs)):
        settings = prepare(settings)
    lock: AbstractAsyncContextManager[None] = nullcontext()
    if replaced := [output.path for output in outputs if output.replaces_source]:
        from biberstream.library.locking import locked

        lock = locked(replaced)
        settings = settings._replace(options=settings.options.replace(lossless=True))
    # What the last output preserves counts for all, and a replaced source needs the most.
    for output in sorted(outputs, key=lambda output: output.replaces_source):
        stages = output.watching(stages, settings)
    async with lock, running(stages, settings, report) as (stream, run):
        lists = [data_list async for data_list in stream]
        contents = [await _content(output, lists, run) for output in outputs]
        await checkpoint()
        for output, content in zip(outputs, contents, strict=True):
            # A document's bibliography is always written: LaTeX then marks what is missing.
            is_bibliography = settings.control_path and output.format.needs
            if not is_bibliography and keeps_last_output(output.path, lists, run):
                continue
            output.write(content)
            if output.path:
                report.info("output-written", f"Output to {output.path}")
    if schemas:
        attend_to_schemas(outputs[0], contents[0], lists, run)
    return lists


def keeps_last_output(path: str, lists: Sequence[DataList], run: Run) -> bool:
    """Whether an existing file must stay because a source has failed. If so, report that."""
    failed = [source for data_list in lists for source in data_list.section.failed_sources]
    is_at_risk = failed and os.path.isfile(path) and os.path.getsize(path)
    if not is_at_risk or run.settings.options.keep_going:
        return False
    message = (
        f"'{path}' is left as it is, because the source '{failed[0]}' could not be read. "
        "To replace it with what the other sources have, use --keep-going"
    )
    run.report.error("overwrite", message, Location(path))
    return True


async def _content(output: Output, lists: Sequence[DataList], run: Run) -> Any:
    if output.path:
        encoding = encoder_of(lists, run).name
        run.report.info("progress", f"Writing '{output.path}' with encoding '{encoding}'")
    if output.format.calls_script:
        return output.content(lists, run)
    return await run_in_thread(output.content, lists, run)


def control_name(argument: str) -> str:
    return argument.removesuffix(".bcf") + ".bcf"


def find_control(name: str, options: Options) -> str | None:
    return find_file(
        name, input_directory=options.input_directory, output_directory=options.output_directory
    )


def document_settings(
    name: str, options: Options, report: Reporter, owns_output: bool = True
) -> Settings:
    """A run that `owns_output` deletes the last `.bbl` if the control file is malformed."""
    path = find_control(name, options)
    if path is None:
        advice = " Name a document, not a database" if name.endswith(".bib.bcf") else ""
        raise BiberstreamError("missing-control", f"Cannot find '{name}'!{advice}")
    data = read_file(path)
    try:
        root = xml.parse_xml(data, path)
    except BiberstreamError as error:
        message = f"{path} is malformed, last biblatex run probably failed"
        if owns_output and (stale := targets.delete_stale_bbl(name, options)):
            message += f". Deleted {stale}"
        raise BiberstreamError("malformed-control", message, error.diagnostic.location) from None
    report.info("progress", f"Reading '{path}'")
    settings = load_document(root, options, report)
    format = targets.document_format(options) if options.output_format else None
    is_database = format and format.keeps_links and format.for_documents
    return for_cited_database(settings) if is_database else settings


def inspect_settings(control: str | None, options: Options, report: Reporter) -> bool:
    """Validate or convert the files of settings, as asked. Return whether they are valid."""
    if not (options.validate_config or options.validate_control or options.convert_control):
        return True
    from biberstream.stream.settings.schemas import validation

    valid = True
    if options.validate_config and options.configfile:
        valid = validation.validate_config(read_config(options.configfile), INPUT_FORMATS, report)
    if control and (path := find_control(control, options)):
        try:
            root = xml.parse_xml(read_file(path), path)
        except BiberstreamError:
            return valid  # The run will say so, in the words that latexmk knows.
        if options.validate_control:
            valid &= validation.validate_control(root, INPUT_FORMATS, report)
        if options.convert_control:
            validation.convert_control(root, path, report)
    return valid
