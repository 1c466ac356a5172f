"""The kinds of run, and which options go with which.

A mode imports what it needs when it starts, so that none pays for another.
"""

from collections.abc import Callable, Coroutine, Sequence
from typing import Any, NamedTuple

from biberstream.run import control_name, inspect_settings, run_document, run_tool_mode
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.rules import report_unknown_rules
from biberstream.stream.formats import OUTPUT_FORMATS, OutputFormat
from biberstream.stream.settings.options import BIBTEX, OUTPUT, SORTING, Options
from biberstream.usage import UsageError, check_formats, dashed


class Mode(NamedTuple):
    run: Callable[[Sequence[str], Options, Reporter], Coroutine[Any, Any, None]]
    """Takes the file arguments, of which there is at least one."""
    can_write: Callable[[OutputFormat], bool] = lambda format: False
    reads_databases: bool = False
    """Whether the file arguments may be databases, not only a document."""
    writes_log: bool = True
    refuses: tuple[str, ...] = ()
    """The options that a user would expect to count, but which cannot."""


async def _document(files: Sequence[str], options: Options, report: Reporter) -> None:
    await run_document(files[0], options, report)


async def _format(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.tools.format import run_format

    await run_format(files, options, report)


async def _check(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.tools.check import run_check

    await run_check(files, options, report)


async def _explain(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.tools.explain import run_explain

    await run_explain(control_name(files[0]), options.explain or "", options, report)


async def _extract(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.tools.extract import run_extract

    await run_extract(control_name(files[0]), options, report)


def _beyond_formatting() -> tuple[str, ...]:
    """Name the options that ask for another file, or for a change that `--format` does not make."""
    groups = (SORTING, OUTPUT, BIBTEX)
    in_groups = [name for name, row in Options.table.items() if row.group in groups]
    others = """output_file output_directory glob_datasources output_encoding output_safechars
        output_safecharsset decodecharsset recodedata fixinits isbn10 isbn13 isbn_normalise
        validate_datamodel dieondatamodel validate_bltxml validate_bblxml"""
    honoured = "output_align output_indent output_fieldcase output_all_macrodefs lossless"
    return tuple(name for name in (*others.split(), *in_groups) if name not in honoured.split())


DOCUMENT = Mode(_document, lambda format: format.for_documents)
# By the name of the option that asks for each.
MODES = {
    "tool": Mode(run_tool_mode, lambda format: format.for_tool_mode, reads_databases=True),
    "check": Mode(_check, reads_databases=True, writes_log=False, refuses=("output_file",)),
    "format": Mode(_format, reads_databases=True, writes_log=False, refuses=_beyond_formatting()),
    "explain": Mode(_explain, writes_log=False, refuses=("output_file",)),
    "extract": Mode(
        _extract, writes_log=False, refuses=("output_align", "output_fieldcase", "output_indent")
    ),
}
_COMPANIONS = {"diff": "format", "drop": "extract"}


def choose_mode(options: Options) -> Mode:
    """Raises UsageError if the options do not go together."""
    wanted = {name for name in options.given if getattr(options, name) is not False}
    asked = [name for name in MODES if name in wanted]
    if len(asked) > 1:
        raise UsageError(f"Choose only one of {' and '.join(map(dashed, asked))}")
    mode = MODES[asked[0]] if asked else DOCUMENT

    for companion, needed in _COMPANIONS.items():
        if companion in options.given and needed not in asked:
            raise UsageError(f"{dashed(companion)} needs {dashed(needed)}")
    if refused := [name for name in mode.refuses if name in wanted]:
        raise UsageError(f"{dashed(refused[0])} is not possible with {dashed(asked[0])}")
    check_formats(options)
    format = OUTPUT_FORMATS[options.output_format] if options.output_format else None
    if format and not mode.can_write(format):
        where = f"with {dashed(asked[0])}" if asked else "without --tool"
        raise UsageError(f"--output-format={options.output_format} is not possible {where}")
    if options.input_format and not mode.reads_databases:
        raise UsageError("--input-format needs --tool")
    if "dot_include" in options.given and not (format and "dot_include" in format.options):
        raise UsageError("--dot-include needs --output-format=dot")
    if options.isbn10 and options.isbn13:
        raise UsageError("Choose only one of --isbn10 and --isbn13")
    return mode


async def execute(mode: Mode, files: Sequence[str], options: Options, report: Reporter) -> None:
    """Do what the command does, once the options are `configured` and there is a log."""
    report_unknown_rules(options.disable_rule, report)
    control = None if mode.reads_databases else control_name(files[0])
    if inspect_settings(control, options, report) or options.nodieonerror:
        await mode.run(files, options, report)
