"""Fuzz the BibTeX parser: `pip install atheris`, then

    python fuzz/bibtex.py -max_total_time=600 -timeout=5 CORPUS_FOLDER

No input may raise, and the patterns and the reader must agree on every entry that both accept.
"""

import sys

import atheris

with atheris.instrument_imports(include=["biberstream.stages.parse"]):
    from biberstream.stages.parse.bibtex import Parser

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings

SETTINGS = Settings.default()


def parse_everything(data: bytes) -> None:
    database = Parser(SETTINGS).parse(Source(SourceSpec("fuzz.bib"), "fuzz.bib", data))
    for record in database.records:
        fields = record.read(Reporter()).fields
        for field in fields:
            record.locate(field)
        block = record.syntax()
        assert block.fatal is None
        assert block.named.keys() == fields.keys()
        assert record.read(Reporter()).fields == fields


if __name__ == "__main__":
    atheris.Setup(sys.argv, parse_everything)
    atheris.Fuzz()
