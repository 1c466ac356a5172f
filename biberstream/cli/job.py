"""One run, from finding the configuration to closing the log."""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from biberstream.cli.deferral import deferring
from biberstream.cli.failures import reporting_failures
from biberstream.cli.interruptions import on_interruption
from biberstream.configuration import find_configuration, with_configuration
from biberstream.control import control_name
from biberstream.eager import run_eagerly
from biberstream.inspection import inspect_settings
from biberstream.modes import Mode
from biberstream.stream.settings.options import Options

_UNUSED_BY_THE_LOG = ("asyncio", "uuid")
"""structlog imports these for features that the command does not use."""


def run_job(mode: Mode, files: Sequence[str], options: Options) -> bool:
    """Say whether the run succeeded."""
    # The search usually ends in waiting for kpsewhich. The slowest imports fill that time.
    with ThreadPoolExecutor(max_workers=1) as pool:
        search = pool.submit(find_configuration, options)
        with deferring(*_UNUSED_BY_THE_LOG):
            from biberstream.cli.transcript import Transcript, log_path

    requested = options.configfile
    options = with_configuration(options.replace(configfile=search.result()))
    options = options.replace(progress=not (options.quiet or options.onlylog))

    logged = mode.writes_log and not options.nolog
    transcript = Transcript(options, log_path(files[0], options) if logged else None)
    report = transcript.report
    if requested and requested != options.configfile:
        report.info("config-missing", f"There is no config file '{requested}' - ignoring")

    if options.disable_rule:
        from biberstream.rules import report_unknown_rules

        report_unknown_rules(options.disable_rule, report)

    def last_words(signal_name: str) -> None:
        report.error("interrupted", f"Interrupted by {signal_name}")
        transcript.close()

    with on_interruption(last_words), reporting_failures(report):
        document = None if mode.reads_databases else control_name(files[0])
        if inspect_settings(document, options, report) or options.nodieonerror:
            run_eagerly(mode.run(files, options, report))
        if sys.stdout:
            sys.stdout.flush()  # The process ends without doing so.
    return transcript.close()
