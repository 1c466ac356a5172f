"""Measure how time and memory grow when an input of each hard shape is made ten times as large."""

import argparse
import random
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from databases import articles, person
from measuring import BIBERSTREAM, Cost, latex_source, median_cost, run_latex

MOST_GROWTH = 12
TEAM = " and ".join(person(random.Random(seed)) for seed in range(8))


class Shape(NamedTuple):
    size: int
    database: Callable[[int], str] = articles
    options: str = "style=authoryear"
    preamble: str = ""
    body: Callable[[int], str] = lambda size: r"\nocite{*}"


def children(count: int) -> str:
    parent = "@periodical{parent, editor = {Ed Itor}, title = {Whole}, location = {Oslo}}\n"
    return parent + articles(count, extra="  crossref = {parent},\n")


def one_long_byline(count: int) -> str:
    return articles(2, lambda rng: " and ".join(person(rng) for _ in range(count)))


def sections(count: int) -> str:
    keys = (",".join(f"k{(20 * n + k) % 2000}" for k in range(20)) for n in range(count))
    return "".join(f"\\newrefsection\\nocite{{{group}}}\n" for group in keys)


def label_template(width: str) -> str:
    return rf"\DeclareLabelalphaTemplate{{\labelelement{{\field[{width}]{{labelname}}}}}}"


SHAPES = {
    "shared-authors": Shape(4000, lambda count: articles(count, lambda rng: TEAM)),
    "shared-start": Shape(4000, lambda n: articles(n, lambda rng: f"{TEAM} and {person(rng)}")),
    "children": Shape(2000, children),
    "authors": Shape(3000, one_long_byline),
    "sections": Shape(100, lambda count: articles(2000), body=sections),
    "varwidth": Shape(10_000, options="style=alphabetic", preamble=label_template("varwidth")),
    "varwidthlist": Shape(
        10_000, options="style=alphabetic", preamble=label_template("varwidthlist")
    ),
    "apa": Shape(10_000, options="style=apa"),
    "chicago": Shape(10_000, options="style=chicago-authordate"),
    # Last, for a child's peak memory starts from that of this process, which makes the input.
    "entries": Shape(100_000),
}


def cost_at(shape: Shape, size: int, runs: int) -> Cost:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "refs.bib").write_text(shape.database(size))
        run_latex(
            folder, latex_source(shape.options, ["refs.bib"], shape.body(size), shape.preamble)
        )
        return median_cost([BIBERSTREAM, "doc"], folder, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=SHAPES, help=f"some of: {', '.join(SHAPES)}")
    parser.add_argument("--runs", type=int, default=3, help="the median counts")
    arguments = parser.parse_args()
    print(f"{'':15} {'size':>7} {'seconds':>8} {'MB':>6}   growth from a tenth: time, memory")
    worst = 0.0
    for name in arguments.shapes:
        shape = SHAPES[name]
        small, large = (
            cost_at(shape, size, arguments.runs) for size in (shape.size // 10, shape.size)
        )
        time, memory = large.cpu_seconds / small.cpu_seconds, large.megabytes / small.megabytes
        worst = max(worst, time, memory)
        figures = f"{large.cpu_seconds:8.2f} {large.megabytes:6.0f} {time:28.1f} {memory:7.1f}"
        print(f"{name:15} {shape.size:7} {figures}", flush=True)
    sys.exit(f"Something grew more than {MOST_GROWTH} times." if worst > MOST_GROWTH else 0)


if __name__ == "__main__":
    main()
