"""Bounds on input, set far above real use, that keep a run's time and memory in check."""

MIB = 1024 * 1024

MAX_SOURCE_BYTES = 512 * MIB
"""The size of one data source."""

MAX_BRACE_DEPTH = 1000
"""The levels of braces in one value, its own delimiters aside."""

MAX_FIELD_LENGTH = 16 * MIB
"""The characters in one field or macro, after macro expansion."""

MAX_EXPANSION_LENGTH = 128 * MIB
"""The characters that macros may add in a whole run: many fields just under their own limit
would otherwise let a small file fill the memory."""
