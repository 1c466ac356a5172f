"""Time `--add` for 200 identifiers against local servers that enforce the services' limits.

Run it from the checkout: `.venv/bin/python bench/identifiers.py`. It fails if a server answers 429,
or if the run takes more than 1.2 times what the slowest service's limit forces.
"""

import argparse
import os
import subprocess
import sys
import time
from importlib import import_module
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measuring import BIBERSTREAM

IDENTIFIERS = 200
CROSSREF_PER_SECOND = 5
MOST_OVER_THE_LIMIT = 1.2


def stock(support: Any, services: Any, dois: int) -> list[str]:
    """The rest are shared among the three services that take batches."""
    numbers = range(1, ceil((IDENTIFIERS - dois) / 3) + 1)
    batched = zip(
        (services.preprint(f"1706.{n:05}", f"Preprint {n}") for n in numbers),
        (services.citation(n, f"Citation {n}") for n in numbers),
        (services.book(support.isbn(n), f"Book {n}") for n in numbers),
        strict=True,
    )
    articles = [services.article(f"10.1000/{n}", f"Article {n}") for n in range(dois)]
    return [*articles, *(each for three in batched for each in three)][:IDENTIFIERS]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dois", type=int, default=100, help="how many of them are DOIs")
    parser.add_argument("--latency", type=float, default=0.05, help="seconds for each reply")
    arguments = parser.parse_args()
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    support = import_module("support.services")

    servers = support.Services(CROSSREF_PER_SECOND, arguments.latency, is_strict=True)
    with servers as services, TemporaryDirectory() as folder:
        wanted = [f"--add={each}" for each in stock(support, services, arguments.dois)]
        command = [BIBERSTREAM, "--noconf", "--no-cache", *services.flags, *wanted, "refs.bib"]
        environment = os.environ | {"no_proxy": "127.0.0.1"}
        start = time.monotonic()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        seconds = time.monotonic() - start
        entries = Path(folder, "refs.bib").read_text("utf-8").count("\n}")

    # Each other service needs one request. So it is Crossref whose limit counts.
    forced = arguments.dois / CROSSREF_PER_SECOND
    print(f"{entries} entries, {len(services.requests)} requests, {services.refusals} times 429")
    print(f"{seconds:.1f} s, which is {seconds / forced:.2f} times the {forced:.1f} s of the limit")
    used = os.times()
    print(f"It computed for {used.children_user + used.children_system:.1f} s")
    is_good = entries == IDENTIFIERS and not services.refusals
    return 0 if is_good and seconds <= MOST_OVER_THE_LIMIT * forced else 1


if __name__ == "__main__":
    sys.exit(main())
