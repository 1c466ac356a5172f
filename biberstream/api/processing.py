"""What the command does, in one call, and what any run returns to a script."""

import os
import sys
from collections.abc import Callable, Collection, Coroutine, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

from biberstream.run.configuration import configured_for
from biberstream.run.modes import execute
from biberstream.run.usage import check_usage
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.loop import run_eagerly, run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.settings.options import Options

_PRINTING_MODES = (
    *("explain", "diff", "server", "help", "version", "completion", "rule"),
    *("tool_config", "cache", "link_biber", "unlink_biber"),
)

P = ParamSpec("P")
T = TypeVar("T")


class Result:
    """What a run reported and made."""

    def __init__(self, report: Reporter, entries: Iterable[Entry] = (), *, strict: bool) -> None:
        self.diagnostics = tuple(report.diagnostics)
        """All that the run reported, in order."""
        self.entries = tuple(entries)
        """The entries that reached the end of a flow. `process` keeps none."""
        self.sources = tuple(report.sources)
        """The status of each source that the run needed, in order."""
        self._strict = strict

    @property
    def warnings(self) -> list[Diagnostic]:
        return [d for d in self.diagnostics if d.level is Level.WARN]

    @property
    def errors(self) -> list[Diagnostic]:
        return [d for d in self.diagnostics if d.level is Level.ERROR]

    @property
    def ok(self) -> bool:
        """Whether the command would exit with 0. With `strict` or `check`, a warning counts."""
        return not self.errors and not (self._strict and self.warnings)

    def __repr__(self) -> str:
        counts = len(self.entries), len(self.warnings), len(self.errors)
        return "<Result: {} entries, {} warnings, {} errors>".format(*counts)


async def process(
    file: str | os.PathLike[str], /, *more_files: str | os.PathLike[str], **options: Any
) -> Result:
    """Do what `biberstream FILE` does, with the command's options by name.

    Nothing is printed and no log is written: the diagnostics are in the result. Where the command
    would write no output, `BiberstreamError` is raised.
    """
    files = [os.fspath(name) for name in (file, *more_files)]
    chosen = Options(**options)
    if printing := [name for name in _PRINTING_MODES if getattr(chosen, name)]:
        raise ValueError(f"'{printing[0]}' prints its result, and is for the command alone")
    check_usage(chosen)
    chosen = await run_in_thread(configured_for, files[0], chosen)
    with reporting(chosen.disable_rule) as report:
        await execute(files, chosen, report)
    return Result(report, strict=chosen.strict or chosen.check)


def process_sync(
    file: str | os.PathLike[str], /, *more_files: str | os.PathLike[str], **options: Any
) -> Result:
    """As `process`, for code that is not async."""
    return wait_for(process, file, *more_files, **options)


@contextmanager
def reporting(disabled: Collection[str] = ()) -> Iterator[Reporter]:
    """Yield a reporter. An error that ends the run gets the diagnostics reported before it."""
    report = Reporter(disabled=disabled)
    try:
        yield report
    except BiberstreamError as error:
        error.diagnostics = (*report.diagnostics, error.diagnostic)
        for earlier in report.at_level(Level.ERROR):
            error.add_note(str(earlier))
        raise


def wait_for(call: Callable[P, Coroutine[Any, Any, T]], /, *args: P.args, **kwargs: P.kwargs) -> T:
    """Run an async function from code that is outside any event loop."""
    if "asyncio" in sys.modules or "trio" in sys.modules:
        from anyio import current_time

        try:
            current_time()
        except RuntimeError:
            pass  # There is no event loop.
        else:
            advice = f"use 'await {call.__name__}(...)', not {call.__name__}_sync"
            raise RuntimeError(f"In async code or a notebook, {advice}")
    return run_eagerly(call(*args, **kwargs))
