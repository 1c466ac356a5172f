"""A database on standard input, for the tools that take `-` for a file."""

import sys

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.limits import MAX_SOURCE_BYTES, MIB
from biberstream.stream.model.sources import SourceSpec

STANDARD_INPUT = "-"
NAME_OF_INPUT = "<stdin>"
"""What messages call it."""


def read_standard_input(format: str | None) -> SourceSpec:
    """Raises `BiberstreamError` if there is more than a source may have."""
    data = sys.stdin.buffer.read(MAX_SOURCE_BYTES + 1) if sys.stdin else b""
    if len(data) > MAX_SOURCE_BYTES:
        limit = f"{MAX_SOURCE_BYTES // MIB} MiB"
        raise BiberstreamError("limit", f"Standard input is larger than the limit of {limit}")
    return SourceSpec(NAME_OF_INPUT, format, data=data)
