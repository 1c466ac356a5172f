"""The kinds of run, and which options go with which.

A mode imports what it needs when it starts, so that none pays for another.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

from biberstream.cli.formats import check_formats
from biberstream.cli.spellings import UsageError, dashed
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.settings.options import Options


class Mode(NamedTuple):
    run: Callable[[Sequence[str], Options, Reporter], Awaitable[object]]
    """Takes the file arguments, of which there is at least one."""
    output_formats: tuple[str, ...] = ()
    reads_databases: bool = False
    """Whether the file arguments may be databases, not only a document."""
    writes_log: bool = True


async def _document(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.pipelines import run_document

    await run_document(control_name(files[0]), options, report)


async def _tool(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.tool_mode import run_tool

    await run_tool(files, options, report)


async def _format(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.format_mode import run_format

    await run_format(files, options, report)


async def _check(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.check_mode import run_check

    await run_check(files, options, report)


async def _explain(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.explain_mode import run_explain

    await run_explain(control_name(files[0]), options.explain or "", options, report)


async def _extract(files: Sequence[str], options: Options, report: Reporter) -> None:
    from biberstream.extract_mode import run_extract

    await run_extract(control_name(files[0]), options, report)


DOCUMENT = Mode(_document, ("bbl", "bibtex", "bblxml", "dot"))
# By the name of the option that asks for each.
MODES = {
    "tool": Mode(_tool, ("bibtex", "biblatexml"), reads_databases=True),
    "check": Mode(_check, reads_databases=True, writes_log=False),
    "format": Mode(_format, reads_databases=True, writes_log=False),
    "explain": Mode(_explain, writes_log=False),
    "extract": Mode(_extract, writes_log=False),
}
_MODE_OPTIONS = ("tool", "check", "explain", "format", "extract")
_COMPANIONS = {"diff": "format", "drop": "extract"}


def control_name(argument: str) -> str:
    return argument.removesuffix(".bcf") + ".bcf"


def choose_mode(options: Options) -> Mode:
    """Raises UsageError if the options do not go together."""
    given = [name for name in _MODE_OPTIONS if name in options.given]
    asked = [name for name in given if getattr(options, name) is not False]
    if len(asked) > 1:
        raise UsageError(f"Choose only one of {' and '.join(map(dashed, asked))}")
    if asked and asked[0] not in MODES:
        raise UsageError(f"{dashed(asked[0])} is not available in this release")
    mode = MODES[asked[0]] if asked else DOCUMENT

    for companion, needed in _COMPANIONS.items():
        if companion in options.given and needed not in asked:
            raise UsageError(f"{dashed(companion)} needs {dashed(needed)}")
    check_formats(options)
    is_added = mode.output_formats and options.output_format not in Options.output_format.built_in
    if not is_added and options.output_format not in (None, *mode.output_formats):
        where = f"with {dashed(asked[0])}" if asked else "without --tool"
        raise UsageError(f"--output-format={options.output_format} is not possible {where}")
    if options.input_format and not mode.reads_databases:
        raise UsageError("--input-format needs --tool")
    if "dot_include" in options.given and options.output_format != "dot":
        raise UsageError("--dot-include needs --output-format=dot")
    if options.isbn10 and options.isbn13:
        raise UsageError("Choose only one of --isbn10 and --isbn13")
    return mode
