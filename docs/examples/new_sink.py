"""Write a format of your own, and one of biberstream's from the same run.

python new_sink.py [DATABASE ...]
"""

import csv
import io
import sys
from pathlib import Path

import biberstream as bs

SHELVES = Path(__file__).parent / "shelves"


def as_csv(entries: list[bs.Entry]) -> str:
    table = io.StringIO()
    rows = csv.writer(table, lineterminator="\n")
    rows.writerow(["key", "year", "authors", "title"])
    for entry in entries:
        year = entry["date"].year if "date" in entry else ""
        authors = "; ".join(name.family for name in entry.get("author", ()))
        rows.writerow([entry.key, year, authors, entry.get("title", "")])
    return table.getvalue()


if __name__ == "__main__":
    sources = sys.argv[1:] or sorted(map(str, SHELVES.iterdir()))
    flow = bs.fetch(*sources) | bs.parse() | bs.select("*") | bs.resolve() | bs.sort("ynt")
    result = flow.write_sync(bs.sink("library.csv", as_csv), "library.bltxml")
    print(f"{len(result.entries)} entries in library.csv and library.bltxml")
    sys.exit(0 if result.ok else 2)
