"""Several BibTeX files as one library: their entries, and what macros and links make of them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.rescan import rescan
from biberstream.stream.bib.syntax import Block, fold, is_macro
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.settings.field_decoder import FieldDecoder
from biberstream.stream.text.patterns.standard import splitter
from biberstream.stream.text.tex import compose

Edits = dict[BibFile, list[TextEdit]]


class LibraryEntry:
    __slots__ = ("block", "file", "key", "macro_version")

    def __init__(self, key: str, file: BibFile, block: Block, macro_version: int) -> None:
        self.key, self.file, self.block = key, file, block
        self.macro_version = macro_version
        """The version of the library's `StringTable` where the entry stands."""

    def locate(self, field: str | None = None) -> Location:
        found = self.block.find(field) if field else None
        return self.file.locate((found or self.block).start)

    def as_saved(self, field: str) -> str:
        """Return a value with its own line ends, and any bytes that are not valid."""
        pieces = self.block.by_name[field].pieces
        return " # ".join(self.file.copy(piece.start, piece.end) for piece in pieces)


class Library:
    """Reads fields as a run would. It never changes: `edited` returns a new library."""

    def __init__(
        self, files: Sequence[BibFile], settings: Settings, borrowed: BibFile | None = None
    ) -> None:
        """Macros carry over from each file to the next. `borrowed` has those of other libraries,
        and the entries there that links lead to.
        """
        self.files = files
        self.settings = settings
        self.borrowed = borrowed
        self.neighbours: Sequence[Library] = ()
        """The libraries whose keys a renamed entry must not get."""
        self.macros = StringTable()
        options = settings.options
        self._decoder = FieldDecoder(settings, Reporter())
        self._split_keys = splitter(options.xsvsep)
        marker = re.escape(options.xdatamarker + options.xnamesep)
        separator = re.escape(options.xdatasep)
        # A search is much quicker if it starts with a character that has no other case.
        self._marker = re.compile(f"{re.escape(options.xnamesep)}(?<=(?i:{marker}))")
        self.xdata_reference = re.compile(
            rf"(?<![^\s{{\"])(?i:{marker})(?P<key>[^\s{{}}\"]+?)(?={separator})"
        )
        """Finds the key in a reference to one field, such as `xdata=press-location-1`."""
        self.macros.define_months()
        self.lent = {entry.key: entry for entry in self._read(borrowed)} if borrowed else {}
        self.entries = [entry for file in files for entry in self._read(file)]

    def _read(self, file: BibFile) -> Iterator[LibraryEntry]:
        """Yield the entries of the next file, and define its macros."""
        for block in file.blocks:
            if block.key:
                yield LibraryEntry(compose(block.key), file, block, self.macros.now)
            elif block.type == "string":
                self.macros.read(file, block)

    def field_names(self) -> set[str]:
        return set().union(*(entry.block.named for entry in self.entries))

    def macro(self, name: str, entry: LibraryEntry) -> str | None:
        """Return the text that a macro has where an entry stands."""
        return self.macros.find(fold(name), entry.macro_version).text

    def unknown_macro(self, entry: LibraryEntry, field: str) -> str | None:
        """Return a macro in a field that these files do not define: its `text` is incomplete."""
        macros = filter(is_macro, entry.block.operands(field))
        return next((name for name in macros if self.macro(name, entry) is None), None)

    def text(self, entry: LibraryEntry, field: str) -> str:
        """Return a field with its macros expanded and accents decoded, or "" if it has none."""
        if not (pieces := entry.block.operands(field)):
            return ""
        return self._decoder.decode(field, self.macros.expand(pieces, entry.macro_version).text)

    def tex(self, entry: LibraryEntry, field: str) -> str:
        """Return a field as it is written, on one line. An undefined macro is left as its name."""
        value = entry.block.named[field]
        if value[0] in '{"' and ("#" not in value or len(entry.block.operands(field)) == 1):
            return " ".join((entry.as_saved(field) if entry.file.invalid else value)[1:-1].split())
        return value if self.unknown_macro(entry, field) else self.text(entry, field)

    def keys_in(self, entry: LibraryEntry, field: str) -> list[str]:
        """Return the keys in `ids`, or in one of the `LINK_FIELDS`."""
        if field not in entry.block.named:
            return []
        text = self.text(entry, field)
        keys = [text] if field in ("crossref", "xref") else self._split_keys(text)
        return [key for key in keys if key]

    def links(self, entry: LibraryEntry) -> dict[str, list[str]]:
        """Return the keys that an entry names, by the field that names them."""
        named, links = entry.block.named, {}
        for field in () if LINK_FIELDS.isdisjoint(named) else sorted(named.keys() & LINK_FIELDS):
            links[field] = self.keys_in(entry, field)
        if self._marker.search(entry.file.text, entry.block.start, entry.block.end):
            for field, value in named.items():
                if field not in links and (keys := self.xdata_reference.findall(value)):
                    links[field] = list(map(compose, keys))
        return links

    @cached_property
    def copies(self) -> dict[str, list[LibraryEntry]]:
        """All the entries with each key. Only the first of them is ever cited."""
        copies = defaultdict(list)
        for entry in self.entries:
            copies[entry.key].append(entry)
        return dict(copies)

    @cached_property
    def _claims(self) -> dict[str, list[str]]:
        """For each key in an `ids` field, the entries that have it there."""
        claims = defaultdict(list)
        for entry in self.entries:
            if "ids" in entry.block.named and self.copies[entry.key][0] is entry:
                for alias in self.keys_in(entry, "ids"):
                    claims[alias].append(entry.key)
        return dict(claims)

    @cached_property
    def aliases(self) -> dict[str, str]:
        """For each alias in an `ids` field, the key of its entry."""
        return {alias: keys[0] for alias, keys in self._claims.items() if alias not in self.copies}

    def rival(self, key: str, *, besides: str = "") -> str | None:
        """Return another entry with a key in `ids`. It gets the citations once that is free."""
        return next((k for k in self._claims.get(key, ()) if k not in (key, besides)), None)

    def owners(self) -> dict[str, str]:
        """Return the entry that has each key or alias, in lower case, as BibTeX compares them."""
        taken = (key for each in self.neighbours for key in (*each.copies, *each.aliases))
        owners = {key.lower(): key for key in taken}
        owners |= {alias.lower(): key for alias, key in self.aliases.items()}
        return owners | {key.lower(): key for key in self.copies}

    def find(self, key: str) -> LibraryEntry | None:
        """Return the entry that a citation of a key, or a link to it, would get."""
        copies = self.copies.get(key) or self.copies.get(self.aliases.get(key, key))
        return copies[0] if copies else None

    def parent(self, entry: LibraryEntry) -> LibraryEntry | None:
        """Return the entry in `crossref`. BibTeX finds it whatever the case of its key."""
        if "crossref" not in entry.block.named:
            return None
        key = self.text(entry, "crossref")
        return self.find(key) or self.lent.get(key) or self._by_lower_case.get(key.lower())

    @cached_property
    def _by_lower_case(self) -> dict[str, LibraryEntry]:
        return {entry.key.lower(): entry for entry in (*self.lent.values(), *self.entries[::-1])}

    def among(self, entries: list[LibraryEntry]) -> "Library":
        """Return a library with the same macros, but only these entries."""
        part = object.__new__(Library)
        own = {name: value for name, value in vars(self).items() if name not in vars(Library)}
        vars(part).update(own, entries=entries)  # What was cached is left behind.
        return part

    def edited(self, edits: Mapping[BibFile, Sequence[TextEdit]]) -> "Library":
        if not any(edits.values()):
            return self
        files = [file.edited(edits.get(file, ())) for file in self.files]
        for old, new in zip(self.files, files, strict=True):
            if new is not old:
                rescan(old, new, edits[old])
        library = Library(files, self.settings, self.borrowed)
        library.neighbours = self.neighbours
        return library
