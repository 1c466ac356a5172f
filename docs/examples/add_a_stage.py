"""Process a document as the command would, with one more stage: shorten journal titles.

python add_a_stage.py [CONTROL-FILE [OUTPUT]]
"""

import sys
from pathlib import Path

import biberstream as bs

DEMO = Path(__file__).resolve().parents[2] / "demo" / "demo.bcf"
SHORT_TITLES = {
    "The Computer Journal": "Comput. J.",
    "Software: Practice and Experience": "Softw. Pract. Exp.",
}


def shorten_journal(entry: bs.Entry) -> bs.Entry:
    if short := SHORT_TITLES.get(entry.get("journaltitle")):
        return entry.replace(journaltitle=short)
    return entry


if __name__ == "__main__":
    control = sys.argv[1] if len(sys.argv) > 1 else DEMO
    output = sys.argv[2] if len(sys.argv) > 2 else "shortened.bbl"
    # After `resolve`, so that a title which an entry inherits is shortened too.
    flow = bs.document(control).insert_after("resolve", shorten_journal)
    result = flow.write_sync(output)
    print(f"{len(result.entries)} entries in {output}")
    sys.exit(0 if result.ok else 2)
