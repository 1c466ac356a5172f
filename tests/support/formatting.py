"""Format a source in memory."""

from support import bibtex

from biberstream.library.opening import bib_file
from biberstream.tools.format import formatted


def formatter_with(**options):
    """Return a function from a source to its new bytes. The messages go to the source's `held`."""
    settings = bibtex.settings(**options)
    return lambda source: formatted(bib_file(source, settings), settings, source.held).data
