"""The public interface. `biberstream` loads it on first use, so the command never pays for it."""

from typing import TYPE_CHECKING

from biberstream._version import VERSION as __version__
from biberstream.api.chaining import ChainError
from biberstream.api.flow import Flow
from biberstream.api.given_entries import entries
from biberstream.api.outputs import explanation, extract, sink
from biberstream.api.own_stages import barrier, per_entry, per_record, per_source
from biberstream.api.plain_text import from_tex, to_tex
from biberstream.api.plugins import input_format, output_format
from biberstream.api.processing import Result, process, process_sync
from biberstream.api.steps import *  # noqa: F403 - `__all__` picks the stages among its names
from biberstream.stream.base.diagnostics import (
    BiberstreamError,
    Diagnostic,
    Level,
    Location,
    SourceStatus,
)
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Draft
from biberstream.stream.model.values.dates import Date, DatePoint
from biberstream.stream.model.values.names import Name, NameList
from biberstream.stream.model.values.ranges import Range

if TYPE_CHECKING:  # `biberstream` loads these apart, since a flow needs none of their modules.
    from biberstream.api.editing import Bib, BibEntry, edit

__all__ = [  # noqa: F405
    "Bib", "BibEntry", "BiberstreamError", "ChainError", "Date", "DatePoint", "Diagnostic", "Draft",
    "Entry", "Flow", "Level", "Location", "Name", "NameList", "Range", "Result", "SourceStatus",
    "__version__", "barrier", "check", "describe", "disambiguate", "document", "drop", "edit",
    "encode", "entries", "explanation", "extract", "fetch", "filter", "from_tex", "input_format",
    "key_pattern", "label", "lookup", "map", "merge", "number", "output_format", "parse",
    "per_entry", "per_record", "per_source", "process", "process_sync", "repair", "resolve",
    "select", "sink", "sort", "sort_by", "source", "text", "tidy", "to_tex", "validate", "verify",
]  # fmt: skip
