"""What the reader and the writer of biblatexml agree on."""

from collections.abc import Sequence
from pathlib import PurePath

from biberstream.stream.model.section import DataList

NAMESPACE = "http://biblatex-biber.sourceforge.net/biblatexml"
PREFIX = "bltx"

# The format has no place for these things. They travel as comments, which other readers ignore.
BRACED = "braced"
"""In a name part: it is one unit, as `{Barnes and Sons}` is in BibTeX."""
UNKNOWN = "unknown"
"""In the empty start or end of a date range: it is unknown (`2001/`), not open (`2001/..`)."""
TEX = "tex"
"""In an entry: its bare `#`, `&` and `%` come from BibTeX, and are not to be escaped."""
PREAMBLE = "@preamble "
COMMENT = "@comment "


def schema_name(lists: Sequence[DataList], control_path: str | None) -> str:
    """Name the schema's file after the control file, or else after the first source."""
    files = (entry.file for data_list in lists for entry in data_list.entries)
    origin = control_path or next(filter(None, files), "")
    return (PurePath(origin.partition("?")[0]).stem or "biblatexml") + ".rng"
