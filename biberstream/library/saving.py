"""Save a user's files: all of them or none, and so that a killed run loses no entry."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence

from biberstream.library.guard import Revision
from biberstream.library.locking import locked_sync
from biberstream.stream.base.saving import Replacement, replace_in_order, write_atomically
from biberstream.stream.bib.file import BibFile
from biberstream.stream.text.tex import compose


def save(revisions: Iterable[Revision], others: Iterable[Replacement] = ()) -> list[str]:
    """Change all the files or none, and return the paths of those that have changed.

    `others` are files of any other kind, such as documents whose citations follow a merge. They
    are saved last, when the entries that they cite exist. Raise `BiberstreamError` if a file cannot
    be written, or no longer has its old content.
    """
    steps = _safe_order([each for each in revisions if each.is_changed])
    steps += (each for each in others if each.old != each.new)
    paths = list(dict.fromkeys(step.path for step in steps))
    with locked_sync(paths):
        if len(steps) == 1 and not steps[0].old and not os.path.exists(paths[0]):
            write_atomically(paths[0], [steps[0].new])
        else:
            replace_in_order(steps)
    return paths


def _safe_order(revisions: Sequence[Revision]) -> list[Replacement]:
    """Return steps such that no file gives up an entry before all files have their new ones.

    Entries may move both ways. Then a file is saved twice: first with those that will leave it.
    """
    if len(revisions) < 2:
        return [Replacement(old.path, old.data, new.data) for old, new, _ in revisions]
    interims = [(each, _with_leaving_entries(each)) for each in revisions]
    interims.sort(key=lambda pair: pair[1] != pair[0].new.data)
    gains = [Replacement(each.old.path, each.old.data, data) for each, data in interims]
    losses = [Replacement(each.old.path, data, each.new.data) for each, data in interims]
    gains[-1] = gains[-1]._replace(new=losses.pop().new)  # The last has nothing to wait for.
    return [step for step in (*gains, *losses) if step.old != step.new]


def _with_leaving_entries(revision: Revision) -> bytes:
    """Return the new content, followed by the old entries that it may lack."""
    old, new, new_keys = revision
    if not (isinstance(old, BibFile) and isinstance(new, BibFile)):
        return new.data
    keys = {block: compose(block.key) for block in old.blocks if block.key}
    keys = {block: new_keys.get(key, key) for block, key in keys.items()}
    lacking = Counter(keys.values()) - Counter(compose(block.key or "") for block in new.blocks)
    leaving = (old.copy(block.start, block.end) for block, key in keys.items() if key in lacking)
    return new.to_bytes(new.line_end.join([new.copy(), *leaving]))
