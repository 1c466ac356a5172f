"""Time this checkout against an earlier commit, both installed on the same Python, in turns.

It also measures how much memory the tools take for each byte of a library.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from databases import articles
from keeping import OURS, usual_library
from measuring import BIBERSTREAM, ROOT, Cost, latex_source, measure, run_latex
from speed import lay_out_cases

INDEX_LINES = 200_000
SHORT_ROUNDS, LONG_ROUNDS = 11, 3
KEY_PATTERN = "--format --key-pattern=[auth][year] refs.bib"
TOOLS = (
    *("--check refs.bib", "--format refs.bib", KEY_PATTERN),
    *("--tool refs.bib", "--explain k1 doc", "--extract doc"),
)
FLOW = """
import biberstream as bs
(bs.fetch("refs.bib") | bs.parse() | bs.select("*") | bs.sort("nyt")).write_sync("all.bib")
"""


class Job(NamedTuple):
    command: list[str]
    folder: Path
    library: bytes | None = None
    """The content of `refs.bib`, which is restored before each run."""
    variables: tuple[tuple[str, str], ...] = ()

    def run(self, installed: str) -> Cost:
        if self.library:
            (self.folder / "refs.bib").write_bytes(self.library)
            for output in ("all.bib", "refs_bibertool.bib", "doc_biber.bib"):
                (self.folder / output).unlink(missing_ok=True)
        variables = dict(self.variables, PYTHONPATH=installed)
        # Findings give an exit status of 2.
        return measure(self.command, self.folder, check="--check" not in self.command, **variables)


class Row(NamedTuple):
    name: str
    rounds: int
    jobs: list[Job]
    """If there are several, the one that has gained least is shown."""


def install(commit: str, folder: Path) -> str:
    """The dependencies are the very files that this checkout runs on."""
    source, target = folder / "source", folder / "installed"
    source.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target]
    subprocess.run([*pip, source], check=True)
    return str(target)


def with_large_index(scratch: Path) -> tuple[tuple[str, str], ...]:
    """Return variables that make TeX's index of files as large as a full TeX Live's."""
    tree = scratch / "texmf"
    (tree / "tex").mkdir(parents=True)
    lines = (
        f"package{n}.sty\n" if n % 20 else f"\n./tex/latex/bundle{n}:\n" for n in range(INDEX_LINES)
    )
    (tree / "ls-R").write_text("".join(lines))
    return ("TEXMFDBS", f"{tree}{os.pathsep}"), ("TEXINPUTS", f"!!{tree}/tex//{os.pathsep}")


def tool(arguments: str, folder: Path, library: bytes | None = None) -> Job:
    return Job([BIBERSTREAM, *arguments.split()], folder, library)


def rows(scratch: Path) -> Iterator[Row]:
    cases = lay_out_cases(scratch)
    few, many = articles(50).encode(), articles(5000).encode()
    run_latex(scratch, latex_source("style=authoryear", ["refs.bib"], r"\nocite{*}"))
    yield Row("--extract, 5,000 entries", LONG_ROUNDS, [tool("--extract doc", scratch, many)])
    yield Row("--version", SHORT_ROUNDS, [tool("--version", scratch)])
    yield Row("any tool, 50 entries", SHORT_ROUNDS, [tool(each, scratch, few) for each in TOOLS])
    for name in ("paper", "library"):
        yield Row(name, SHORT_ROUNDS, [tool("doc", cases / name)])
    indexed = tool("doc", cases / "paper")._replace(variables=with_large_index(scratch))
    yield Row("paper, full TeX Live", SHORT_ROUNDS, [indexed])
    yield Row("small flow", SHORT_ROUNDS, [Job([sys.executable, "-c", FLOW], scratch, few)])
    yield Row("--key-pattern, 5,000 entries", LONG_ROUNDS, [tool(KEY_PATTERN, scratch, many)])
    yield Row("--check, 5,000 entries", LONG_ROUNDS, [tool("--check refs.bib", scratch, many)])
    for name in ("manual", "tugboat"):
        yield Row(name, LONG_ROUNDS, [tool("doc", cases / name)])


def compare(job: Job, earlier: str, rounds: int) -> tuple[float, float]:
    """Return how many times faster the checkout is, and its seconds."""
    pairs = [(job.run(earlier).cpu_seconds, job.run("").cpu_seconds) for _ in range(rounds)]
    return median(old / new for old, new in pairs), median(new for _, new in pairs)


def print_times(scratch: Path, earlier: str, wanted: list[str]) -> None:
    for name, rounds, jobs in rows(scratch):
        if not wanted or any(word in name for word in wanted):
            results = [(*compare(job, earlier, rounds), job.command[1:]) for job in jobs]
            ratio, seconds, arguments = min(results)
            which = " ".join(arguments) if len(jobs) > 1 else ""
            print(f"{name:30} {seconds:6.3f} {ratio:5.2f}  {which}".rstrip(), flush=True)


def print_memory(scratch: Path, earlier: str) -> None:
    """The first pair counts the modules that only a real library needs, and the second does not."""
    whole = usual_library(scratch)
    half = whole[: whole.index(b"\n@", len(whole) // 2)]
    for name, small in (("one entry", articles(1).encode()), ("half of it", half)):
        print(f"Beyond a run on {name}:")
        for arguments in ("--format", "--check", " ".join(OURS)):
            jobs = [tool(f"{arguments} refs.bib", scratch, library) for library in (whole, small)]
            new, old = (
                (jobs[0].run(each).megabytes - jobs[1].run(each).megabytes)
                * (2**20 / (len(whole) - len(small)))
                for each in ("", earlier)
            )
            print(f"{new:5.0f} {old:5.0f}  {arguments}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="a word of each row to measure, or `memory`")
    parser.add_argument("--commit", default="HEAD", help="any commit, branch or tag")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        earlier = install(arguments.commit, scratch / "earlier")
        print(f"Seconds of processor time, and times faster than {arguments.commit}")
        print_times(scratch, earlier, arguments.rows)
        if not arguments.rows or "memory" in arguments.rows:
            print(f"Peak memory for each byte of a library, now and at {arguments.commit}")
            print_memory(scratch, earlier)


if __name__ == "__main__":
    main()
