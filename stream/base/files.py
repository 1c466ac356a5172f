"""Finding input files where biber finds them."""

# Paths are logged as they were spelled, and pathlib would respell them.

import os
import posixpath
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from unicodedata import normalize

PROGRAM_SUFFIX = ".exe" if sys.platform == "win32" else ""
_KPSEWHICH_SECONDS = 60
_INDEXES = ("ls-R", "ls-r", "aliases")


def find_program(name: str, folders: Iterable[str] | None = None) -> str | None:
    """Look in `folders`, or on PATH.

    Left to itself, Windows would try the working directory first, and so run a file that came
    with a document.
    """
    for folder in os.get_exec_path() if folders is None else folders:
        path = os.path.join(folder.strip('"'), name + PROGRAM_SUFFIX)
        if folder and os.path.isfile(path) and os.access(path, os.X_OK):
            return path
    return None


def kpsewhich(name: str, *, is_rare: bool = False) -> str | None:
    """Ask the TeX installation, if there is one, where a file is.

    A file that `is_rare` is first ruled out in a quicker way, where that can be done.
    """
    # On macOS and Linux, MiKTeX may have only the longer name.
    program = find_program("kpsewhich") or find_program("miktex-kpsewhich")
    if program is None or (is_rare and _is_surely_absent(name, program)):
        return None
    # MiKTeX may first tell of a package that it has just installed.
    lines = _ask(program, "--", name)
    return _existing(lines[-1]) if lines else None


def _is_surely_absent(name: str, program: str) -> bool:
    """kpsewhich spends nearly all its time on loading the `ls-R` indexes of TeX Live's trees.

    So it is asked without them, for its path and for the file. That covers every folder but those
    marked `!!`, in which only an index counts; and to search an index for one name is quick.
    """
    if "miktex" in program.lower():
        return False  # Its indexes are of another kind, and quick to load.
    lines = _ask(program, "-show-path=tex", "--", name, TEXMFDBS=os.devnull)
    if len(lines) != 1 or "!!" not in lines[0]:
        return False
    folders = [folder[2:] for folder in lines[0].split(os.pathsep) if folder.startswith("!!")]
    trees = {tree for folder in folders for tree in upwards(folder)}
    for path in (os.path.join(tree, index) for tree in trees for index in _INDEXES):
        with suppress(OSError), open(path, "rb") as file:  # Or else kpsewhich cannot read it.
            if os.fsencode(name) in file.read():
                return False
    return True


def upwards(folder: str) -> Iterator[str]:
    yield folder
    while (parent := os.path.dirname(folder)) != folder:
        yield (folder := parent)


def _ask(program: str, *arguments: str, **variables: str) -> list[str]:
    import subprocess

    try:
        reply = subprocess.run(
            [program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            # Without this, TeX Live for Windows may answer in the system's code page.
            env=os.environ | {"command_line_encoding": "utf-8"} | variables,
            timeout=_KPSEWHICH_SECONDS,
            check=False,
        )
        return [os.fsdecode(line) for line in reply.stdout.splitlines()]
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return []


def find_file(
    name: str,
    *,
    input_directory: str | None = None,
    output_directory: str | None = None,
    beside: str | None = None,
) -> str | None:
    """Find an input file, and spell its path as biber's log does.

    The places, in order: the input directory (without one, the output directory), the working
    directory, the folder of the file `beside`, and TeX's search path.
    """
    if not name:
        return None
    places = [name] if os.path.isabs(name) else []
    if directory := input_directory or output_directory:
        places.append(posixpath.join(_tidy(directory) or ".", _tidy(name).lstrip("/")))
    places.append(name)
    if beside and (folder := os.path.dirname(beside)):
        places.append(f"{folder}/{name}")
    return next(filter(None, map(_existing, places)), None) or kpsewhich(name)


def spellings(name: str) -> list[str]:
    """A name and its twins: file systems disagree on whether accents are composed."""
    return list(dict.fromkeys((name, normalize("NFC", name), normalize("NFD", name))))


def _tidy(path: str) -> str:
    """Drop `.` and doubled slashes. Unlike `normpath`, keep `..`: it may follow a link."""
    drive, rest = os.path.splitdrive(path)
    root = "/" if rest.startswith("/") else ""
    return drive + root + "/".join(part for part in rest.split("/") if part not in ("", "."))


def _existing(path: str) -> str | None:
    return next(filter(os.path.exists, spellings(path)), None)
