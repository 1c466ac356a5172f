"""The command's log: where it goes, how it opens and closes, and the exit status that follows."""

import os
import re
import sys
import time
from collections import Counter
from collections.abc import Sequence

from biberstream._version import BIBER_VERSION, VERSION
from biberstream.cli.log import Blg, Channel, Findings, Json
from biberstream.run.targets import local_name
from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter
from biberstream.stream.base.line_writer import LineWriter
from biberstream.stream.base.messages import one_line
from biberstream.stream.settings.options import Options

_SILENT = Level.ERROR + 1


def log_path(argument: str, options: Options) -> str:
    """Return the log file's path. By default it is `doc.blg`, or in tool mode `refs.bib.blg`."""
    if options.logfile:
        stem = options.logfile.removesuffix(".blg")
    else:
        stem = local_name(argument).removesuffix(".bcf")
    if options.output_directory:
        stem = os.path.join(options.output_directory, os.path.basename(stem))
    return f"{stem}.blg"


class Transcript:
    """Writes what `report` receives to the screen, and to any log file at `path`.

    As in biber, errors come at once, and warnings at the end, except those of a check.
    """

    def __init__(
        self, options: Options, path: str | None, argv: Sequence[str] = (), to_stderr: bool = False
    ) -> None:
        self._options = options
        self._argv = argv
        self._keeps_going = options.keep_going and not options.strict
        self._counts: Counter[Level] = Counter()
        self._errors_survived = 0
        self._held: list[Diagnostic] = []
        self._announcements: dict[str, Diagnostic] = {}
        self._last_announced = ""

        name, stream = ("error", sys.stderr) if to_stderr else ("output", sys.stdout)
        self._output = LineWriter.of_stream(f"the log to standard {name}", stream)
        self._file = LineWriter.of_new_file(path) if path else LineWriter("", None)
        usual = (Level.INFO, Level.ERROR, _SILENT)[min(options.quiet, 2)]
        detailed = Level.TRACE if options.trace else Level.DEBUG if options.debug else usual
        self._blg = Blg(self._file.write_line, detailed if path else _SILENT, self._keeps_going)
        level = usual if options.mode in Options.logfile.modes else detailed
        self._screen = self._new_screen(level, is_terminal=bool(stream and stream.isatty()))
        self.report = Reporter(self._receive, options.disable_rule)
        self._introduce(options, path)

    def _new_screen(self, level: int, *, is_terminal: bool) -> Channel:
        options, write_line = self._options, self._output.write_line
        if options.onlylog or options.quiet > 1:
            return Channel(write_line, _SILENT)
        if options.log_format == "json":
            return Json(write_line, level)
        if options.log_format != "text":
            from biberstream.cli.annotations import Github, GithubAfterText, Gnu

            github = GithubAfterText if options.diff or options.explain else Github
            return (Gnu if options.log_format == "gnu" else github)(write_line, level)
        if (options.check or options.format) and is_terminal:
            from biberstream.cli.excerpts import Terminal

            return Terminal(write_line, level, options, self._argv)
        return (Findings if options.check else Channel)(write_line, level)

    def _introduce(self, options: Options, path: str | None) -> None:
        report = self.report
        # Overleaf and LaTeX Workshop read nothing unless the first line starts like this.
        if path:
            mode = " running in TOOL mode" if options.tool else ""
            report.info("start", f"This is Biber {BIBER_VERSION}{mode} (biberstream {VERSION})")
        if options.configfile and not options.merge_driver:  # That would be amid Git's output.
            report.info("config-file", f"Config file is '{options.configfile}'")
        if path:
            report.info("log-file", f"Logfile is '{path}'")
        if path and options.debug:
            report.info("debug-mode", f"DEBUG mode: all messages are logged to '{path}'")
        report.debug("options", f"Given: {options!r}")
        for name in Options.table if options.trace else ():
            report.add(Diagnostic(Level.TRACE, "options", f"{name} = {getattr(options, name)!r}"))
        now = time.localtime()
        date = time.strftime(f"=== %a %b {now.tm_mday:2}, %Y, %H:%M:%S", now)
        self._blg.show(Diagnostic(Level.INFO, "date", date))

    def _receive(self, event: Diagnostic) -> None:
        # The control file, which may ask for debugging, is read only once the log is open.
        if event.rule == "debug-mode" and Level.DEBUG < self._blg.level < _SILENT:
            self._blg.level = Level.DEBUG
        if event.rule == "output-written" and self._keeps_going:
            self._errors_survived = self._counts[Level.ERROR]
        # The rest of the command has the documents and the layout. That of --tool may have secrets.
        if event.rule == "not-merged" and self._options.format:
            event = event._replace(message=_with_command(event.message, self._argv))
        self._counts[event.level] += 1
        if event.level is Level.WARN and not self._options.check:
            self._held.append(event)
        else:
            self._emit(event)

    def _emit(self, event: Diagnostic) -> None:
        file = event.location.file if event.location else ""
        is_damage = event.level is Level.ERROR or event.rule == "syntax"
        if file and event.rule == "source-found":
            self._announcements[file] = event
            self._last_announced = file
        elif is_damage and file != self._last_announced and file in self._announcements:
            # Editors take the file of a syntax error from the last line that announced one.
            self._emit(self._announcements[file])
        self._blg.show(event)
        self._screen.show(event)

    def close(self) -> bool:
        """End the log, and return whether the run succeeded."""
        options, counts = self._options, self._counts
        for warning in self._held:
            self._emit(warning)
        if options.strict and self._held:
            self.report.error("strict", "There were warnings, and --strict is on")
        reported = [writer for writer in (self._file, self._output) if writer.failure]
        for writer in reported:
            self.report.error("cannot-write", _complaint(writer))
        # AUCTeX shows the last count that it finds.
        for name, level in (("WARNINGS", Level.WARN), ("ERRORS", Level.ERROR)):
            if counts[level] and not options.statistics:
                self._emit(Diagnostic(Level.INFO, "summary", f"{name}: {counts[level]}"))
        self._screen.finish()
        self._file.close()

        failed = [writer for writer in (self._file, self._output) if writer.failure]
        is_shown = self._screen.level < _SILENT and not self._output.failure
        for writer in failed:
            is_known = is_shown and writer in reported
            # Whoever closed the pipe has seen enough.
            if not is_known and not isinstance(writer.failure, BrokenPipeError):
                errors = LineWriter.of_stream("standard error", sys.stderr)
                errors.write_line(f"ERROR - {one_line(_complaint(writer))}")
        has_errors = counts[Level.ERROR] > self._errors_survived
        return not (has_errors or failed or (options.check and counts[Level.WARN]))


def _with_command(message: str, argv: Sequence[str]) -> str:
    """Turn the advice to use an option into the whole command."""
    import shlex

    advice = r"use ('?--[\w-]+=\S+)$"
    return re.sub(advice, lambda m: f'run "biberstream {m[1]} {shlex.join(argv)}"', message)


def _complaint(writer: LineWriter) -> str:
    return f"Cannot write {writer.name}: {writer.failure and writer.failure.strerror}"
