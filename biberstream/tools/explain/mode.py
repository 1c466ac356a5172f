"""What the command does for `--explain`: it prints, and writes no file."""

import sys

from biberstream.pipelines import document_stages
from biberstream.run import document_settings
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.base.line_writer import Outlet
from biberstream.stream.engine import running
from biberstream.stream.settings.options import Options
from biberstream.tools import explain
from biberstream.tools.trace_stage import traced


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
