"""The change to a file as a unified diff, which `patch` can apply."""

import os
import re
from collections.abc import Iterator
from difflib import diff_bytes, unified_diff

from biberstream.stream.encoding import sniff

_LINE = re.compile(rb"[^\n]*\n|[^\n]+")


def render_diff(path: str, old: bytes, new: bytes, encoding: str) -> Iterator[bytes]:
    """The lines are in the file's own encoding, unless that is too wide for a terminal."""
    codec = sniff(old, encoding).codec
    if codec.startswith(("utf-16", "utf-32")):
        old, new = (data.decode(codec, "replace").encode() for data in (old, new))
    name = os.fsencode(path)
    for line in diff_bytes(unified_diff, _LINE.findall(old), _LINE.findall(new), name, name):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
