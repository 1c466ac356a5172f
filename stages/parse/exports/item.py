"""One record of an export, as its format has it."""

import re
from dataclasses import dataclass, field

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.text.tex.text import compose

_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufeff]")


@dataclass(slots=True)
class Item:
    at: Location
    type: str = ""
    """In lower case."""
    key: str = ""
    """Empty until one is made, if the record has none."""
    aliases: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    """Plain text. A field that has several values has one on each line."""
    lines: dict[str, int] = field(default_factory=dict)

    def add(self, name: str, values: list[str], line: int) -> None:
        """Set a field, unless all its values are blank."""
        if text := "\n".join(filter(None, map(one_line, values))):
            self.fields[name] = text
            self.lines[name] = line


def one_line(text: str) -> str:
    if not text.isprintable():
        text = _CONTROL_CHARACTERS.sub("", text)
    return compose(" ".join(text.split()))
