"""From the pieces of a value to its text: macros, white space, TeX accents."""

import re
from functools import lru_cache, partial

from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.grammar import FIELDS, PIECES
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.syntax import fold, on_one_line
from biberstream.stream.settings.field_decoder import FieldDecoder

_REMEMBERED_VALUES = 4096
_REMEMBERED_VERSIONS = 8
_MOST_UNCOUNTED = 2048
"""How many characters macros may add to a field that is remembered before it is counted."""


class _NeedsCareError(Exception):
    """A field has something to report, and so must be read piece by piece."""


class ValueReader:
    """Turns the values of fields into text, for all sources of a run."""

    def __init__(self, decoder: FieldDecoder) -> None:
        self.macros = StringTable()
        self.files: list[BibFile] = []
        """Those that were read so far: a macro may come from any."""
        self.decode = decoder.decode
        self.fold = lru_cache(_REMEMBERED_VALUES)(lambda name: fold(name.rstrip()))
        # Journals, publishers, years and authors recur from entry to entry.
        self._field_reader = lru_cache(_REMEMBERED_VERSIONS)(
            lambda version: lru_cache(_REMEMBERED_VALUES)(partial(self._read_field, version))
        )

    def read_fields(
        self, entry: re.Match[str], version: int, *, is_new: bool
    ) -> dict[str, str] | None:
        """Return the text of each field of a sound entry by name, or None if any needs care."""
        start, end = entry.start("fields"), entry.end()
        written = FIELDS.findall(entry.string, start, end)
        try:
            texts = dict(map(self._field_reader(version), written))
        except _NeedsCareError:
            return None
        # Only macros can make the fields longer than they were written.
        gained = max(0, sum(map(len, texts.values())) - (end - start))
        if gained > self.macros.allowance or len(texts) < len(written):
            return None
        if is_new:
            self.macros.allowance -= gained
        return texts

    def _read_field(self, version: int, written: str) -> tuple[str, str]:
        """Return the name and the text of a field such as `year = 2001,`."""
        name, _, value = written.partition("=")
        name, value = self.fold(name), value.removesuffix(",").strip()
        is_one_piece = "#" not in value and "%" not in value
        if is_one_piece and value[0] in '{"':
            return name, self.decode(name, on_one_line(value[1:-1]))
        pieces = [value] if is_one_piece else [piece for _, piece in PIECES.findall(written)]
        expansion = self.macros.expand(pieces, version, _MOST_UNCOUNTED)
        if expansion.undefined or expansion.limit:
            raise _NeedsCareError
        return name, self.decode(name, expansion.text)
