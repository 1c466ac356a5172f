"""Where output goes, and which files it must not replace."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.files import find_file
from biberstream.stream.base.saving import STANDARD_OUTPUT
from biberstream.stream.formats import OUTPUT_FORMATS, OutputFormat
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options


def document_format(options: Options) -> OutputFormat:
    return OUTPUT_FORMATS[options.output_format or "bbl"]


def tool_mode_format(options: Options) -> OutputFormat:
    return OUTPUT_FORMATS[options.output_format or "bibtex"].as_asked(options)


def format_with_extension(extension: str) -> OutputFormat | None:
    if extension.lower() == ".bib":  # The search would load every format before this one.
        return OUTPUT_FORMATS["bibtex"]
    return next((each for each in OUTPUT_FORMATS if each.extension == extension.lower()), None)


def with_format_of_file(options: Options) -> Options:
    """Take the output format from the extension of `--output-file`, unless it is given."""
    extension = os.path.splitext(options.output_file or "")[1]
    format = format_with_extension(extension) if extension and not options.output_format else None
    if not format or (options.mode == "extract" and not format.is_flat):
        return options
    return options.replace(output_format=format.name)


def document_output_path(control: str, format: OutputFormat, options: Options) -> str:
    stem = control.removesuffix(".bcf")
    # What can be a database might otherwise replace the document's own source.
    return _placed(f"{stem}_biber" if format.for_tool_mode else stem, format, options)


def tool_output_path(first_input: str, format: OutputFormat, options: Options) -> str:
    """Return `refs_bibertool.bib` for `refs.bib` and `refs`, and standard output for `-`."""
    if first_input == "-" and not options.output_file:
        return STANDARD_OUTPUT
    stem, _ = os.path.splitext(local_name(first_input))  # Path would respell it
    return _placed(f"{stem}_bibertool", format, options)


def local_name(argument: str) -> str:
    """Return the name after which files are called. That of a URL is in the working folder."""
    if not SourceSpec(argument).is_remote:
        return argument
    _host, *path = re.split("[?#]", argument.partition("://")[2])[0].rstrip("/").split("/")
    return path[-1] if path else "remote"


def _placed(stem: str, format: OutputFormat, options: Options) -> str:
    path = options.output_file or stem + format.extension
    if options.output_directory and path != STANDARD_OUTPUT:
        from pathlib import Path

        return str(Path(options.output_directory, Path(path).name))
    return path


def delete_stale_bbl(control: str, options: Options) -> str | None:
    """latexmk expects the `.bbl` to go when LaTeX has stopped half-way. Any other file stays."""
    path = document_output_path(control, document_format(options), options)
    if not path.endswith(".bbl"):
        return None
    with suppress(OSError):
        os.unlink(path)
    return path


def replaced_input(target: str, settings: Settings, *others: SourceSpec) -> str | None:
    """Return the path of the source that is the same file as `target`.

    Raises `BiberstreamError` if it is the control file or the configuration, which nothing writes.
    """
    if target == STANDARD_OUTPUT or not os.path.isfile(target):
        return None
    options = settings.options
    _refuse(_same_file(target, (settings.control_path, options.configfile)))
    declared = (spec for section in settings.sections for spec in section.sources or ())
    names = (n for spec in dict.fromkeys((*declared, *others)) for n in _file_names(spec, options))
    find = partial(
        find_file,
        input_directory=options.input_directory,
        output_directory=options.output_directory,
        beside=settings.control_path,
    )
    return _same_file(target, map(find, names))


def refuse_to_overwrite(target: str, settings: Settings, *others: SourceSpec) -> None:
    """Raise `BiberstreamError` if an output that leaves things out would replace a source."""
    _refuse(replaced_input(target, settings, *others))


def _same_file(target: str, paths: Iterable[str | None]) -> str | None:
    files = filter(os.path.isfile, filter(None, paths))
    return next((path for path in files if os.path.samefile(path, target)), None)


def _refuse(replaced: str | None) -> None:
    if replaced:
        message = f"The output would replace the input '{replaced}'; name another --output-file"
        raise BiberstreamError("overwrite", message)


def _file_names(spec: SourceSpec, options: Options) -> Sequence[str]:
    if spec.is_remote or spec.data is not None:
        return ()
    if options.glob_datasources if spec.glob is None else spec.glob:
        from biberstream.stages.fetch.wildcards import expand

        return expand(spec.name)
    return (spec.name,)
