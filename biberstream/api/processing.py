"""What the command does, in one call."""

import os
from typing import Any

from biberstream.api.blocking import wait_for
from biberstream.api.result import Result, reporting
from biberstream.configuration import configured
from biberstream.modes import choose_mode, execute
from biberstream.stream.loop import aside
from biberstream.stream.settings.options import Options
from biberstream.usage import UsageError

_PRINTING_MODES = ("explain", "diff", "help", "version", "tool_config", "cache")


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
    try:
        mode = choose_mode(chosen)
    except UsageError as error:
        raise ValueError(str(error)) from None
    chosen = await aside(configured, chosen)
    with reporting(chosen.disable_rule) as report:
        await execute(mode, files, chosen, report)
    return Result(diagnostics=tuple(report.diagnostics), _strict=chosen.strict or chosen.check)


def process_sync(
    file: str | os.PathLike[str], /, *more_files: str | os.PathLike[str], **options: Any
) -> Result:
    """As `process`, for code that is not async."""
    return wait_for(process, file, *more_files, **options)
