"""A file as the parser sees it, from which any part can be copied as it was saved."""

import re
from bisect import bisect_left

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import SourceText
from biberstream.stream.text.encoding import decode_text, sniff

# A byte that is not valid in the encoding goes through as a surrogate, and comes out the same.
_KEEP_STRAY_BYTES = "surrogateescape"


class Manuscript(SourceText):
    """Offsets count in `text`, where every line ends in a line feed."""

    def __init__(self, path: str, data: bytes, encoding: str) -> None:
        super().__init__(path, decode_text(data, encoding, path, Reporter()))
        self._form = form = sniff(data, encoding)
        self.line_end = form.line_end
        try:
            self._saved = data[len(form.bom) :].decode(form.codec, _KEEP_STRAY_BYTES)
            is_exact = self.to_bytes(self._saved) == data
        except UnicodeError:
            is_exact = False
        if not is_exact or len(self._saved) - self._saved.count("\r\n") != len(self.text):
            message = f"'{path}' is left as it is: it is not all valid {form.codec.upper()}"
            raise BiberstreamError("cannot-format", message, Location(path))
        pairs = enumerate(re.finditer("\r\n", self._saved))
        self._long_line_ends = [pair.start() - earlier for earlier, pair in pairs]

    def copy(self, start: int, end: int) -> str:
        shifts = self._long_line_ends
        return self._saved[start + bisect_left(shifts, start) : end + bisect_left(shifts, end)]

    def holds(self, text: str) -> bool:
        """Whether the file's encoding has every character of a text."""
        try:
            text.encode(self._form.codec, _KEEP_STRAY_BYTES)
        except UnicodeEncodeError:
            return False
        return True

    def to_bytes(self, text: str) -> bytes:
        return self._form.bom + text.encode(self._form.codec, _KEEP_STRAY_BYTES)
