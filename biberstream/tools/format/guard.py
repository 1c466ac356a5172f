"""Tell the guard what the options and the journal of `--format` allow to change."""

from collections.abc import Sequence
from functools import partial

from biberstream.library.citations import key_lists
from biberstream.library.guard import Revision, checked
from biberstream.library.inventory import Inventory, InventoryEntry, Value
from biberstream.library.losses import EntryChange, Expected
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.settings import Settings
from biberstream.tools.format.journal import Journal
from biberstream.tools.format.pruning import field_renamer, is_empty


def guard(
    old: Sequence[BibFile],
    new: Sequence[BibFile],
    journal: Journal,
    settings: Settings,
    before: Inventory | None = None,
) -> list[Revision]:
    """Raise `BiberstreamError` if a library has lost more than the options and journal allow."""
    options = settings.options
    renamed = field_renamer(options)
    reference = options.xdatamarker + options.xnamesep
    respelled = {(journal.now(key), name) for key, name in journal.respelled}

    def may_change(new_key: str, value: Value) -> bool:
        name, text = value.name, "".join(value.pieces)
        new_name = renamed(name)
        if new_name is None or (options.drop_empty and is_empty(text)):
            return True
        holds_keys = name == "ids" or name in LINK_FIELDS or reference in text.lower()
        is_respelled = (new_key, name) in respelled or (new_key, new_name) in respelled
        return is_respelled or (bool(journal.keys) and (holds_keys or any(key_lists(text))))

    def change_of(entry: InventoryEntry) -> EntryChange:
        if entry.key in journal.removed:
            return EntryChange(None)
        new_key = journal.now(entry.key)
        return EntryChange(new_key, partial(may_change, new_key))

    expected = Expected(
        change_of,
        merged=set(map(journal.now, journal.merged)),
        changes_values=options.repair,
        drops_comments=options.strip_comments,
    )
    return checked(old, new, settings, expected, before=before)
