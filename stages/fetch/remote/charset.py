"""The `charset` of a reply. Servers give one to files that they never look into."""

from codecs import BOM_UTF8

from biberstream.stream.base.diagnostics import BiberstreamError, Level, Reporter
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import decode, find_codec, sniff

_UTF8 = ("utf-8", "ascii")
_WESTERN = ("iso8859-1", "cp1252")


def apply_charset(body: bytes, charset: str, declared: str) -> bytes:
    """If the bytes bear out the server against the user, give them as UTF-8 with its mark."""
    try:
        codec = _likelier_codec(body, find_codec(charset), find_codec(declared))
    except BiberstreamError:
        return body
    report = Reporter()
    if codec is None or xml.declared_encoding(body, "", report):
        return body
    text = decode(body, codec, "", report)
    if report.at_level(Level.WARN) or (text.isascii() and text.encode() == body):
        return body
    return BOM_UTF8 + text.encode()


def _likelier_codec(body: bytes, served: str, declared: str) -> str | None:
    """Only UTF-8 shows in the bytes. Between two other encodings, the user's word counts."""
    if declared not in _UTF8:
        return served if served == "utf-8" else None
    if served in _WESTERN:
        # As to a browser, these are one. They fit any bytes, so there must be no UTF-8 at all.
        return "cp1252" if sniff(body, "utf-8").codec == "cp1252" else None
    is_utf8 = not body.isascii() and body.decode("utf-8", "ignore").encode() == body
    return None if is_utf8 or served in _UTF8 else served
