"""From a command line to an exit status."""

import sys
from collections.abc import Sequence

from biberstream._version import BIBER_VERSION, VERSION
from biberstream.cli.arguments import parse_arguments
from biberstream.stream.base.line_writer import LineWriter
from biberstream.stream.settings.options import Options
from biberstream.usage import UsageError

SUCCESS, FAILURE = 0, 2
SYNOPSIS = """\
Usage: biberstream [OPTION]... DOCUMENT[.bcf]
       biberstream --tool [OPTION]... DATABASE...
       biberstream --check [OPTION]... DATABASE...|DOCUMENT[.bcf]...
       biberstream --format [OPTION]... DATABASE...
       biberstream --explain KEY|--extract [OPTION]... DOCUMENT[.bcf]"""


def run(argv: Sequence[str]) -> int:
    """Do what the arguments ask. Nothing is left in a buffer afterwards."""
    try:
        options, files = parse_arguments(argv)
        if answer := _answer(options):
            output = LineWriter.of_stream("standard output", sys.stdout)
            output.write_line(answer)
            return FAILURE if output.failure else SUCCESS
        from biberstream.modes import choose_mode

        mode = choose_mode(options)
        if not files:
            raise UsageError("No file was named")
    except UsageError as error:
        complaint = f"biberstream: {error}\n{SYNOPSIS}\nSee --help for the options."
        LineWriter.of_stream("standard error", sys.stderr).write_line(complaint)
        return FAILURE

    from biberstream.cli.job import run_job

    return SUCCESS if run_job(mode, files, options) else FAILURE


def _answer(options: Options) -> str | None:
    if options.help:
        from biberstream.cli.help import help_text

        return help_text(SYNOPSIS)
    if options.version:
        return f"biber version: {BIBER_VERSION} (biberstream {VERSION})"
    if options.cache:
        from platformdirs import user_cache_dir

        return user_cache_dir("biberstream", appauthor=False)
    if options.tool_config:
        from biberstream.stream.settings import DEFAULTS_PATH

        return DEFAULTS_PATH
    return None
