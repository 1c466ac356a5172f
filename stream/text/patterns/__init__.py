"""Perl's patterns and replacements, as users write them in source maps and options."""

from biberstream.stream.text.patterns.escapes import escape
from biberstream.stream.text.patterns.pattern import TIME_LIMIT, Omission, Pattern

__all__ = ["TIME_LIMIT", "Omission", "Pattern", "escape"]
