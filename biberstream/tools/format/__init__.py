"""`--format`: give databases a regular layout, in place or as a diff, and change nothing else."""

import dataclasses
import os
from collections.abc import Callable, Sequence

from biberstream.replacing import NOT_SURELY_BIBTEX, refusal, refuse_losses
from biberstream.replacing.inventory import is_surely_bibtex, of_bibtex
from biberstream.replacing.losses import Asked, Comparison
from biberstream.run import Mode
from biberstream.stages.fetch import fetch
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.messages import redact
from biberstream.stream.base.saving import STANDARD_OUTPUT, save_over, write_atomically
from biberstream.stream.engine import running
from biberstream.stream.loop import give_way
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import BIBTEX, OUTPUT, SORTING, Options
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage


async def run_format(names: Sequence[str], options: Options, report: Reporter) -> None:
    settings = load_standalone(options, report)
    # Other modes search for a file. One that is to be replaced must be the very one named.
    options = settings.options.replace(input_directory=None, output_directory=None)
    files = [SourceSpec(name, options.input_format, glob=False) for name in _files(names, report)]
    if not files:
        return
    originals: dict[str, bytes | None] = {}

    def remember(source: Source) -> Source:
        originals[source.path] = source.data
        return source

    remembering = item_stage("remember", Kind.SOURCES, Kind.SOURCES, lambda run: remember)
    stages = [fetch(*files), remembering, tidy()]
    async with running(stages, settings._replace(options=options), report) as (sources, run):
        async for source in sources:
            await give_way()
            try:
                _finish(source, originals.pop(source.path), run)
            except BiberstreamError as error:
                report.add(error.diagnostic)


def _files(names: Sequence[str], report: Reporter) -> list[str]:
    files = []
    for name in dict.fromkeys(names):
        if os.path.isfile(name):  # Path raises an error for a name that is too long
            files.append(name)
        else:
            report.error("missing-source", f"Cannot find a local file '{redact(name)}'!")
    return files


def _finish(source: Source, old: bytes | None, run: Run) -> None:
    path, new = source.path, source.data
    if not old or not new or new == old:
        run.report.extend(source.held.diagnostics)
        return
    _guard(path, old, new, run.settings)
    run.report.extend(source.held.diagnostics)
    if run.settings.options.diff:
        _show(path, old, new, run)
    else:
        save_over(path, old, new)
        run.report.info("formatted", f"Formatted '{path}'", Location(path))


def _guard(path: str, old: bytes, new: bytes, settings: Settings) -> None:
    options = settings.options
    before, after = (of_bibtex(path, data, options.input_encoding) for data in (old, new))
    if not options.input_format and not is_surely_bibtex(path, before):
        raise refusal(path, NOT_SURELY_BIBTEX)
    losses = Comparison(before, settings).losses(after, Asked(new_values=options.repair))
    refuse_losses(path, losses, "This is a fault in biberstream")


def _show(path: str, old: bytes, new: bytes, run: Run) -> None:
    from biberstream.tools.format.diff import render_diff

    options = run.settings.options
    diff = render_diff(path, old, new, options.input_encoding)
    message = f"'{path}' is not formatted"
    if options.log_format == "json":
        message += "\n" + b"".join(diff).decode(errors="replace")
    else:
        write_atomically(STANDARD_OUTPUT, diff)
    run.report.error("unformatted", message, Location(path))


def tidy() -> Stage:
    """A source that cannot be tidied safely passes as it is, with an error in `held`."""
    stage = item_stage("tidy", Kind.SOURCES, Kind.SOURCES, _start, is_slow=True)
    return stage.as_builtin(Builtin.TIDY)


def _start(run: Run) -> Callable[[Source], Source]:
    from biberstream.tools.format.formatter import Formatter

    formatter = Formatter(run.settings)

    def step(source: Source) -> Source:
        if source.data is None:
            return source
        try:
            return dataclasses.replace(source, data=formatter.format(source))
        except BiberstreamError as error:
            source.held.add(error.diagnostic)
            return source

    return step


def _beyond_formatting() -> tuple[str, ...]:
    """Name the options that ask for another file, or for a change that `--format` does not make."""
    groups = (SORTING, OUTPUT, BIBTEX)
    in_groups = [name for name, row in Options.table.items() if row.group in groups]
    others = """output_file output_directory glob_datasources output_encoding output_safechars
        output_safecharsset decodecharsset recodedata fixinits isbn10 isbn13 isbn_normalise
        validate_datamodel dieondatamodel validate_bltxml validate_bblxml"""
    honoured = "output_align output_indent output_fieldcase output_all_macrodefs lossless"
    return tuple(name for name in (*others.split(), *in_groups) if name not in honoured.split())


MODE = Mode(run_format, reads_databases=True, writes_log=False, refuses=_beyond_formatting())
