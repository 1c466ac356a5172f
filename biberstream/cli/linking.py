"""`--link-biber` and `--unlink-biber`: other names for the command, in a folder of the user's.

Windows allows symbolic links to administrators only, and arara and Tectonic start nothing but an
`.exe`. So there a "link" is a copy of the small program that starts biberstream.
"""

import os
import shutil
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.files import PROGRAM_SUFFIX, find_program

# Tectonic looks for the second name first, so it is served wherever biber is on PATH.
NAMES = ("biber", "tectonic-biber")
_IS_WINDOWS = sys.platform == "win32"
_IS_STAND_ALONE = getattr(sys, "frozen", False)
_SIGNATURE = b"biberstream.__main__"
"""Every `.exe` that starts biberstream has this name in it, whichever installer made it."""


def link(report: Reporter) -> None:
    command = _own_command()
    if command is None:
        report.error("cannot-write", "There is no installed command 'biberstream' to link to")
        return

    def make(path: Path) -> None:
        if _is_ours(path):
            path.unlink()
        elif os.path.lexists(path):
            report.error("overwrite", f"'{path}' is another program, and is left as it is")
            return
        _create(path, command)
        report.info("linked", f"'{path}' now runs '{command}'")
        _check_search_path(path, report)

    _for_each_name(make, report)


def unlink(report: Reporter) -> None:
    def remove(path: Path) -> None:
        if _is_ours(path):
            path.unlink()
            report.info("unlinked", f"Removed '{path}'")
        elif os.path.lexists(path):
            report.info("unlinked", f"'{path}' is another program, and is left as it is")
        else:
            report.info("unlinked", f"There is no '{path}' to remove")

    _for_each_name(remove, report)


def _for_each_name(change: Callable[[Path], None], report: Reporter) -> None:
    for name in NAMES:
        path = _folder() / (name + PROGRAM_SUFFIX)
        try:
            change(path)
        except OSError as error:
            report.error("cannot-write", f"Cannot write '{path}': {error.strerror}")


def _folder() -> Path:
    if _IS_WINDOWS and _IS_STAND_ALONE:
        return Path(sys.executable).parent  # A copy needs the libraries that lie beside it.
    return Path.home() / ".local" / "bin"  # Where pipx and uv put commands, on every system.


def _own_command() -> Path | None:
    if _IS_STAND_ALONE:
        folders = [os.path.dirname(os.path.realpath(sys.executable))]
    else:
        schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
        folders = [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    found = find_program("biberstream", [*folders, *os.get_exec_path()])
    return Path(found).absolute() if found else None


def _create(path: Path, command: Path) -> None:
    """Neither way of doing it can replace a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if _IS_WINDOWS:
        with command.open("rb") as original, path.open("xb") as copy:
            shutil.copyfileobj(original, copy)
    else:
        path.symlink_to(command)


def _is_ours(path: Path) -> bool:
    """Whether it starts any installation of biberstream, even one that is gone."""
    if _IS_WINDOWS:
        return path.is_file() and _SIGNATURE in path.read_bytes()
    return path.is_symlink() and path.readlink().name == "biberstream"


def _check_search_path(path: Path, report: Reporter) -> None:
    first = find_program(path.stem)
    if first and (os.path.samefile(first, path) or _is_ours(Path(first))):
        return
    problem = f"PATH finds '{first}' first" if first else f"PATH does not find '{path.stem}'"
    report.warn("not-on-path", f"{problem}. Put '{path.parent}' at the start of PATH")
