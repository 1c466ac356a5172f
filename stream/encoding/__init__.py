"""Between bytes and text: the names of encodings, files as people save them, and output."""

from biberstream.stream.encoding.names import find_codec
from biberstream.stream.encoding.reading import FileForm, decode, decode_text, sniff
from biberstream.stream.encoding.writing import Encoder

__all__ = ["Encoder", "FileForm", "decode", "decode_text", "find_codec", "sniff"]
