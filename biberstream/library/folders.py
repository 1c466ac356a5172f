"""Files in different folders are different libraries, unless `--one-library` is given.

Two papers may well have the same works and the same keys. But a folder borrows from the others the
macros and the linked entries that it lacks.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from biberstream.library import BORROWED
from biberstream.library.entries import Library, LibraryEntry
from biberstream.library.keys import redirect_links
from biberstream.library.opening import bib_file, read_source
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings


def folder_of(path: str, settings: Settings) -> str:
    """Return the same text for all files of one library. A link belongs where its target is."""
    return "" if settings.options.one_library else os.path.dirname(os.path.realpath(path))


def by_folder(files: Sequence[BibFile], settings: Settings) -> dict[str, list[BibFile]]:
    groups = defaultdict(list)
    for file in files:
        groups[folder_of(file.path, settings)].append(file)
    return dict(groups)


class Folders:
    """The library of each folder. Replace those in `libraries` to edit them."""

    def __init__(
        self, files: Sequence[BibFile], settings: Settings, own: Mapping[str, Settings] = {}
    ) -> None:
        """`own` has the settings of folders that have a configuration of their own."""
        self._settings = settings
        self._lenders: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """For each folder, the folder from which it has borrowed each key."""
        groups = by_folder(files, settings)
        self.libraries = {f: Library(groups[f], own.get(f, settings)) for f in groups}
        if len(groups) > 1:
            whole = Library(files, settings)
            by_block = {entry.block: entry for entry in whole.entries}
            for folder, library in self.libraries.items():
                entries = [by_block[entry.block] for entry in library.entries]
                copies = self._entries(folder, entries, whole)
                if text := "\n".join([*_macros(library, whole), *copies]):
                    borrowed = BibFile(BORROWED, text.encode(errors="replace"), "utf-8")
                    self.libraries[folder] = Library(library.files, library.settings, borrowed)

    @property
    def files(self) -> list[BibFile]:
        return [file for library in self.libraries.values() for file in library.files]

    def linked_to(self, folder: str) -> list[Library]:
        """Return the libraries that a document reads together with that of a folder."""
        borrowers = (each for each, keys in self._lenders.items() if folder in keys.values())
        return [self.libraries[each] for each in {*borrowers, *self._lenders[folder].values()}]

    def follow(self, folder: str, new_keys: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
        """Redirect a folder's links to the new keys of other folders, and return those keys."""
        library, lenders = self.libraries[folder], self._lenders[folder]
        keys = {key: new_keys[home][key] for key, home in lenders.items() if key in new_keys[home]}
        for old, new in keys.items():
            if rival := library.find(new):
                message = f"Links to '{old}' cannot become '{new}': another entry has that key"
                raise BiberstreamError("cannot-edit", message, rival.locate(), new)
        self.libraries[folder] = library.edited(redirect_links(library, keys))
        return keys

    def _entries(self, folder: str, entries: list[LibraryEntry], whole: Library) -> Iterator[str]:
        """Yield a copy of each entry of another folder to which the links of `entries` lead."""
        own, lenders = self.libraries[folder], self._lenders[folder]
        for entry in entries:
            for field, key in ((f, k) for f, keys in whole.links(entry).items() for k in keys):
                lent = whole.find(key)
                if not lent and field == "crossref" and (lent := whole.parent(entry)):
                    key = lent.key  # It differs in case.
                if lent and key not in lenders and not own.find(key):
                    lenders[key] = folder_of(lent.file.path, self._settings)
                    entries.append(lent)
                    names = (name for name in lent.block.named if name != "ids")
                    fields = "".join(f"{name} = {{{whole.text(lent, name)}}}," for name in names)
                    yield f"@{lent.block.type}{{{key},{fields}}}"


def _macros(own: Library, whole: Library) -> Iterator[str]:
    """Yield a definition of each macro that a library uses, and that only others define."""
    ours, every = ({n for n in m if m.latest(n).definition} for m in (own.macros, whole.macros))
    if foreign := every - ours:
        pieces = (text for file in own.files for each in file.blocks for _, text in each.pieces())
        for name in dict.fromkeys(map(fold, filter(is_macro, pieces))):
            if name in foreign and (text := whole.macros.latest(name).text) is not None:
                yield f"@string{{{name} = {{{text}}}}}"


def separate_libraries(specs: Sequence[SourceSpec], settings: Settings) -> list[list[SourceSpec]]:
    """Return the sources of each library. One that is in no folder, such as a URL, is in all."""
    local = [spec.name for spec in specs if spec.data is None and os.path.isfile(spec.name)]
    homes = {path: folder_of(path, settings) for path in local}
    if len(set(homes.values())) < 2:
        return [list(specs)]
    files = []
    for path in homes:
        with suppress(BiberstreamError):  # It lends nothing, and the run will report any fault.
            files.append(bib_file(read_source(path, settings), settings))
    libraries: dict[str, list[SourceSpec]] = {folder: [] for folder in homes.values()}
    for folder, library in Folders(files, settings).libraries.items():
        if borrowed := library.borrowed:
            libraries[folder] = [SourceSpec(BORROWED, "bibtex", "utf-8", data=borrowed.data)]
    for spec in specs:
        for folder in [homes[spec.name]] if spec.name in homes else libraries:
            libraries[folder].append(spec)
    return list(libraries.values())
