"""Text between entries that was hardly meant as a comment. Only `--check` looks for it."""

import re
from collections.abc import Iterator

from biberstream.stages.parse.bibtex.scanner import Scanner
from biberstream.stages.parse.bibtex.syntax import Block
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.sources import SourceText

_CONFLICT = re.compile(r"^<{7}(?= |$)", re.MULTILINE)
_ENTRY_WITHOUT_AT = re.compile(
    r"^[^\S\n]*+[A-Za-z]++[^\S\n]*+\{\s*+(?P<key>[^\s,={}]++)\s*+,\s*+[\w-]++\s*+=", re.MULTILINE
)


def report_strays(source: SourceText, report: Reporter) -> None:
    for span in _gaps(source.text):
        for found in _CONFLICT.finditer(source.text, *span):
            message = "A merge conflict is not resolved: both versions are read"
            report.warn("merge-conflict", message, source.locate(found.start()))
        for found in _ENTRY_WITHOUT_AT.finditer(source.text, *span):
            key = found["key"]
            message = (
                f"Entry '{key}' lacks its @, and is not read; to keep it out, use @comment{{…}}"
            )
            report.warn("stray-entry", message, source.locate(found.start()), key)


def _gaps(text: str) -> Iterator[tuple[int, int]]:
    position = 0
    for found in Scanner(text):
        start, end = (found.start, found.end) if isinstance(found, Block) else found.span()
        yield position, start
        position = end
    yield position, len(text)
