"""The `.bib` file to which works are added, in its own layout."""

import os
from collections.abc import Mapping
from itertools import count

from biberstream.library.entries import Library, LibraryEntry
from biberstream.library.guard import checked
from biberstream.library.keys import key_list
from biberstream.library.losses import Expected
from biberstream.library.opening import bib_file, read_source, refuse_unsafe
from biberstream.library.saving import save
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.bib import edits
from biberstream.stream.bib.file import is_sound
from biberstream.stream.model.sources import Source, SourceSpec, TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose, pdftex
from biberstream.tools.lookup.conventions import FileConventions


def fresh_key(wish: str, taken: set[str]) -> str:
    """Return a key, and add it to those `taken`. These are in lower case, as BibTeX sees them."""
    numbered = (f"{wish}-{number}" if number > 1 else wish for number in count(1))
    key = next(key for key in numbered if key.lower() not in taken)
    taken.add(key.lower())
    return key


class AppendTarget:
    """The file need not exist yet. Nothing is written until `save`."""

    def __init__(self, path: str, settings: Settings, *, only_look: bool = False) -> None:
        self.exists = os.path.exists(path)
        if SourceSpec(path).is_remote or (self.exists and not os.path.isfile(path)):
            raise BiberstreamError("cannot-edit", "Entries can be added only to a local file")
        source = read_source(path, settings) if self.exists else Source(SourceSpec(path), path, b"")
        self.file = bib_file(source, settings)
        self.library = Library([self.file], settings)
        if not path.lower().endswith(".bib") and not any(
            is_sound(entry.block) for entry in self.library.entries
        ):
            # A typo such as `thesis.tex` for `thesis.bib` must not harm the document.
            message = f"Nothing is added to '{path}': it has no entries, and is not a .bib file"
            raise BiberstreamError("cannot-edit", message)
        if not only_look:
            refuse_unsafe(self.file, source.spec)
        self.keys = {*self.library.copies, *self.library.aliases}
        """All that can be cited, damaged entries among them."""
        self._style = edits.EntryStyle.of_file(self.file)
        self._conventions = FileConventions(self.file, settings.reader)
        self._added: dict[str, str] = {}
        self._edits: list[TextEdit] = []

    def add(self, type: str, key: str, fields: Mapping[str, str], report: Reporter) -> bool:
        """Return False, with an error, if the file's encoding cannot hold the entry."""
        type, values = self._conventions.spell(type, fields)
        text = self._style.entry(type, key, values)
        rare = next((each for each in text if not pdftex.is_printable(each, with_t1=True)), None)
        # A record that pdfLaTeX cannot print in any spelling has its own warning.
        if self._conventions.suits_bibtex and rare and not pdftex.unspellable(text):
            problem = f"pdfLaTeX prints '{rare}' with biblatex, but not with BibTeX"
            message = f"Entry '{key}': {problem}; for BibTeX, add the entry with --target=bibtex"
            report.warn("unprintable-record", message, None, key)
        if lacking := next((each for each in text if not self.file.holds(each)), None):
            reason = f"its encoding has no '{lacking}'; save the file as UTF-8"
            report.error("cannot-edit", f"Cannot add '{key}' to '{self.file.path}': {reason}")
            return False
        self._added[key] = text
        return True

    def add_aliases(self, entry: LibraryEntry, aliases: list[str]) -> None:
        ids = key_list([*self.library.keys_in(entry, "ids"), *aliases])
        self._edits += edits.set_fields(self.file, entry.block, [("ids", ids)])

    def save(self) -> dict[str, Location]:
        """Return the place of each entry."""
        file = self.file.edited(self._edits)
        if self._added:
            file = file.edited([edits.append_blocks(file, self._added.values())])
        expected = Expected(added=list(map(compose, self._added)))
        save(checked([self.file], [file], self.library.settings, expected))
        return {block.key: file.locate(block.start) for block in file.blocks if block.key}
