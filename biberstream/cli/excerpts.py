"""The log of `--check` and `--format` at a terminal: colour, excerpts, and what to run next."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from unicodedata import category, east_asian_width

from biberstream.cli.log import Findings, WriteLine
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Location
from biberstream.stream.base.messages import one_line
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.settings.options import Options

_ELLIPSIS = "..."
_NARROWEST = 20
_MOST_LINES = 5
_TO_THE_END = sys.maxsize
_FIXABLE = "[*]"
_COLOURS = {Level.WARN: "1;33", Level.ERROR: "1;31"}
_ONLY_SHOWING = ("--check", "--diff", "--statistics")


class Terminal(Findings):
    def __init__(
        self, write_line: WriteLine, level: int, options: Options, argv: Sequence[str]
    ) -> None:
        super().__init__(write_line, level)
        self._write_line, self._options, self._argv = write_line, options, argv
        self._has_fixable = False
        self._rules: list[str] = []
        self._lines_of = cache(lambda path: _read_lines(path, options.input_encoding))

    def render(self, event: Diagnostic) -> str:
        self._has_fixable |= event.fixable
        if event.fixable and event.location:
            event = event._replace(message=f"{_FIXABLE} {event.message}")
        line = super().render(event)
        if not (colour := _COLOURS.get(event.level)):
            return line
        self._rules.append(event.rule)
        level, _, text = line.partition(" ")
        shown = [f"{_coloured(level, colour)} {text}"]
        if self._options.check and (at := event.location) and at.line:
            for each in excerpts(self._lines_of(at.file), at, shutil.get_terminal_size().columns):
                mark = each[len(each.rstrip("^")) :]
                shown.append(each.removesuffix(mark) + _coloured(mark, colour))
        return "\n".join(shown)

    def finish(self) -> None:
        options = self._options
        rest = [word for word in self._argv if word not in (*_ONLY_SHOWING, "--fix")]
        if options.format and "unformatted" in self._rules:
            advice, words = "To format the files", rest
        elif options.check and (self._has_fixable or "unformatted" in self._rules):
            mark = "" if options.diff or options.statistics else f" {_FIXABLE}"
            advice, words = f"To make the certain fixes{mark}", ["--check", "--fix", *rest]
        elif options.check and self._rules:
            advice, words = "To learn about a rule", [f"--rule={self._rules[0]}"]
        else:
            return
        command = one_line(shlex.join(["biberstream", *words]))
        self._write_line(f"{advice}, run: {_coloured(command, '1')}")


def _coloured(text: str, code: str) -> str:
    # The old console of Windows would print the codes. Newer terminals set one of these variables.
    terminal = os.environ.get("TERM") or os.environ.get("WT_SESSION") or sys.platform
    is_plain = os.environ.get("NO_COLOR") or terminal in ("dumb", "win32")
    return text if is_plain else f"\x1b[{code}m{text}\x1b[0m"


def _read_lines(path: str, encoding: str) -> list[str]:
    """Return none for a URL or a pipe, which cannot be read again."""
    with suppress(OSError, ValueError, BiberstreamError):
        if Path(path).is_file():
            return DecodedText(path, Path(path).read_bytes(), encoding).text.split("\n")
    return []


def excerpts(lines: Sequence[str], at: Location, width: int) -> Iterator[str]:
    """Lay out each line of a span. Of a long one, the middle is left out."""
    first = at.line or 1
    last, end = at.end_line or first, at.end_column
    numbers = range(first, min(last, len(lines)) + 1)
    is_long = len(numbers) > _MOST_LINES
    for number in (*numbers[: _MOST_LINES - 2], numbers[-1]) if is_long else numbers:
        if is_long and number == numbers[-1]:
            yield f"{_ELLIPSIS:>6} |"
        line = lines[number - 1]
        column = at.column if number == first else None
        yield excerpt(line, number, column, width, end if number == last else _TO_THE_END)


def excerpt(line: str, number: int, column: int | None, width: int, end: int | None = None) -> str:
    """Lay out a line and its mark. A long line is cut down to what surrounds the fault's start."""
    margin = f"{number:>6} | "
    room = max(width - len(margin) - 1, _NARROWEST)
    offset = column - 1 if column else len(line) - len(line.lstrip())
    before, after = _visible(line[:offset][-2 * room :]), _visible(line[offset:][: 2 * room])
    length = max(end - 1 - offset, 0) if end else 0
    lead = max((room - _width(after[:length])) * 2 // 3, room // 4)
    before = _cut(before[::-1], max(room - _width(after), lead))[::-1]
    after = _cut(after, room - _width(before))
    mark = " " * _width(before) + "^" * max(_width(after[:length].rstrip()), 1)
    return f"{margin}{before}{after}\n{'| ':>{len(margin)}}{mark}"


def _visible(text: str) -> str:
    """Replace control characters, which could send commands to the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def _cut(text: str, room: int) -> str:
    if _width(text) <= room:
        return text
    while _width(text) > room - len(_ELLIPSIS):
        text = text[: min(len(text) - 1, room)]
    return text + _ELLIPSIS


def _width(text: str) -> int:
    return sum(1 + (east_asian_width(c) in "WF") for c in text if category(c) not in ("Mn", "Me"))
