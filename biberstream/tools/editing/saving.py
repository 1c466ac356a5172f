"""Save the files of a library, whose links and entries may have moved from one to another."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from biberstream.stages.parse.bibtex.file import BibFile
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.saving import save_over


class Change(NamedTuple):
    old: BibFile
    new: BibFile


def save_together(changes: Sequence[Change]) -> list[Change]:
    """Make all the changes or none, and give those that altered a file."""
    changes = [change for change in changes if change.new.data != change.old.data]
    if len(changes) > 1:
        for old, _ in changes:
            _check_replaceable(old)
    # An entry that has left one file would be lost if the next could not take it in.
    with ExitStack() as undoing:
        for old, new in changes:
            save_over(old.path, old.data, new.data)
            undoing.callback(save_over, old.path, new.data, old.data)
        undoing.pop_all()
    return changes


def _check_replaceable(file: BibFile) -> None:
    path = file.path
    try:
        with open(path, "r+b") as saved:
            is_same = saved.read(len(file.data) + 1) == file.data
    except OSError as error:
        message = f"Cannot write '{path}': {error.strerror}; no file is changed"
        raise BiberstreamError("cannot-write", message, Location(path)) from error
    if not is_same:
        message = f"No file is changed: '{path}' was changed meanwhile; run this again"
        raise BiberstreamError("changed-meanwhile", message, Location(path))
