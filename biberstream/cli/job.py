"""One run, from finding the configuration to closing the log."""

import os
import signal
import sys
from collections.abc import Sequence

from biberstream.cli.startup import deferring, importing_only
from biberstream.run.configuration import configured_for
from biberstream.run.modes import execute
from biberstream.run.runner import control_name, find_control
from biberstream.run.usage import UsageError, dashed
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.saving import STOP_SIGNALS, catching_stop_signals
from biberstream.stream.formats import INPUT_FORMATS
from biberstream.stream.loop import run_eagerly
from biberstream.stream.settings.options import MODES, Options

# The rest of structlog, with asyncio and logging, would add a quarter to a small run.
with importing_only("BoundLogger", defined_in="structlog._generic"):
    from biberstream.cli.transcript import Transcript, log_path

_STATUS_CONTROL_C_EXIT = 0xC000013A - 2**32
"""What Windows shells take for death by Ctrl-C, as a signed number."""
_SECONDS_TO_CLOSE = 2


def run_job(files: Sequence[str], options: Options, argv: Sequence[str] = ()) -> bool:
    """Return whether the run succeeded. Raises `UsageError` before any file is written."""
    if sys.platform == "win32":
        files = [name for file in files for name in _as_a_shell_expands(file)]
    requested = options.configfile
    with deferring("locale"):  # `subprocess` imports it, but needs it only for text.
        options = configured_for(files[0], options)
    if options.mode == "document":
        _refuse_forgotten_tool(files, options)
    options = options.replace(progress=not (options.quiet or options.onlylog))

    logged = options.mode in Options.logfile.modes and not options.nolog
    logged &= files[0] != "-" or bool(options.logfile)  # Standard input has no place for a log.
    rewrites = options.mode in ("format", "tool") or options.fix
    prints_result = bool(options.add) or (rewrites and "-" in files)
    path = log_path(files[0], options) if logged else None
    transcript = Transcript(options, path, argv, to_stderr=prints_result)
    report = transcript.report
    if requested and requested != options.configfile:
        report.info("config-missing", f"There is no config file '{requested}' - ignoring")

    with catching_stop_signals(lambda number, _: _stop(transcript, number)):
        try:
            run_eagerly(execute(files, options, report), alone=True)
            if sys.stdout:
                sys.stdout.flush()  # The process ends without doing so.
        except BaseException as error:  # A stray cancellation or `exit` is a crash like any other.
            _report(error, report)
    return transcript.close()


def _stop(transcript: Transcript, number: int) -> None:
    """Close the log, then die of a signal. A second one ends the run at once.

    Nothing is unwound: that would wait for threads and connections, and there is no need, since
    outputs are replaced in one step. Dying of the signal tells `make` and shells to stop too.
    """
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_DFL)
    if hasattr(signal, "alarm"):  # A pipe that nobody reads could block the log.
        signal.alarm(_SECONDS_TO_CLOSE)
    try:
        transcript.report.error("interrupted", f"Interrupted by {signal.Signals(number).name}")
        transcript.close()
    finally:
        if sys.platform == "win32":
            os._exit(_STATUS_CONTROL_C_EXIT)
        signal.raise_signal(number)
        os._exit(128 + number)  # The first process of a container outlives its own signal.


def _as_a_shell_expands(argument: str) -> list[str]:
    """The shells of Windows leave `*.bib` to the program. No file there has `*` or `?` in it."""
    if "://" in argument or not ("*" in argument or "?" in argument):
        return [argument]
    from glob import glob

    return sorted(glob(argument.replace("[", "[[]"))) or [argument]


def _refuse_forgotten_tool(files: Sequence[str], options: Options) -> None:
    """Raise `UsageError` for `biberstream check refs.bib` and `biberstream refs.bib`."""
    first, control = files[0], control_name(files[0])
    row, extension = Options.table.get(first), os.path.splitext(first)[1].lower()
    is_tool = row is not None and row.group is MODES
    is_folder = first == os.curdir or first.endswith(("/", os.sep))
    if not (is_tool or is_folder) and extension in ("", ".bcf"):
        return
    if find_control(control, options) or os.path.isfile(f"{first}.tex"):
        return
    if is_tool:
        tool = ["--check"] if first in ("fix", "statistics") else []
        advice = f"Did you mean: biberstream {' '.join([*tool, dashed(first), *files[1:]])}"
    elif is_folder or any(extension in each.extensions for each in INPUT_FORMATS):
        advice = f"Name a document, not a database, or add a tool: biberstream --check {first}"
    else:
        return
    raise UsageError(f"Cannot find '{control}'. {advice}")


def _report(error: BaseException, report: Reporter) -> None:
    match error:
        case BaseExceptionGroup():
            for member in error.exceptions:
                _report(member, report)
        case BiberstreamError():
            report.add(error.diagnostic)
        case MemoryError():
            report.error("out-of-memory", "Out of memory")
        case _:
            from traceback import format_exception

            report.error(
                "internal-error",
                f"Internal error: {type(error).__name__}: {error}. This is a bug in biberstream; "
                "--debug puts the details in the log file",
            )
            for line in "".join(format_exception(error)).splitlines():
                report.debug("traceback", line)
