"""The check that new content must pass before it replaces a user's file.

The guard knows nothing of how the content was made, so it does not share a writer's mistakes. It
parses both versions, lists what each holds (`inventory`), and compares the lists (`losses`).
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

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
) -> list[Revision]:
    """Return a revision for each file of one library, in which entries may move between files.

    Raise `BiberstreamError` if the new content is not read as intended, or lacks anything that was
    not `expected` to go. `advice` then tells the user what to do instead.
    """
    new_keys: dict[str, str] = {}
    revisions = [Revision(*pair, new_keys) for pair in zip(old, new, strict=True)]
    if not (changed := [each.old for each in revisions if each.is_changed]):
        return revisions
    after = inventory_of(new)
    for revision in revisions:
        if revision.is_changed and isinstance(revision.old, BibFile):
            cast(BibFile, revision.new).release()
            refuse_conflict(revision.old)
    before = inventory_of(old)
    keys = [(entry.key, expected.change_of(entry).key) for entry in before.entries]
    new_keys.update((key, new_key) for key, new_key in keys if new_key and new_key != key)
    # A damaged entry reaches to the next block, so a change after it can change how it is read.
    advice = advice or (_FIX_SYNTAX if before.damaged else _OUR_FAULT)
    if _is_misread(before, after, [new_key for _, new_key in keys], expected):
        damaged = before.damaged
        at = before.locate(damaged[-1].place) if damaged else Location(changed[0].path)
        reason = f"the new content would not be read as intended. {advice}"
        raise refusal(at.file, reason, at, rule="cannot-edit")
    if losses := find_losses(before, after, expected, settings):
        places = [before.locate(place) for place, _ in losses[:_MOST_NAMED]]
        named = (f"{loss.what} (line {at.line})" for loss, at in zip(losses, places, strict=False))
        more = f" and {len(losses) - _MOST_NAMED} more" if len(losses) > _MOST_NAMED else ""
        reason = f"it would lose {', '.join(named)}{more}. {advice}"
        raise refusal(places[0].file, reason, places[0])
    return revisions


def refusal(
    path: str, reason: str, at: Location | None = None, *, rule: str = "overwrite"
) -> BiberstreamError:
    return BiberstreamError(rule, f"'{path}' is left as it is: {reason}", at or Location(path))


def _is_misread(old: Inventory, new: Inventory, keys: list[str | None], expected: Expected) -> bool:
    """Whether there is a new syntax error, or an unexpected entry, or an added entry is hidden."""
    damage = [Counter((block.key, block.is_fatal) for block in each.damaged) for each in (old, new)]
    if damage[1] - damage[0]:
        return True
    if expected.added is None:
        return False
    found = Counter[str | None](entry.key for entry in new.entries)
    unexpected = found - Counter([*keys, *expected.added])
    return bool(unexpected) or not all(map(found.get, expected.added))
