"""Between bytes and text: the names of encodings, files as people save them, and output."""

from biberstream.stream.text.encoding.names import find_codec
from biberstream.stream.text.encoding.reading import FileForm, decode, decode_text, sniff
from biberstream.stream.text.encoding.writing import Encoder

__all__ = ["Encoder", "FileForm", "decode", "decode_text", "find_codec", "sniff"]
