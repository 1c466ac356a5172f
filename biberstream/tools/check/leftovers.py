"""Text between entries that people also leave there on purpose, so that only a check minds it."""

import re

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import SourceText
from biberstream.stream.stage import Kind, Stage, item_stage

_CONFLICT = lazy_pattern(r"^<{7}(?= |$)", re.MULTILINE)
_ENTRY_WITHOUT_AT = lazy_pattern(
    r"^[^\S\n]*+[A-Za-z]++[^\S\n]*+\{\s*+(?P<key>[^\s,={}]++)\s*+,\s*+[\w-]++\s*+=", re.MULTILINE
)


def find_leftovers() -> Stage:
    return item_stage("leftovers", Kind.RECORDS, Kind.RECORDS, lambda run: _search, is_slow=True)


def _search(database: Database) -> Database:
    if database.text:
        for start, end in database.gaps.items():
            _report_leftovers(database.text, start, end, database.held)
    return database


def _report_leftovers(source: SourceText, start: int, end: int, report: Reporter) -> None:
    for found in _CONFLICT.finditer(source.text, start, end):
        message = "A merge conflict is not resolved: both versions are read"
        report.warn("merge-conflict", message, source.locate(found.start()))
    for found in _ENTRY_WITHOUT_AT.finditer(source.text, start, end):
        key = found["key"]
        message = f"Entry '{key}' lacks its @, and is not read; to keep it out, use @comment{{…}}"
        report.warn("stray-entry", message, source.locate(found.start()), key)
