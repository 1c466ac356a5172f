"""Perl's patterns and replacements, as users write them in source maps and options."""

from biberstream.stream.text.patterns.escapes import escape
from biberstream.stream.text.patterns.pattern import TIME_LIMIT, Omission, Pattern
from biberstream.stream.text.patterns.replacement import Replacement

__all__ = ["TIME_LIMIT", "Omission", "Pattern", "Replacement", "escape"]
