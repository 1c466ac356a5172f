"""One run, from finding the configuration to closing the log."""

import sys
from collections.abc import Sequence

from biberstream.cli.failures import reporting_failures
from biberstream.cli.interruptions import on_interruption
from biberstream.cli.startup import importing_only, run_eagerly
from biberstream.configuration import configured
from biberstream.modes import Mode, execute
from biberstream.stream.settings.options import Options

# The rest of structlog, with asyncio and logging, would add a third to a small run.
with importing_only("BoundLogger", defined_in="structlog._generic"):
    from biberstream.cli.transcript import Transcript, log_path


def run_job(mode: Mode, files: Sequence[str], options: Options) -> bool:
    """Say whether the run succeeded."""
    requested = options.configfile
    options = configured(options)
    options = options.replace(progress=not (options.quiet or options.onlylog))

    logged = mode.writes_log and not options.nolog
    transcript = Transcript(options, log_path(files[0], options) if logged else None)
    report = transcript.report
    if requested and requested != options.configfile:
        report.info("config-missing", f"There is no config file '{requested}' - ignoring")

    def last_words(signal_name: str) -> None:
        report.error("interrupted", f"Interrupted by {signal_name}")
        transcript.close()

    with on_interruption(last_words), reporting_failures(report):
        run_eagerly(execute(mode, files, options, report))
        if sys.stdout:
            sys.stdout.flush()  # The process ends without doing so.
    return transcript.close()
