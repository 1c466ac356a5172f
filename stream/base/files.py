"""Finding input files where biber finds them."""

# Paths are logged as they were spelled, and pathlib would respell them.

import os
from collections.abc import Iterator
from unicodedata import normalize

_KPSEWHICH_SECONDS = 60


def kpsewhich(name: str) -> str | None:
    """Ask the TeX installation, if there is one, where a file is."""
    import subprocess

    try:
        reply = subprocess.run(
            ["kpsewhich", "--", name],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_KPSEWHICH_SECONDS,
            check=False,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return None
    found = os.fsdecode(reply.stdout).rstrip("\r\n")
    return _existing(found) if found else None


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
    for candidate in _candidates(name, input_directory or output_directory, beside):
        if found := _existing(candidate):
            return found
    return kpsewhich(name)


def spellings(name: str) -> list[str]:
    """A name and its twins: file systems disagree on whether accents are composed."""
    return list(dict.fromkeys((name, normalize("NFC", name), normalize("NFD", name))))


def _candidates(name: str, directory: str | None, beside: str | None) -> Iterator[str]:
    if os.path.isabs(name):
        yield name
    if directory:
        yield os.path.join(_tidy(directory) or ".", _tidy(name).lstrip("/"))
    yield name
    if beside and (folder := os.path.dirname(beside)):
        yield f"{folder}/{name}"


def _tidy(path: str) -> str:
    """Drop `.` and doubled slashes. Unlike `normpath`, keep `..`: it may follow a link."""
    root = "/" if path.startswith("/") else ""
    return root + "/".join(part for part in path.split("/") if part not in ("", "."))


def _existing(path: str) -> str | None:
    return next(filter(os.path.exists, spellings(path)), None)
