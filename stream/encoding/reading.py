"""Text from files as people save them, whatever the document says of their encoding."""

import codecs
import re
from typing import NamedTuple

from biberstream.stream.diagnostics import Location, Reporter
from biberstream.stream.encoding.names import find_codec

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NUL_PATTERNS = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
"""Which of every four bytes are NUL when the text is mostly ASCII."""
_SAMPLE_SIZE = 4096
_RARE_LINE_ENDS = "\r\v\f\x85\u2028\u2029"


class FileForm(NamedTuple):
    """How a text was saved."""

    codec: str
    bom: bytes = b""
    line_end: str = "\n"

    def to_bytes(self, text: str) -> bytes:
        """Save a text in the same way. Raises `UnicodeEncodeError` if the codec cannot hold it."""
        return self.bom + text.replace("\n", self.line_end).encode(self.codec)


def decode_text(data: bytes, encoding: str, path: str, report: Reporter) -> str:
    r"""Give the text of a file, with `\n` for every line end. It is not normalised."""
    declared = find_codec(encoding, Location(path))
    if declared == "ascii":
        report.info("encoding", "Reading ascii input as UTF-8")
    codec, bom = _evident_codec(data, declared)
    if not codec.startswith(declared) and (codec, declared) != ("utf-8", "ascii"):
        message = f"File '{path}' is not in encoding '{encoding}'; reading it as {codec.upper()}"
        report.warn("input-encoding", message, Location(path))
    data = data[len(bom) :]
    try:
        return _unify_line_ends(data.decode(codec))
    except UnicodeDecodeError as error:
        line = _unify_line_ends(data[: error.start].decode(codec, "replace")).count("\n") + 1
    text, remedy = _salvage(data, codec)
    message = f"File '{path}' has bytes that are not valid in encoding '{encoding}'; {remedy}"
    report.warn("input-encoding", message, Location(path, line))
    return _unify_line_ends(text)


def sniff(data: bytes, encoding: str) -> FileForm:
    """Find how a file was saved, as `decode_text` reads it."""
    codec, bom = _evident_codec(data, find_codec(encoding))
    text = data[len(bom) :].decode(codec, "replace")
    if codec == "utf-8" and not bom and _is_legacy(data):
        codec = "cp1252"
    line_end = re.search(r"\r\n?|\n", text)
    return FileForm(codec, bom, line_end[0] if line_end else "\n")


def _evident_codec(data: bytes, declared: str) -> tuple[str, bytes]:
    """Give the codec and the byte-order mark. The bytes count for more than the declaration."""
    for bom, codec in _BYTE_ORDER_MARKS.items():
        if data.startswith(bom):
            return codec, bom
    sample = data[:_SAMPLE_SIZE]
    if b"\0" in sample:
        lanes = (sample[offset::4] for offset in range(4))
        nuls = tuple(2 * lane.count(0) > len(lane) for lane in lanes)
        for pattern, codec in _NUL_PATTERNS.items():
            if nuls == pattern:
                return codec, b""
    if declared in ("utf-16", "utf-32"):
        return (f"{declared}-be" if b"\0" in sample else "utf-8"), b""
    return ("utf-8" if declared == "ascii" else declared), b""


def _is_legacy(data: bytes) -> bool:
    """Tell whether there are bytes beyond ASCII, and none of them make a character in UTF-8."""
    return not data.isascii() and data.decode("utf-8", "ignore").isascii()


def _salvage(data: bytes, codec: str) -> tuple[str, str]:
    """Read bytes that are not all valid, and say how."""
    if codec == "utf-8":
        # Entries pasted together from several places keep their UTF-8.
        text = data.decode(codec, "surrogateescape").translate(_stray_bytes())
        return text, "reading them as Windows-1252"
    return data.decode(codec, "replace"), "reading them as U+FFFD"


def _stray_bytes() -> dict[int, str]:
    """Map the surrogate that stands for each invalid byte to its meaning in Windows-1252."""
    return {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _unify_line_ends(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    for line_end in _RARE_LINE_ENDS:
        if line_end in text:
            text = text.replace(line_end, "\n")
    return text
