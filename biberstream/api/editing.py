"""Edit BibTeX files from a script. Every byte that is not edited stays."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from contextlib import ExitStack
from functools import cached_property
from types import MappingProxyType
from typing import Self

from biberstream.api.guards import expect
from biberstream.library.citations import key_lists
from biberstream.library.entries import Library, LibraryEntry
from biberstream.library.guard import Revision, checked
from biberstream.library.inventory import InventoryEntry
from biberstream.library.keys import rename_keys
from biberstream.library.locking import locked_sync
from biberstream.library.losses import EntryChange, Expected
from biberstream.library.opening import open_source, read_source
from biberstream.library.saving import save
from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.hints import Hints
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.bib import edits as editing
from biberstream.stream.bib.file import BibFile, Span, is_sound
from biberstream.stream.bib.syntax import Block, fold, is_macro, unquoted
from biberstream.stream.model.entry import is_key
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose

_NO_KEY, _NO_VALUE = "A key is text, not {}", "A value is text, not {}"


def edit(
    file: str | os.PathLike[str], /, *more_files: str | os.PathLike[str], encoding: str = "utf-8"
) -> "Bib":
    """Open BibTeX files as one library. Nothing is written until `save`, or the end of a `with`."""
    settings = Settings.default(input_encoding=encoding)
    paths = {os.path.realpath(path): os.fspath(path) for path in (file, *more_files)}
    return Bib(paths.values(), settings)


class Bib:
    """The entries of the files that `edit` has opened: in order, and by key."""

    def __init__(self, paths: Iterable[str], settings: Settings) -> None:
        self._lock = ExitStack()
        self._load(paths, settings)

    def _load(self, paths: Iterable[str], settings: Settings) -> None:
        files = [open_source(read_source(path, settings), settings) for path in paths]
        self._library = library = Library(files, settings)
        self._saved = library.files
        """The files as they were opened, or last saved."""
        self._opened = [BibEntry(self, written, written) for written in library.entries]
        self._saved_entries = self._opened
        self._entries = dict.fromkeys(self._opened)
        """Those that are there now, in order."""
        self._mentions: defaultdict[str, dict[BibEntry, None]] = defaultdict(dict)
        """For each key in lower case, the entries that have ever had it or linked to it."""
        for entry in self._opened:
            self._note(entry)

    def __iter__(self) -> Iterator["BibEntry"]:
        """Entries may be added and removed meanwhile."""
        return iter(list(self._entries))

    def __len__(self) -> int:
        return len(self._entries)

    def __contains__(self, entry: "str | BibEntry") -> bool:
        return (entry if isinstance(entry, BibEntry) else self.get(entry)) in self._entries

    def __getitem__(self, key: str) -> "BibEntry":
        if (entry := self.get(key)) is None:
            raise KeyError(f"There is no entry '{key}'{Hints(e.key for e in self).hint(key)}")
        return entry

    def get(self, key: str) -> "BibEntry | None":
        """Return the first entry with a key, or else the one that has it in `ids`."""
        key = compose(expect(key, str, _NO_KEY))
        near = self._mentioning(key)
        by_alias = (entry for entry in near if key in self._library.keys_in(entry._current, "ids"))
        return next((entry for entry in near if entry.key == key), next(by_alias, None))

    def add(
        self, type: str, key: str, fields: Mapping[str, str] = MappingProxyType({}), /, **more: str
    ) -> "BibEntry":
        """Add an entry to the last file, in the layout of those that are there."""
        if not is_key(expect(key, str, _NO_KEY)):
            raise ValueError(f"{key!r} cannot be a key")
        # BibTeX ignores case.
        near = self._library.among([entry._current for entry in self._mentioning(compose(key))])
        if owner := near.owners().get(compose(key).lower()):
            raise ValueError(f"Cannot add '{key}': entry '{owner}' has that key")
        texts = {_field_name(n): expect(t, str, _NO_VALUE) for n, t in {**fields, **more}.items()}
        values = [(name, editing.braced(text)) for name, text in texts.items()]
        file = self._library.files[-1]
        text = self._style.entry(_type_name(type), key, values)
        alone = file.with_text("").edited([TextEdit(0, 0, text)])
        entry = BibEntry(self, _only_entry_of(alone, self._library.macros.now), None)
        self._entries[entry] = None
        self._note(entry)
        return entry

    def remove(self, entry: "str | BibEntry") -> None:
        """Remove an entry. The comments around it stay, and so do any links to it."""
        entry = entry if isinstance(entry, BibEntry) else self[entry]
        if entry not in self._entries:
            raise KeyError(f"Entry '{entry.key}' is not in this library")
        entry._check_editable()
        del self._entries[entry]

    def rename(self, old: str, new: str, *, keep_old: bool = True) -> None:
        """Change a key. Links follow, and with `keep_old` the old key goes into `ids`."""
        key, new = self[old].key, compose(expect(new, str, _NO_KEY))
        concerned = {e: e._detached() for e in (*self._mentioning(key), *self._mentioning(new))}
        try:
            part = self._library.among(list(concerned.values()))
            edits = rename_keys(part, {key: new}, keep_old=keep_old)
        except BiberstreamError as error:
            raise ValueError(error.diagnostic.message) from None
        results = {e: _after(was, edits.get(was.file, ())) for e, was in concerned.items()}
        for entry, written in results.items():
            changed = concerned[entry].block.named.items() ^ written.block.named.items()
            entry._become(written, (name for name, _ in changed))

    def diff(self) -> str:
        """Return what `save` would change, as a unified diff."""
        from biberstream.library.diff import render_diff

        return "".join(
            b"".join(render_diff(old.path, old.text.encode(), new.text.encode(), "utf-8")).decode()
            for old, new, _ in self._checked(self._edited())
            if new.data != old.data
        )

    def save(self, path: str | os.PathLike[str] | None = None) -> None:
        """Replace the files that have changed, or write a single one to another `path`."""
        if path is not None and len(self._saved) > 1:
            raise ValueError("Several files cannot be saved to one path")
        revisions = self._checked(files := self._edited())
        if path is None or os.path.realpath(path) == os.path.realpath(files[0].path):
            save(revisions)
            self._saved, self._saved_entries = files, list(self._entries)
        else:
            write_atomically(path, [files[0].data])

    def __enter__(self) -> Self:
        """Keep other runs waiting until the block ends. Begin with what they have saved by now."""
        paths = [file.path for file in self._saved]
        with ExitStack() as lock:
            lock.enter_context(locked_sync(paths))
            settings = self._library.settings
            saved = [file.data for file in self._saved]
            is_stale = [read_source(path, settings).data for path in paths] != saved
            if is_stale and [file.data for file in self._edited()] == saved:
                self._load(paths, settings)
            self._lock.push(lock.pop_all())
        return self

    def __exit__(self, error_type: type[BaseException] | None, *details: object) -> None:
        with self._lock:
            if error_type is None:
                self.save()

    def __repr__(self) -> str:
        return f"<Bib {', '.join(file.path for file in self._saved)}: {len(self)} entries>"

    @cached_property
    def _style(self) -> editing.EntryStyle:
        return editing.EntryStyle.of_file(self._library.files[-1])

    def _note(self, entry: "BibEntry") -> None:
        written, library = entry._current, self._library
        linked = (key for keys in library.links(written).values() for key in keys)
        cited = (compose(key[1]) for keys in key_lists(str(entry)) for key in keys)
        for key in (written.key, *library.keys_in(written, "ids"), *linked, *cited):
            self._mentions[key.lower()][entry] = None

    def _mentioning(self, key: str) -> list["BibEntry"]:
        return [entry for entry in self._mentions.get(key.lower(), ()) if entry in self._entries]

    def _edited(self) -> list[BibFile]:
        """Return the files with all the edits since they were opened."""
        edits = defaultdict(list)
        for entry, origin in zip(self._opened, self._library.entries, strict=True):
            file, block = origin.file, origin.block
            if entry not in self._entries:
                edits[file].append(editing.remove_span(file, Span(block.start, block.end)))
            elif entry._current is not origin:
                edits[file].append(TextEdit(block.start, block.end, entry._saved_text()))
        files = [file.spliced(edits[file]) for file in self._library.files]
        if added := [entry._saved_text() for entry in self._entries if not entry._origin]:
            files[-1] = files[-1].edited([editing.append_blocks(files[-1], added)])
        return files

    def _checked(self, files: list[BibFile]) -> list[Revision]:
        """Return the revisions, once the guard has found no change but those of the script."""
        blocks = (block for file in self._saved for block in file.blocks if block.key)
        successors = dict(zip(blocks, self._saved_entries, strict=True))

        def change_of(old: InventoryEntry) -> EntryChange:
            assert isinstance(old.content, Block)
            entry = successors[old.content]
            key = entry.key if entry in self._entries else None
            return EntryChange(key, lambda value: value.name in entry._changed)

        added = [entry.key for entry in self._entries.keys() - self._saved_entries]
        return checked(self._saved, files, self._library.settings, Expected(change_of, added))


class BibEntry(MutableMapping[str, str]):
    """An entry as it is written: a dictionary from the names of its fields to their TeX."""

    # Two entries with the same fields are still two.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, bib: Bib, written: LibraryEntry, origin: LibraryEntry | None) -> None:
        self._bib = bib
        self._current = written
        self._origin = origin
        self._changed: set[str] = set()
        """The fields that the script has set or removed, or that a renaming has changed."""

    @property
    def key(self) -> str:
        """To change it, use `Bib.rename`."""
        return self._current.key

    @property
    def type(self) -> str:
        """In lower case."""
        return self._current.block.type

    @type.setter
    def type(self, type: str) -> None:
        if _type_name(type) != self.type:
            self._edit(lambda file, block: [editing.set_type(file, block, _type_name(type))])

    def locate(self, field: str | None = None) -> Location | None:
        """Return where it, or a field, was when its file was opened. None for an added entry."""
        return self._origin.locate(field and fold(field)) if self._origin else None

    @property
    def raw(self) -> MutableMapping[str, str]:
        """The same fields with their delimiters and macros, such as `hm # { Notes}`."""
        return _RawFields(self)

    def __getitem__(self, name: str) -> str:
        return "".join(map(self._text, self._current.block.operands(self._present(name))))

    def __setitem__(self, name: str, text: str) -> None:
        if self.get(name) != expect(text, str, _NO_VALUE):
            self._set(name, editing.braced(text))

    def __delitem__(self, name: str) -> None:
        name = self._present(name)
        self._edit(lambda file, block: editing.remove_fields(file, block, {name}), name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._current.block.named)

    def __len__(self) -> int:
        return len(self._current.block.named)

    def __bool__(self) -> bool:
        """One without fields is still an entry, for `if entry := bib.get(key)`."""
        return True

    def __str__(self) -> str:
        return self._current.file.text[self._current.block.start : self._current.block.end]

    def __repr__(self) -> str:
        return f"<BibEntry @{self.type}{{{self.key}}}>"

    def _present(self, name: str) -> str:
        """Return the name by which the block has a field."""
        folded = fold(expect(name, str, "The name of a field is text, not {}"))
        if folded not in self._current.block.named:
            raise KeyError(f"Entry '{self.key}' has no field {name!r}")
        return folded

    def _text(self, piece: str) -> str:
        if not is_macro(piece):
            return unquoted(piece)
        text = self._bib._library.macro(piece, self._current)
        return piece if text is None else text

    def _set(self, name: str, value: str) -> None:
        name = _field_name(name)
        self._edit(lambda file, block: editing.set_fields(file, block, [(name, value)]), name)

    def _check_editable(self) -> None:
        if self not in self._bib:
            raise ValueError(f"Entry '{self.key}' has been removed")
        block = self._current.block
        if fault := block.fatal or next(iter(block.recovered), None):
            message = f"Entry '{self.key}' cannot be edited: {fault.cause}"
            at = self._current.file.locate(fault.offset)
            raise BiberstreamError("cannot-edit", message, at, self.key)

    def _detached(self) -> LibraryEntry:
        """Move to a file of its own, so that an edit costs the same in a library of any size."""
        written = self._current
        if written is self._origin and is_sound(written.block):
            alone = written.file.with_text(self._saved_text())
            self._current = _only_entry_of(alone, written.macro_version)
        return self._current

    def _saved_text(self) -> str:
        return self._current.file.copy(self._current.block.start, self._current.block.end)

    def _edit(self, make: Callable[[BibFile, Block], Iterable[TextEdit]], *fields: str) -> None:
        self._check_editable()
        written = self._detached()
        self._become(_after(written, make(written.file, written.block)), fields)

    def _become(self, written: LibraryEntry, changed: Iterable[str]) -> None:
        self._current = written
        self._changed.update(changed)
        self._bib._note(self)


class _RawFields(MutableMapping[str, str]):
    def __init__(self, entry: BibEntry) -> None:
        self._entry = entry

    def __getitem__(self, name: str) -> str:
        return self._entry._current.block.named[self._entry._present(name)]

    def __setitem__(self, name: str, value: str) -> None:
        if not editing.is_value(expect(value, str, _NO_VALUE)):
            raise ValueError(f"{value!r} is not one value in BibTeX's syntax")
        if self.get(name) != value:
            self._entry._set(name, editing.Verbatim(value))

    def __delitem__(self, name: str) -> None:
        del self._entry[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entry)

    def __len__(self) -> int:
        return len(self._entry)

    def __repr__(self) -> str:
        return repr(dict(self))


def _after(written: LibraryEntry, edits: Iterable[TextEdit]) -> LibraryEntry:
    file = written.file.edited(edits)
    return written if file is written.file else _only_entry_of(file, written.macro_version)


def _only_entry_of(file: BibFile, macro_version: int) -> LibraryEntry:
    """The file is to hold one entry, and nothing else."""
    blocks = file.blocks
    if len(blocks) != 1 or not is_sound(blocks[0]) or not blocks[0].key:
        raise ValueError(f"This would not be read as one entry: {file.text!r}")
    return LibraryEntry(compose(blocks[0].key), file, blocks[0], macro_version)


def _field_name(name: str) -> str:
    if not editing.is_name(name):
        raise ValueError(f"{name!r} cannot be the name of a field")
    return fold(name)


def _type_name(type: str) -> str:
    if not editing.is_name(type) or fold(type) in ("string", "preamble", "comment"):
        raise ValueError(f"{type!r} cannot be the type of an entry")
    return fold(type)
