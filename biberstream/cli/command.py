"""From a command line to an exit status."""

import os
import sys
from collections.abc import Sequence

from biberstream._version import BIBER_VERSION, VERSION
from biberstream.stream.base.line_writer import LineWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from biberstream.stream.settings.options import Options

SUCCESS, FAILURE = 0, 2
ABANDONED = 1
"""What the protocol asks of a server whose editor has gone without shutting it down."""
_VERSION_LINE = f"biber version: {BIBER_VERSION} (biberstream {VERSION})"


def run(argv: Sequence[str]) -> int:
    """Do what the arguments ask. Nothing is left in a buffer afterwards."""
    # Build tools ask for the version before a run, and loading the settings takes most of the time.
    if list(argv) in (["--version"], ["-v"]):
        return _print(_VERSION_LINE)
    from biberstream.cli.startup import OwnModules, deferring

    if OwnModules not in sys.meta_path:
        sys.meta_path.insert(0, OwnModules)
    # lxml imports these for features that a run does not use. A dataclass would load `inspect`.
    with deferring("inspect", "getfullargspec"), deferring("gzip", "GzipFile"):
        from biberstream.cli.arguments import parse_arguments
        from biberstream.run.usage import UsageError, check_usage

    mode = "document"
    try:
        options, files = parse_arguments(argv)
        mode = options.mode
        if answer := _answer(options):
            return _print(answer)
        if options.link_biber or options.unlink_biber:
            if options.link_biber and options.unlink_biber:
                raise UsageError("Choose only one of --link-biber and --unlink-biber")
            if files:
                raise UsageError("--link-biber and --unlink-biber take no file")
            return _change_links(options)
        if options.fixinits and "--fix" in argv and not options.fix:
            if not options.tool and all(f.endswith(".bib") or f == os.curdir for f in files):
                raise UsageError("--fix needs --check")
            _complain("--fix is read as --fixinits, as in biber. To fix a file, use --check --fix")
        check_usage(options)
        if mode in ("check", "format"):
            files = files or (os.curdir,)
        if bool(files) == options.server:
            raise UsageError("--server takes no file" if files else "No file was named")
        if options.server:
            return _serve(options)
        from biberstream.cli.job import run_job

        return SUCCESS if run_job(files, options, argv) else FAILURE
    except UsageError as error:
        from biberstream.cli.help import usage

        return _complain(f"{error}\n{usage(mode)}")


def _print(text: str) -> int:
    output = LineWriter.of_stream("standard output", sys.stdout)
    output.write_line(text)
    return FAILURE if output.failure else SUCCESS


def _complain(text: str) -> int:
    from biberstream.stream.base.messages import redact_all

    errors = LineWriter.of_stream("standard error", sys.stderr)
    errors.write_line(redact_all(f"biberstream: {text}"))
    return FAILURE


def _answer(options: "Options") -> str | None:
    """Return the text of an option that only prints something."""
    if options.help:
        from biberstream.cli.help import help_text

        return help_text("all" if options.help == "all" else options.mode)
    if options.version:
        return _VERSION_LINE
    if options.rule:
        from biberstream.tools.check.manual import explanation

        return explanation(options.rule)
    if options.completion:
        from biberstream.cli.completion import SCRIPTS

        return SCRIPTS[options.completion]()
    if options.cache:
        from platformdirs import user_cache_dir

        return user_cache_dir("biberstream", appauthor=False)
    if options.tool_config:
        from biberstream.stream.settings import DEFAULTS_PATH

        return DEFAULTS_PATH
    return None


def _serve(options: "Options") -> int:
    import gc

    from biberstream.editor import run_server
    from biberstream.stream.base.diagnostics import BiberstreamError

    # Unlike a run, a server lives long. Collecting garbage seldom keeps its answers prompt.
    gc.set_threshold(50_000)
    gc.enable()
    # An answer takes many turns between threads, and each would wait 5 ms for a check that runs.
    sys.setswitchinterval(0.0002)
    try:
        return SUCCESS if run_server(options) else ABANDONED
    except BiberstreamError as error:
        return _complain(str(error))


def _change_links(options: "Options") -> int:
    from biberstream.cli.linking import change_links
    from biberstream.cli.transcript import Transcript

    transcript = Transcript(options, None)
    change_links(transcript.report, link=options.link_biber)
    return SUCCESS if transcript.close() else FAILURE
