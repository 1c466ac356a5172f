"""What the benchmarks share: making documents, running programs, and comparing outputs."""

import os
import runpy
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
BIBERSTREAM = str(Path(sys.executable).with_name("biberstream"))

comparable: Callable[[str], list[str]] = runpy.run_path(str(ROOT / "scripts/compare"))["comparable"]


class Cost(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    megabytes: float


def measure(command: Sequence[str], folder: Path, *, check: bool = True, **variables: str) -> Cost:
    """Run a whole process, with no cache and no proxy. Its children's time counts too."""
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    environment["XDG_CACHE_HOME"] = str(folder / f"cache-{time.time_ns()}")
    environment |= variables
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    wall_seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if check and process.returncode:
        sys.exit(f"{' '.join(command)} failed in {folder} with exit code {process.returncode}")
    per_megabyte = 1 << (20 if sys.platform == "darwin" else 10)
    return Cost(usage.ru_utime + usage.ru_stime, wall_seconds, usage.ru_maxrss / per_megabyte)


def median_cost(command: Sequence[str], folder: Path, runs: int, *, check: bool = True) -> Cost:
    return sorted(measure(command, folder, check=check) for _ in range(runs))[runs // 2]


def latex_source(options: str, resources: Sequence[str], body: str, preamble: str = "") -> str:
    added = "".join(f"\\addbibresource{{{name}}}\n" for name in resources)
    return (
        f"\\documentclass{{article}}\n\\usepackage[{options}]{{biblatex}}\n{preamble}\n{added}"
        f"\\begin{{document}}\n{body}\n\\printbibliography\n\\end{{document}}\n"
    )


def run_latex(folder: Path, source: str, job: str = "doc") -> None:
    (folder / f"{job}.tex").write_text(source)
    command = ["pdflatex", "-interaction=batchmode", "-draftmode", job]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
