"""Text from files as people save them. Every file is decoded here, by the standard codecs.

Nothing is guessed from how often letters occur. A bibliography has too few beyond ASCII, and the
libraries that guess give wrong ones, even for a file in the encoding that it declares.
"""

import codecs
import re
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.encoding.names import find_codec

_BYTE_ORDER_MARK = "\ufeff"
_OPENING_BYTES = 256
_STRAY_BYTES = "biberstream.stray-bytes"
_RARE_BREAKS = "\v\f\x85\u2028\u2029"
"""Line ends to Unicode and to biber, but not to TeX or to an editor that counts lines."""
_RARE_BREAK = lazy_pattern(f"[{_RARE_BREAKS}]")
_COMMENT_BEFORE_DATA = lazy_pattern(
    rf"(?m)^[^%\n]*+%.*[{_RARE_BREAKS}][ \t]*+(?:[@}}]|[\w-]++[ \t]*+=).*"
)


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Entries pasted together from several places mix Windows-1252 into UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding == "utf-8":
        return error.object[error.start : error.end].decode("cp1252", "replace"), error.end
    return "\N{REPLACEMENT CHARACTER}", error.end


codecs.register_error(_STRAY_BYTES, _read_stray_bytes)


class FileForm(NamedTuple):
    """How a text was saved."""

    codec: str
    bom: bytes = b""
    line_end: str = "\n"

    def to_bytes(self, text: str) -> bytes:
        """Save a text in the same way. Raises `UnicodeEncodeError` if the codec cannot hold it."""
        return self.bom + text.replace("\n", self.line_end).encode(self.codec)


def decode(data: bytes, encoding: str | None, path: str, report: Reporter) -> str:
    """Give the characters of a file, and warn if it is not in the encoding declared for it."""
    codec = _codec_for(data, encoding, Location(path))
    _report_other_codec(codec, encoding, path, report)
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        _report_stray_bytes(data[: error.start], codec, encoding, path, report)
        text = data.decode(codec, _STRAY_BYTES)
    return text.removeprefix(_BYTE_ORDER_MARK)


def decode_text(data: bytes, encoding: str | None, path: str, report: Reporter) -> str:
    r"""As `decode`, with `\n` for every line end. The text is not normalised."""
    return _unify_line_ends(decode(data, encoding, path, report))


def sniff(data: bytes, encoding: str) -> FileForm:
    """Find the form in which to save a file again."""
    codec = _codec_for(data, encoding)
    mark = _BYTE_ORDER_MARK.encode(codec, "ignore")
    bom = mark if data.startswith(mark) else b""
    text = data.decode(codec, "ignore")
    if codec == "utf-8" and text.isascii() and not data.isascii():
        codec = "cp1252"  # Every byte beyond ASCII was a stray one.
    line_end = re.search(r"\r\n?|\n", text)
    return FileForm(codec, bom, line_end[0] if line_end else "\n")


def _codec_for(data: bytes, encoding: str | None, at: Location | None = None) -> str:
    """A byte-order mark, or the NULs of UTF-16 or UTF-32, count for more than a declaration."""
    declared = "utf-8" if encoding is None else find_codec(encoding, at)
    match _evident_codec(data):
        case "utf-8":  # There is no sign.
            return "utf-8" if declared in ("ascii", "utf-16", "utf-32") else declared
        case "utf-16" | "utf-32" as marked:
            return f"{marked}-le" if data.startswith(codecs.BOM_LE) else f"{marked}-be"
        case evident:
            return evident.removesuffix("-sig")


def _evident_codec(data: bytes) -> str:
    """Python's reader of those signs lives in `json`, which an ordinary run need not load."""
    # It would also take a stray NUL in the first two bytes for UTF-16.
    if data[:1].isascii() and b"\0" not in data.lstrip(b"\0")[2:_OPENING_BYTES]:
        return "utf-8"
    from json import detect_encoding

    return detect_encoding(data)


def _report_other_codec(codec: str, encoding: str | None, path: str, report: Reporter) -> None:
    declared = codec if encoding is None else find_codec(encoding)
    if declared == "ascii":
        report.info("encoding", "Reading ascii input as UTF-8")
        declared = "utf-8"
    if not codec.startswith(declared):
        message = f"File '{path}' is not in encoding '{encoding}'; reading it as {codec.upper()}"
        report.warn("input-encoding", message, Location(path))


def _report_stray_bytes(
    before: bytes, codec: str, encoding: str | None, path: str, report: Reporter
) -> None:
    line = len(re.split(r"\r\n?|\n", before.decode(codec, "replace")))
    message = (
        f"File '{path}' has bytes that are not valid in encoding "
        f"'{encoding or codec.upper()}'; reading them as "
        + ("Windows-1252" if codec == "utf-8" else "U+FFFD")
    )
    report.warn("input-encoding", message, Location(path, line))


def _unify_line_ends(text: str) -> str:
    """A rare break is a space, so that later lines keep their numbers, unless data needs it."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not any(each in text for each in _RARE_BREAKS):
        return text
    if "\n" not in text.rstrip():
        return _RARE_BREAK.sub("\n", text)
    text = _COMMENT_BEFORE_DATA.sub(lambda line: _RARE_BREAK.sub("\n", line[0]), text)
    return _RARE_BREAK.sub(" ", text)
