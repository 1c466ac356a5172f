"""Shows a person at a terminal the line that a finding is about, with a mark under the fault."""

import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path
from unicodedata import category, east_asian_width

from structlog.typing import EventDict, Processor, WrappedLogger

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.text.encoding import decode_text

_ELLIPSIS = "..."
_NARROWEST = 20


class WithExcerpts:
    """A renderer that adds two lines to what another gives."""

    def __init__(self, render: Processor, encoding: str) -> None:
        self._render = render
        self._lines_of = cache(lambda path: _read_lines(path, encoding))

    def __call__(self, logger: WrappedLogger, method: str, event: EventDict) -> str:
        text = str(self._render(logger, method, event))
        at: Location | None = event["location"]
        if at and at.line and at.line <= len(lines := self._lines_of(at.file)):
            width = shutil.get_terminal_size().columns
            text += "\n" + excerpt(lines[at.line - 1], at.line, at.column, width)
        return text


def _read_lines(path: str, encoding: str) -> list[str]:
    """Give none for a URL or a pipe, which cannot be read again."""
    with suppress(OSError, ValueError, BiberstreamError):
        if Path(path).is_file():
            return decode_text(Path(path).read_bytes(), encoding, path, Reporter()).split("\n")
    return []


def excerpt(line: str, number: int, column: int | None, width: int) -> str:
    """Lay out a line and its mark. A long line is cut down to what surrounds the fault."""
    margin = f"{number:>6} | "
    room = max(width - len(margin) - 1, _NARROWEST)
    offset = column - 1 if column else len(line) - len(line.lstrip())
    before, after = _visible(line[:offset][-2 * room :]), _visible(line[offset:][: 2 * room])
    before = _cut(before[::-1], max(room - _width(after), room * 2 // 3))[::-1]
    after = _cut(after, room - _width(before))
    return f"{margin}{before}{after}\n{'| ':>{len(margin)}}{' ' * _width(before)}^"


def _visible(text: str) -> str:
    """Let nothing in a file steer the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def _cut(text: str, room: int) -> str:
    if _width(text) <= room:
        return text
    while _width(text) > room - len(_ELLIPSIS):
        text = text[: min(len(text) - 1, room)]
    return text + _ELLIPSIS


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (east_asian_width(c) in "WF") for c in text if category(c) not in ("Mn", "Me"))
