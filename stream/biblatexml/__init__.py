"""What the reader and the writer of biblatexml agree on."""

NAMESPACE = "http://biblatex-biber.sourceforge.net/biblatexml"
PREFIX = "bltx"

# The format has no place for these things. They travel as comments, which other readers ignore.
BRACED = "braced"
"""In a name part: it is one unit, as `{Barnes and Sons}` is in BibTeX."""
UNKNOWN = "unknown"
"""In the empty start or end of a date range: it is unknown (`2001/`), not open (`2001/..`)."""
PREAMBLE = "@preamble "
COMMENT = "@comment "
