"""Measure the backend's share of a whole latexmk build from nothing, by the clock."""

import argparse
import shlex
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import BIBERSTREAM, measure
from speed import CASES, lay_out_cases


def build(case: Path, backend: str, scratch: Path) -> str:
    folder = shutil.copytree(case, scratch / Path(backend).name / case.name)
    (folder / "doc.bcf").unlink()
    (folder / "latexmkrc").write_text(f"$biber = q({shlex.quote(backend)} %O %S);\n")
    whole = measure(["latexmk", "-pdf", "-silent", "doc"], folder).wall_seconds
    own = measure([backend, "doc"], folder).wall_seconds
    return f"{whole:8.1f} s {own / whole:5.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES[:1], help=f"some of: {', '.join(CASES)}")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        cases = lay_out_cases(scratch)
        print("The whole build, and the share of one run of the backend")
        print(f"{'':8} {'biberstream':>16} {'biber':>16}")
        for name in arguments.cases:
            figures = (build(cases / name, each, scratch) for each in (BIBERSTREAM, "biber"))
            print(f"{name:8}", *figures, flush=True)


if __name__ == "__main__":
    main()
