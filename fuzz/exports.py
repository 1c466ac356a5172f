"""Fuzz the reader of an export, such as `ris`, `nbib` or `csl-json`: `pip install atheris`, then

    python fuzz/exports.py FORMAT -max_total_time=600 -timeout=5 CORPUS_FOLDER

No input may raise anything but a diagnostic, keys must be citable and distinct, and whatever is
to be read by TeX must have balanced braces and no bare `%` or `#`.
"""

import re
import sys

import atheris

with atheris.instrument_imports(include=["biberstream.stages.parse"]):
    from biberstream.stream.formats import INPUT_FORMATS, Parser

    FORMAT = INPUT_FORMATS[sys.argv.pop(1)]

from biberstream.stages.parse.exports.keys import is_citable
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings import Settings

SETTINGS = Settings.default()


def parse_everything(parser: Parser, data: bytes) -> None:
    try:
        database = parser.parse(Source(SourceSpec("fuzz"), "fuzz", data))
    except BiberstreamError:
        return
    keys = [record.key for record in database.records]
    assert len(set(keys)) == len(keys)
    assert all(map(is_citable, keys))
    report = Reporter()
    interpreter = Interpreter(SETTINGS, report)
    for record in database.records:
        for name, value in interpreter.entry(record.read(report)).fields.items():
            assert record.locate(name).line
            if name not in SETTINGS.model.verbatim_fields:
                for text in pieces(value):
                    assert is_safe(text), (name, text)


def pieces(value: Value) -> list[str]:
    if isinstance(value, NameList):
        parts = [part for name in value for part in name.parts]
        return [text for part in parts for text in (part.text, *part.initials)]
    return [value] if isinstance(value, str) else list(map(str, value))


def is_safe(text: str) -> bool:
    depth = 0
    for token in re.findall(r"\\.?|[{}%#]", text):
        depth += (token == "{") - (token == "}")
        if depth < 0 or token in ("\\", "%", "#"):
            return False
    return depth == 0


if __name__ == "__main__":
    chosen = FORMAT.parser(SETTINGS)
    atheris.Setup(sys.argv, lambda data: parse_everything(chosen, data))
    atheris.Fuzz()
