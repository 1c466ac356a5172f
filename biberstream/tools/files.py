"""The files of `--check` and `--format`: how they are found, and what becomes of their changes."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from biberstream.run.configuration import configured, folders_above, nearest_configuration
from biberstream.run.runner import inspect_settings
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.files import find_program
from biberstream.stream.base.limits import MAX_SOURCE_BYTES, refuse_too_much
from biberstream.stream.base.rules import report_unknown_rules
from biberstream.stream.base.saving import STANDARD_OUTPUT, Replacement, write_atomically
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings.options import Options

if TYPE_CHECKING:
    from biberstream.library.guard import Revision

STANDARD_INPUT = "-"
NAME_OF_INPUT = "<stdin>"
"""What messages call it."""
_LIST_IGNORED = "-c core.fsmonitor= ls-files -z --others --ignored --exclude-standard --directory"
"""`core.fsmonitor` would let a folder that came from someone else start a program."""


def find_databases(names: Iterable[str], report: Reporter) -> list[str]:
    """Replace each folder by the `.bib` files below it, and return each file once."""
    files: dict[object, str] = {}
    for name in names:
        is_folder = name != STANDARD_INPUT and os.path.isdir(name)
        paths = sorted(_databases_below(name), key=os.path.islink) if is_folder else [name]
        if not paths:
            report.info("summary", f"There is no .bib file in the folder '{name}'")
        for path in paths:
            # Under two names, a file would seem to be full of duplicates.
            status = os.stat(path) if path != STANDARD_INPUT and os.path.isfile(path) else None
            files.setdefault((status.st_dev, status.st_ino or path) if status else path, path)
    return list(files.values())


def _databases_below(top: str) -> Iterator[str]:
    """Leave out what is hidden, and what Git ignores."""
    ignored: set[str] = set()
    for folder, inner, names in os.walk(top):
        if folder == top or ".git" in (*inner, *names):
            ignored.update(os.path.join(folder, path) for path in _ignored_by_git(folder))
        inner[:], names = (
            sorted(n for n in each if n[0] != "." and os.path.join(folder, n) not in ignored)
            for each in (inner, names)
        )
        paths = (os.path.join(folder, name) for name in names if name.lower().endswith(".bib"))
        yield from (path.removeprefix(f".{os.sep}") for path in paths if os.path.isfile(path))


def _ignored_by_git(folder: str) -> Iterable[str]:
    """Return paths relative to the folder. There are none without Git, or outside a repository."""
    import subprocess

    if git := find_program("git"):
        with suppress(OSError):
            command = [git, "-C", folder, *_LIST_IGNORED.split()]
            listed = subprocess.run(command, capture_output=True, check=False).stdout
            return map(os.path.normpath, os.fsdecode(listed).split("\0"))
    return ()


def options_by_file(
    databases: Iterable[str], options: Options, report: Reporter, documents: Iterable[str] = ()
) -> dict[str, Options]:
    """Add the nearest configuration for each database, and biber's for each document.

    The result is empty if `--validate-config` stops the run.
    """
    nearest = {name: nearest_configuration(folders_above(name), options) for name in databases}
    nearest |= dict.fromkeys(documents)
    loaded = {path: configured(options, path) for path in dict.fromkeys(nearest.values())}
    for path, own in loaded.items() if (only := options.only_rule) else ():
        loaded[path] = own.replace(enable_rule=only, disable_rule=own.disable_rule - only)
    is_valid = True
    for own in dict.fromkeys(loaded.values()):
        if own.configfile and not options.configfile:
            report.info("config-file", f"Config file is '{own.configfile}'")
            is_valid &= inspect_settings(None, own, report) or own.nodieonerror
        report_unknown_rules(own.enable_rule | own.disable_rule, report)
    return {name: loaded[path] for name, path in nearest.items() if is_valid}


def source_spec(name: str, options: Options) -> SourceSpec:
    """Read standard input for `-`. Raise `BiberstreamError` if it is too large for a source."""
    if name != STANDARD_INPUT:
        return SourceSpec(name, options.input_format)
    data = sys.stdin.buffer.read(MAX_SOURCE_BYTES + 1) if sys.stdin else b""
    refuse_too_much(NAME_OF_INPUT, size=len(data))
    return SourceSpec(NAME_OF_INPUT, options.input_format, data=data)


def save_changes(
    revisions: Sequence["Revision"], piped: bytes | None = None, others: Iterable[Replacement] = ()
) -> list[str]:
    """Save all the files or none, and return the paths of those that have changed.

    `piped` is the text of standard input, if that is among the files. Its new text is printed.
    """
    from biberstream.library.saving import save

    try:
        paths = save((each for each in revisions if each.old.path != NAME_OF_INPUT), others)
        piped = next((new.data for old, new, _ in revisions if old.path == NAME_OF_INPUT), piped)
    finally:
        # An editor puts the output in the place of its text, whatever has gone wrong.
        if piped is not None:
            write_atomically(STANDARD_OUTPUT, [piped])
    return paths


def show_change(
    change: "Revision | Replacement", problem: str, options: Options, report: Reporter
) -> None:
    """Report a change that is not saved as an error, and with `--diff` print it."""
    if not isinstance(change, Replacement):
        change = Replacement(change.old.path, change.old.data, change.new.data)
    message = f"'{change.path}' {'would change; nothing was saved' if options.diff else problem}"
    if options.diff:
        from biberstream.library.diff import render_diff

        diff = render_diff(*change, options.input_encoding)
        if options.log_format == "json":
            message += "\n" + b"".join(diff).decode(errors="replace")
        else:
            write_atomically(STANDARD_OUTPUT, diff)
    report.error("unformatted", message, Location(change.path))
