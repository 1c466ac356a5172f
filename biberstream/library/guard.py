"""The check that new content must pass before it replaces a user's file.

The guard knows nothing of how the content was made, so it does not share a writer's mistakes. It
parses both versions, lists what each holds (`inventory`), and compares the lists (`losses`).
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from biberstream.library.conflicts import refuse_conflict
from biberstream.library.inventory import Inventory, inventory_of
from biberstream.library.losses import Expected, find_losses
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.settings import Settings

_MOST_NAMED = 4
_FIX_SYNTAX = "Fix its syntax errors first; --check lists them"
_OUR_FAULT = "This is a bug in biberstream"


class Revision(NamedTuple):
    """The old and the new content of a file. Only `checked` makes one."""

    old: DecodedText
    new: DecodedText
    new_keys: Mapping[str, str]
    """The new key of each entry that was renamed or merged, by its old key."""

    @property
    def is_changed(self) -> bool:
        return self.old.data != self.new.data


def checked(
    old: Sequence[DecodedText],
    new: Sequence[DecodedText],
    settings: Settings,
    expected: Expected,
    advice: str = "",
    before: Inventory | None = None,
) -> list[Revision]:
    """Return a revision for each file of one library, in which entries may move between files.

    Raise `BiberstreamError` if the new content is not read as intended, or lacks anything that was
    not `expected` to go. `advice` then tells the user what to do instead. `before` is the
    inventory of the old files, if the caller has it and has found no Git conflict in them.
    """
    new_keys: dict[str, str] = {}
    revisions = [Revision(*pair, new_keys) for pair in zip(old, new, strict=True)]
    if not (changed := [each for each in revisions if each.is_changed]):
        return revisions
    for each in changed:
        if not before and isinstance(each.old, BibFile):
            refuse_conflict(each.old)
    before, after = before or inventory_of(old), inventory_of(new)
    changes = [(entry, expected.change_of(entry)) for entry in before.entries]
    new_keys.update((entry.key, key) for entry, (key, _, _) in changes if key and key != entry.key)
    # A damaged entry reaches to the next block, so a change after it can change how it is read.
    advice = advice or (_FIX_SYNTAX if before.damaged else _OUR_FAULT)
    found = Counter[str | None](entry.key for entry in after.entries)
    wanted = Counter([*(change.key for _, change in changes), *(expected.added or ())])
    is_misread = expected.added is not None and (found - wanted or set(expected.added) - set(found))
    if is_misread or Counter(after.damaged.values()) - Counter(before.damaged.values()):
        at = before.locate(max(before.damaged)) if before.damaged else Location(changed[0].old.path)
        reason = f"the new content would not be read as intended. {advice}"
        raise refusal(at.file, reason, at, rule="cannot-edit")
    if losses := sorted(set(find_losses(before, after, changes, expected, settings))):
        named = (f"{what} (line {before.locate(at).line})" for at, what in losses[:_MOST_NAMED])
        more = f" and {len(losses) - _MOST_NAMED} more" if len(losses) > _MOST_NAMED else ""
        at = before.locate(losses[0][0])
        raise refusal(at.file, f"it would lose {', '.join(named)}{more}. {advice}", at)
    return revisions


def refusal(
    path: str, reason: str, at: Location | None = None, *, rule: str = "overwrite"
) -> BiberstreamError:
    return BiberstreamError(rule, f"'{path}' is left as it is: {reason}", at or Location(path))
