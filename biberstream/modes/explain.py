"""What the command does for `--explain`: it prints, and writes no file."""

import sys

from biberstream.engine import running
from biberstream.outlets import Outlet
from biberstream.pipelines import document_stages
from biberstream.run import document_settings
from biberstream.sinks import explain
from biberstream.stages.trace import traced
from biberstream.stream.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.settings.options import Options


async def run_explain(control: str, key: str, options: Options, report: Reporter) -> None:
    def pass_on(diagnostic: Diagnostic) -> None:
        # The explanation holds the entry's own problems, and those of others are beside the point.
        is_fatal = diagnostic.level is Level.ERROR and diagnostic.key is None
        is_relevant = diagnostic.level >= Level.WARN and diagnostic.key in (None, key)
        if is_fatal or (options.strict and is_relevant):
            report.add(diagnostic)

    quiet = Reporter(pass_on)
    settings = document_settings(control, options.replace(progress=False), quiet, owns_output=False)
    async with running(traced(document_stages()), settings, quiet) as (stream, run):
        text = explain.write(key, [data_list async for data_list in stream], run)
    screen = Outlet.of_stream("standard output", sys.stdout)
    screen.write_line(text.removesuffix("\n"))
    if screen.failure and not isinstance(screen.failure, BrokenPipeError):
        message = f"Cannot write to standard output: {screen.failure.strerror}"
        raise BiberstreamError("cannot-write", message)
