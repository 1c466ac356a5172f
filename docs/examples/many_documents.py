"""Process every document in a folder, on all cores.

    python many_documents.py [FOLDER]

Without a folder, it makes one of copies of the demo.
"""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import biberstream as bs

DEMO = Path(__file__).resolve().parents[2] / "demo"


def summary(control: Path) -> str:
    try:
        result = bs.process_sync(control)
    except bs.BiberstreamError as error:
        return f"failed: {error}"
    return f"{len(result.warnings)} warnings, {len(result.errors)} errors"


def example_folder() -> Path:
    for number in range(1, 5):
        shutil.copytree(DEMO, Path("papers", f"paper{number}"), dirs_exist_ok=True)
    return Path("papers")


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else example_folder()
    controls = sorted(folder.rglob("*.bcf"))
    with ProcessPoolExecutor() as pool:
        for control, outcome in zip(controls, pool.map(summary, controls), strict=True):
            print(f"{control}: {outcome}")
