"""Turns whatever ends a run into `ERROR` lines. Editors take a traceback for success."""

from collections.abc import Iterator
from contextlib import contextmanager

from biberstream.stream.base.diagnostics import BiberstreamError, Reporter


@contextmanager
def reporting_failures(report: Reporter) -> Iterator[None]:
    try:
        yield
    except BaseException as error:  # A stray cancellation or `exit` is a crash like any other.
        _report(error, report)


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
                f"Internal error: {type(error).__name__}: {error}. This is a fault in biberstream; "
                "--debug puts the details in the log file",
            )
            for line in "".join(format_exception(error)).splitlines():
                report.debug("traceback", line)
