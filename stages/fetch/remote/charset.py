"""The `charset` of a reply, which counts for a source whose encoding nothing else declares."""

from contextlib import suppress

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import Codec, codec_for

# Servers send ISO-8859-1 by default, whatever the file holds, so it declares nothing.
_WITHOUT_EFFECT = ("utf-8", "iso8859-1")


def apply_charset(source: Source, charset: str, settings: Settings) -> None:
    """Convert the data of a source to UTF-8. An unknown charset leaves it as it is."""
    data, options = source.data or b"", settings.options
    # Every control file names an encoding, so UTF-8 there is no choice of the user's.
    chosen = options.stated if settings.control_path else options.given
    if source.spec.encoding or "input_encoding" in chosen:
        return
    with suppress(BiberstreamError, UnicodeError):
        codec = codec_for(data, charset)
        is_declared = codec_for(data, options.input_encoding) != Codec("utf-8")
        if is_declared or codec.name in _WITHOUT_EFFECT:
            return
        if xml.declared_encoding(data, source.path, source.held):
            return
        # Invalid bytes stay invalid, for the parser to report with their entries.
        source.data = Codec("utf-8").encode(codec.decode(data, source.path))
        message = f"Reading '{source.path}' as {codec.name.upper()}, which its server names"
        if not data.isascii() and data.decode(errors="ignore").encode() == data:
            message += ", but it is valid UTF-8 too. If letters look wrong, name its encoding"
            source.held.warn("input-encoding", message, Location(source.path))
        else:
            source.held.info("encoding", message)
