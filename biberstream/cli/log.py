"""The log: diagnostics as biber's lines or as JSON, on the screen and in the `.blg`.

Build tools and editors parse these lines, so their shape is part of the interface.
"""

import time
from collections.abc import Callable
from types import SimpleNamespace

from structlog import BoundLogger

from biberstream.stream.base.diagnostics import Diagnostic, Level
from biberstream.stream.base.messages import json_line, one_line

WriteLine = Callable[[str], object]
# Callers know these warnings by biber's very words.
_WORD_FOR_WORD = ("I didn't find a database entry for '", "Datamodel: ")


class Channel:
    """One destination of the log, for what is at or above its level. It writes biber's lines."""

    def __init__(self, write_line: WriteLine, level: int) -> None:
        self.level = level
        # Everything is spelled out, so that a host program's `structlog.configure` has no effect.
        self._logger = BoundLogger(
            SimpleNamespace(msg=write_line), [lambda _, __, event: self.render(event["event"])], {}
        )

    def show(self, event: Diagnostic) -> None:
        if event.level >= self.level:
            self._logger.msg(event)

    def render(self, event: Diagnostic) -> str:
        """`WARN - message (refs.bib:12)`"""
        text, key = event.message, event.key
        if event.level is Level.WARN and event.location and key:
            # LaTeX Workshop takes for the key all from the last `entry '` to the last quote.
            _, opening, rest = f"{text} ".rpartition(" entry '")
            is_named = opening and rest.rpartition("' ")[0] == key
            if not is_named and not text.startswith(_WORD_FOR_WORD):
                text += f" - see entry '{key}'"
        return _line(event, text)

    def finish(self) -> None:
        """Write whatever follows the last message."""


class Findings(Channel):
    def render(self, event: Diagnostic) -> str:
        """`WARN - message [rule] (refs.bib:12)`"""
        rule = f" [{event.rule}]" if event.level >= Level.WARN else ""
        return _line(event, event.message + rule)


class Json(Channel):
    def render(self, event: Diagnostic) -> str:
        return json_line(event)


class Blg(Channel):
    def __init__(self, write_line: WriteLine, level: int, lenient: bool = False) -> None:
        """If `lenient`, an error in one entry is written as a warning, which latexmk lets pass."""
        super().__init__(write_line, level)
        self._start = time.monotonic()
        self._lenient = lenient

    def render(self, event: Diagnostic) -> str:
        """`[153] biberstream:0> WARN - message (refs.bib:12)`

        The number counts milliseconds. biber names a line of its own source after it, which no
        caller reads.
        """
        if self._lenient and (event.key or event.rule == "syntax"):
            event = event._replace(level=min(event.level, Level.WARN))
        elapsed = int((time.monotonic() - self._start) * 1000)
        return f"[{elapsed}] biberstream:0> {super().render(event)}"


def _line(event: Diagnostic, text: str) -> str:
    # latexmk takes a file for a dependency only if its INFO line ends at the closing quote.
    if (place := event.location) and (place.line or event.level >= Level.WARN):
        text = f"{text} ({place})"
    return f"{event.level.name} - {one_line(text)}"
