"""The public interface. `biberstream` loads it on first use, so the command never pays for it."""

from biberstream._version import VERSION as __version__
from biberstream.chaining import ChainError
from biberstream.flow import Flow
from biberstream.outputs import sink
from biberstream.processing import process, process_sync
from biberstream.result import Result
from biberstream.steps import (
    barrier,
    check,
    describe,
    disambiguate,
    document,
    encode,
    fetch,
    filter,
    label,
    map,
    number,
    parse,
    per_entry,
    per_record,
    per_source,
    repair,
    resolve,
    select,
    sort,
    source,
    text,
    tidy,
    validate,
)
from biberstream.stream.diagnostics import BiberstreamError, Diagnostic, Level, Location
from biberstream.stream.entry import Entry
from biberstream.stream.records import Draft
from biberstream.stream.values.dates import Date, DatePoint
from biberstream.stream.values.names import Name, NameList
from biberstream.stream.values.ranges import Range
from biberstream.traced_outputs import explanation, extract

__all__ = [
    "BiberstreamError", "ChainError", "Date", "DatePoint", "Diagnostic", "Draft", "Entry", "Flow",
    "Level", "Location", "Name", "NameList", "Range", "Result", "__version__", "barrier", "check",
    "describe", "disambiguate", "document", "encode", "explanation", "extract", "fetch", "filter",
    "label", "map", "number", "parse", "per_entry", "per_record", "per_source", "process",
    "process_sync", "repair", "resolve", "select", "sink", "sort", "source", "text", "tidy",
    "validate",
]  # fmt: skip
