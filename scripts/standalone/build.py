"""Freezes the installed biberstream, and packs it as an archive in dist/."""

import platform
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import PyInstaller.__main__
from licences import copy_licences

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "build" / "binary"


def freeze() -> Path:
    places = [f"--workpath={WORK / 'work'}", f"--distpath={WORK}"]
    manner = ["--clean", "--noconfirm", "--log-level=WARN"]
    PyInstaller.__main__.run([*places, *manner, str(HERE / "biberstream.spec")])
    return WORK / "biberstream"


def pack(program: Path) -> str:
    name = f"biberstream-{version('biberstream')}-{sys.platform}-{platform.machine()}"
    return shutil.make_archive(str(ROOT / "dist" / name), "gztar", program.parent, program.name)


def main() -> None:
    program = freeze()
    copy_licences(program)
    print(f"The stand-alone program is in {pack(program)}.")


if __name__ == "__main__":
    main()
