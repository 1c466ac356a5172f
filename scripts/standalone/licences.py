"""Gathers the licence texts of what the stand-alone program bundles."""

import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib.metadata import distributions
from pathlib import Path

Notice = tuple[str, Path]
"""The name of a component, and one of its licence files."""

_NOTICE_PREFIXES = ("LICEN", "COPYING", "NOTICE")
# PyInstaller itself is not here: its bootloader is part of the program.
_BUILD_TOOLS = {"altgraph", "macholib", "packaging", "pip", "setuptools"}


def copy_licences(program: Path) -> None:
    for component, file in (*_of_python(), *_of_packages(), *_of_system_libraries(program)):
        folder = program / "licences" / component
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, folder / file.name)


def _of_python() -> Iterator[Notice]:
    yield "python", Path(sysconfig.get_path("stdlib"), "LICENSE.txt")


def _of_packages() -> Iterator[Notice]:
    for package in distributions():
        if package.name in _BUILD_TOOLS:
            continue
        files = [file for file in package.files or () if file.name.startswith(_NOTICE_PREFIXES)]
        if not files:
            _report_missing(package.name)
        yield from ((package.name, Path(file.locate())) for file in files)


def _of_system_libraries(program: Path) -> Iterator[Notice]:
    for library in program.glob("_internal/lib*"):
        if not library.is_file() or library.name.startswith("libpython"):
            continue
        if package := _debian_package(library.name):
            yield package, Path("/usr/share/doc", package, "copyright")
        else:
            _report_missing(library.name)
    # Debian's notices refer to these texts instead of repeating them.
    yield from (("common", file) for file in Path("/usr/share/common-licenses").glob("*"))


def _debian_package(library: str) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    query = ["dpkg-query", "--search", f"*/{sysconfig.get_config_var('MULTIARCH')}/{library}"]
    reply = subprocess.run(query, capture_output=True, text=True, check=False)
    return reply.stdout.partition(":")[0]


def _report_missing(component: str) -> None:
    print(f"No licence text was found for {component}.", file=sys.stderr)
