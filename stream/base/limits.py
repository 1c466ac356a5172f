"""Bounds on input, set far above real use, that keep a run's time and memory in check."""

from biberstream.stream.base.diagnostics import BiberstreamError, Location

MIB = 1024 * 1024

MAX_SOURCE_BYTES = 256 * MIB
"""The size of one data source, and of all that are read together."""

MAX_ENTRIES = 250_000
"""The entries that are worked on together. Within both limits, each mode fits in 8 GiB."""

MAX_BRACE_DEPTH = 1000
"""The levels of braces in one value, its own delimiters aside."""

MAX_FIELD_LENGTH = 16 * MIB
"""The characters in one field or macro, after macro expansion."""

MAX_EXPANSION_LENGTH = 128 * MIB
"""The characters that macros may add in a whole run: many fields just under their own limit
would otherwise let a small file fill the memory."""


def refuse_too_much(path: str, *, size: int = 0, entries: int = 0) -> None:
    """Raise `BiberstreamError` if the totals so far, with the source at `path`, are too large."""
    if size > MAX_SOURCE_BYTES or entries > MAX_ENTRIES:
        is_size = entries <= MAX_ENTRIES
        limit = f"{MAX_SOURCE_BYTES // MIB} MiB" if is_size else f"{MAX_ENTRIES:,} entries"
        message = (
            f"With '{path}' the data sources are past the limit of {limit}; use fewer at a time"
        )
        raise BiberstreamError("limit", message, Location(path))
