"""Time `--check` and `--format` beside bibtex-tidy, and see how every mode grows with its input."""

import argparse
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from databases import articles
from growth import MOST_GROWTH
from keeping import install_peer, usual_library
from measuring import BIBERSTREAM, latex_source, measure, run_latex

BESIDE_PEER = {"--check": "--duplicates --no-modify -o /dev/null", "--format": "--modify"}
MODES = (
    "--check refs.bib",
    "--format --repair refs.bib",
    "--format --diff refs.bib",
    "--format --sort-by=year --merge-duplicates --key-pattern=[auth][year] refs.bib",
    "--tool refs.bib",
    "--tool -O refs.bib refs.bib",
    "--tool --classic refs.bib",
    "--tool --output-format=csl-json refs.bib",
    "--tool --output-format=ris refs.bib",
    "--explain k1 doc",
    "--extract doc",
)
SIZE = 10_000


def seconds(command: list[str], library: bytes, scratch: Path) -> float:
    (scratch / "refs.bib").write_bytes(library)
    # Findings and differences give an exit status of 2.
    return measure(command, scratch, check=False).cpu_seconds


def beside_peer(peer: str, scratch: Path, rounds: int) -> None:
    library = usual_library(scratch)
    for ours, theirs in BESIDE_PEER.items():
        commands = [BIBERSTREAM, ours, "refs.bib"], [peer, "refs.bib", "--quiet", *theirs.split()]
        pairs = [[seconds(each, library, scratch) for each in commands] for _ in range(rounds)]
        own, other = map(median, zip(*pairs, strict=True))
        print(f"{ours:9} {own:5.2f} s, bibtex-tidy {other:5.2f} s: {own / other:.2f}", flush=True)


def growth(scratch: Path) -> float:
    small, large = articles(SIZE // 10).encode(), articles(SIZE).encode()
    run_latex(scratch, latex_source("style=authoryear", ["refs.bib"], r"\nocite{*}"))
    print(f"Seconds for {SIZE} entries, and growth from a tenth")
    factors = []
    for mode in MODES:
        few, many = (
            seconds([BIBERSTREAM, *mode.split()], size, scratch) for size in (small, large)
        )
        factors.append(many / few)
        print(f"{many:6.2f} {many / few:5.1f}  {mode}", flush=True)
    return max(factors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bibtex-tidy", help="the program, if it is installed already")
    parser.add_argument("--rounds", type=int, default=3, help="the median counts")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        beside_peer(arguments.bibtex_tidy or install_peer(scratch), scratch, arguments.rounds)
        if growth(scratch) > MOST_GROWTH:
            sys.exit(f"Something grew more than {MOST_GROWTH} times.")


if __name__ == "__main__":
    main()
