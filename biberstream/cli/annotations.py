"""The log formats of compilers and of GitHub Actions, which show a message at its line."""

import os

from biberstream.cli.log import Channel, WriteLine
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.base.messages import one_line

_GNU_LEVELS = {Level.INFO: "note", Level.WARN: "warning", Level.ERROR: "error"}
_GITHUB_LEVELS = _GNU_LEVELS | {Level.INFO: "notice"}
_IN_MESSAGE = str.maketrans({sign: f"%{ord(sign):02X}" for sign in "%\r\n"})
_IN_PROPERTY = str.maketrans({sign: f"%{ord(sign):02X}" for sign in "%\r\n:,"})


class Gnu(Channel):
    def show(self, event: Diagnostic) -> None:
        if event.level >= Level.WARN or (event.location and event.location.line):
            super().show(event)

    def render(self, event: Diagnostic) -> str:
        """`refs.bib:12:3: warning: message [rule]`"""
        at = event.location or Location("biberstream")
        place = f"{at.file}:{at.line}:{at.column or 1}" if at.line else at.file
        return one_line(f"{place}: {_GNU_LEVELS[event.level]}: {event.message} [{event.rule}]")


class Github(Gnu):
    def render(self, event: Diagnostic) -> str:
        """`::warning file=refs.bib,line=12,col=3,title=rule::message`"""
        at = event.location or Location("")
        place = {"file": at.file, "line": at.line, "endLine": at.end_line}
        if at.end_line in (None, at.line):  # GitHub takes no columns for several lines.
            place |= {"col": at.column, "endColumn": at.end_column}
        properties = (place | {"title": event.rule}).items()
        listed = ",".join(f"{k}={str(v).translate(_IN_PROPERTY)}" for k, v in properties if v)
        message = event.message.translate(_IN_MESSAGE)
        return one_line(f"::{_GITHUB_LEVELS[event.level]} {listed}::{message}")


class GithubAfterText(Github):
    """GitHub obeys any line that looks like a command, even one in a diff or an explanation.

    So a run that quotes files turns commands off, and prints its annotations at the end.
    """

    def __init__(self, write_line: WriteLine, level: int) -> None:
        password = os.urandom(16).hex()
        write_line(f"::stop-commands::{password}")
        self._postponed = [f"::{password}::"]
        self._write_line = write_line
        super().__init__(self._postponed.append, level)

    def finish(self) -> None:
        self._write_line("\n".join(self._postponed))
