"""All that `--format` does to files in memory, in its order."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial

from biberstream.library.citations import key_lists
from biberstream.library.conflicts import refuse_conflict
from biberstream.library.entries import Library
from biberstream.library.folders import Folders, by_folder, folder_of
from biberstream.library.guard import Revision, checked
from biberstream.library.inventory import Inventory, InventoryEntry, Value, inventory_of
from biberstream.library.keys import rename_keys
from biberstream.library.losses import EntryChange, Expected
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.limits import refuse_too_much
from biberstream.stream.bib.file import BibFile
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.text.tex import compose
from biberstream.tools.format.journal import Journal
from biberstream.tools.format.layout import laid_out
from biberstream.tools.format.pruning import field_renamer, is_empty, pruned, without_comments


def changes_keys(options: Options) -> bool:
    merges = options.merge_duplicates or options.merge_all or options.merge_key
    return bool(merges or options.rename_key or options.key_pattern is not None)


def needs_whole_library(options: Options) -> bool:
    """Whether the files must be changed together or not at all."""
    drops = options.drop_empty or options.drop_uncited
    return bool(changes_keys(options) or drops or options.sort_by)


def check_options(options: Options) -> None:
    """Raise `BiberstreamError` for a bad option, before any work is done."""
    field_renamer(options)
    list(_key_pairs(options))


class Formatter:
    def __init__(
        self, settings: Settings, of_folders: Mapping[str, Settings] = {}, *, is_whole: bool = True
    ) -> None:
        """Unless the set `is_whole`, a key that is to be renamed may well be in another file."""
        self.journals = defaultdict[str, Journal](Journal)
        """One for each folder, since the same key may be in several."""
        self._settings, self._of_folders, self._is_whole = settings, of_folders, is_whole
        drops = settings.options.drop or settings.options.output_field_replace
        self._keeps = of_folders or drops or needs_whole_library(settings.options)
        self._mergers: dict[str, Callable[..., Library]] = {}

    def settings_of(self, path: str) -> Settings:
        return self._of_folders.get(folder_of(path, self._settings), self._settings)

    def revisions(
        self, files: Sequence[BibFile], report: Reporter, needed: Collection[str] | None = None
    ) -> list[Revision]:
        """Format the files, and pass the result through the guard."""
        old = by_folder(files, self._settings)
        # The steps free the old texts, which would have to be decoded again.
        before = {folder: inventory_of(old[folder]) for folder in old if self._keeps}
        new = by_folder(self.format_library(files, report, needed), self._settings)
        revisions = []
        for folder, own in old.items():
            journal, settings = self.journals[folder], self.settings_of(own[0].path)
            revisions += guard(own, new[folder], journal, settings, before.get(folder))
        return revisions

    def format_library(
        self, files: Sequence[BibFile], report: Reporter, needed: Collection[str] | None = None
    ) -> list[BibFile]:
        """`needed` are the keys that the documents of `--drop-uncited` need.

        Raises `BiberstreamError` if the result might not mean what was asked for.
        """
        settings, originals = self._settings, files
        size = entries = 0
        for file in files:
            refuse_conflict(file)
            size, entries = size + len(file.data), entries + len(file.blocks)
            refuse_too_much(file.path, size=size, entries=entries)
        if needed is not None:
            from biberstream.tools.format.uncited import without_unneeded

            files, removed = without_unneeded(Library(files, settings), needed, report)
            for folder in by_folder(files, settings):
                self.journals[folder].removed = removed
        files = list(self._cleaned(files, report))
        if self._keeps:
            results = self._in_rounds(files, report)
            self._mergers.clear()
        else:
            results = [laid_out(file, settings) for file in files]
        # The lines are those of the files as their author will find them.
        left = originals if settings.options.diff else results
        for folder, own in by_folder(left, settings).items():
            report.extend(self.journals[folder].diagnostics(own))
        for file in left:
            _report_faults(file, report)
        return results

    def _cleaned(self, files: Sequence[BibFile], report: Reporter) -> Iterator[BibFile]:
        """Yield the files folder by folder, without comments and repaired if that is asked for."""
        for own in by_folder(files, self._settings).values():
            settings = self.settings_of(own[0].path)
            if settings.options.strip_comments:
                own = list(map(without_comments, own))
            if settings.options.repair:
                from biberstream.tools.format.repairs import repaired, respelled

                own = respelled([repaired(f, settings, report) for f in own], settings, report)
            yield from own

    def _in_rounds(self, files: list[BibFile], report: Reporter) -> list[BibFile]:
        """Leave nothing for a second run.

        A new order or key can let twins be merged, and a dropped `crossref` leaves an empty field
        with nothing to hide.
        """
        is_first = True
        while True:
            before = [file.data for file in files]
            folders = self._kept(Folders(files, self._settings, self._of_folders), is_first)
            if not is_first and [file.data for file in folders.files] == before:
                return files
            orders = {}
            if any(each.settings.options.sort_by for each in folders.libraries.values()):
                from biberstream.tools.format.sorting import sorted_places

                orders = sorted_places(folders.libraries.values(), report)
            files = [laid_out(f, self.settings_of(f.path), orders.get(f)) for f in folders.files]
            is_done = not any(journal.has_left_undone for journal in self.journals.values())
            if is_done or [file.data for file in files] == before:
                return files
            del folders  # It holds a whole version of the files.
            is_first, report = False, Reporter()

    def _kept(self, folders: Folders, is_first: bool) -> Folders:
        """Prune, merge and rename in each folder by itself. Links between folders follow."""
        libraries = folders.libraries
        before = list(libraries.values())
        for folder, library in libraries.items():
            journal, options = self.journals[folder], library.settings.options
            journal.start_over()
            renamings, merges = _key_pairs(options)
            pinned = set(renamings.values())
            renamings, merges = (renamings, merges) if is_first else ({}, {})
            # A key that no folder has is asked for too, so that the user hears of it.
            missing = {old for old in renamings if not any(each.find(old) for each in before)}
            asked = {k: new for k, new in renamings.items() if library.find(k) or k in missing}
            library.neighbours = folders.linked_to(folder)
            # A dropped field causes no conflict, and a merged entry has more to be named after.
            if merges or options.merge_duplicates or options.merge_all:
                from biberstream.library.typed import VersionReader
                from biberstream.tools.format.merging import merged, refuse_missing

                for pair in merges.items() if self._is_whole else ():
                    refuse_missing(pair, before)
                if is_first:
                    self._mergers[folder] = partial(merged, VersionReader(library.settings))
                # No name holds the pruned library, so that it is freed after the first merges.
                library = self._mergers[folder](pruned(library, journal), merges, journal)
            else:
                library = pruned(library, journal)
            asked = {k: new for k, new in asked.items() if self._is_whole or library.find(k)}
            library = _renamed(library, asked, journal)
            if options.key_pattern is not None:
                from biberstream.tools.format.key_patterns import pattern_keys

                library = _renamed(library, pattern_keys(library, before, pinned, journal), journal)
            libraries[folder] = library
        new_keys = {folder: dict(self.journals[folder].keys) for folder in libraries}
        for folder in libraries:
            self.journals[folder].note_keys(folders.follow(folder, new_keys))
        # What was borrowed may have changed.
        return Folders(folders.files, self._settings, self._of_folders) if before[1:] else folders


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
        key = journal.now(entry.key)
        return EntryChange(None if entry.key in journal.removed else key, partial(may_change, key))

    expected = Expected(
        change_of,
        merged=set(map(journal.now, journal.absorbed)),
        changes_values=options.repair,
        drops_comments=options.strip_comments,
    )
    return checked(old, new, settings, expected, before=before)


def _renamed(library: Library, renamings: dict[str, str], journal: Journal) -> Library:
    if not renamings:
        return library
    keep_old = "ids" not in library.settings.options.drop
    result = library.edited(rename_keys(library, renamings, keep_old=keep_old))
    pairs = zip(library.entries, result.entries, strict=True)
    keys = {old.key: new.key for old, new in pairs if old.key != new.key}
    for old, new in keys.items():
        journal.info("renamed", f"Renamed '{old}' to '{new}'", old)
    journal.note_keys(keys)
    return result


def _key_pairs(options: Options) -> Iterator[dict[str, str]]:
    """Yield the new key for each old one: of `--rename-key`, and then of `--merge-key`."""
    for option, pairs in (("--rename-key", options.rename_key), ("--merge-key", options.merge_key)):
        keys: dict[str, str] = {}
        for pair in pairs:
            old, _, new = (compose(side.strip()) for side in pair.rpartition("="))
            if not old or not new:
                raise BiberstreamError("bad-option", f"{option} takes OLD=NEW, not '{pair}'")
            if keys.setdefault(old, new) != new:
                raise BiberstreamError("bad-option", f"{option} has two new keys for '{old}'")
        yield keys


def _report_faults(file: BibFile, report: Reporter) -> None:
    for block in file.blocks:
        for fault in [block.fatal] if block.fatal else block.recovered:
            subject = f"Entry '{block.key}'" if block.key else f"This @{block.type or 'entry'}"
            advice = f" ({fault.fix})" if fault.fix else ""
            message = f"{subject} is left as it is: {fault.cause}{advice}"
            add = report.error if fault.rule == "limit" else report.warn
            add(fault.rule, message, file.locate(fault.offset), block.key)
