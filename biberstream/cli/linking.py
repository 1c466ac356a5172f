"""`--link-biber` and `--unlink-biber`: other names for the command, in a folder of the user's.

Windows allows symbolic links to administrators only, and arara and Tectonic start nothing but an
`.exe`. So there a "link" is a copy of the small program that starts biberstream.
"""

import os
import sys
import sysconfig
from pathlib import Path

from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter
from biberstream.stream.base.files import PROGRAM_SUFFIX, find_program

# Tectonic looks for the second name first, so it is served wherever biber is on PATH.
NAMES = ("biber", "tectonic-biber")
_IS_WINDOWS = sys.platform == "win32"
_IS_STAND_ALONE = getattr(sys, "frozen", False)
_SIGNATURE = b"biberstream.__main__"
"""Every `.exe` that starts biberstream has this name in it, whichever installer made it."""


def change_links(report: Reporter, *, link: bool) -> None:
    """Make the links, or else remove them."""
    command = _own_command() if link else None
    if link and command is None:
        report.error("cannot-write", "There is no installed command 'biberstream' to link to")
        return
    # A stand-alone copy needs the libraries beside it. pipx and uv use the other folder everywhere.
    is_copy = _IS_WINDOWS and _IS_STAND_ALONE
    folder = Path(sys.executable).parent if is_copy else Path.home() / ".local" / "bin"
    for path in (folder / (name + PROGRAM_SUFFIX) for name in NAMES):
        try:
            _change(path, command, report)
        except OSError as error:
            report.error("cannot-write", f"Cannot write '{path}': {error.strerror}")


def _change(path: Path, command: Path | None, report: Reporter) -> None:
    if was_linked := _is_ours(path):
        path.unlink()
    if os.path.lexists(path):
        level, rule = (Level.ERROR, "overwrite") if command else (Level.INFO, "unlinked")
        report.add(Diagnostic(level, rule, f"'{path}' is another program, and is left as it is"))
    elif command:
        _create(path, command)
        report.info("linked", f"'{path}' now runs '{command}'")
        _check_search_path(path, report)
    else:
        outcome = f"Removed '{path}'" if was_linked else f"There is no '{path}' to remove"
        report.info("unlinked", outcome)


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
        with path.open("xb") as copy:
            copy.write(command.read_bytes())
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
