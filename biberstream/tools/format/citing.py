"""Make the documents that are named beside a library cite the new keys of its entries."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial

from biberstream.library.citations import markdown_edits, tex_edits, typst_edits
from biberstream.library.entries import Library
from biberstream.library.folders import folder_of
from biberstream.library.guard import Revision, refusal
from biberstream.stream.base.hints import shared_length
from biberstream.stream.base.saving import Replacement
from biberstream.stream.bib.file import BibFile
from biberstream.stream.settings import Settings
from biberstream.stream.settings.config import read_file
from biberstream.stream.text.tex import compose

_EDITS = {".tex": tex_edits, ".md": markdown_edits, ".qmd": markdown_edits, ".typ": typst_edits}


def is_document(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in _EDITS


def with_inputs(documents: Sequence[str]) -> list[str]:
    """Return the documents and the `.tex` files that they input, each once.

    A file outside a document's folder is left out, since it may belong to other documents too.
    """
    found = {os.path.realpath(name): name for name in documents}
    for name in (name for name in documents if name.endswith(".tex")):
        from biberstream.tools.tex_files import tex_files

        folder = os.path.join(os.path.realpath(os.path.dirname(name)), "")
        for part in tex_files(name):
            if part.text and (path := os.path.realpath(part.path)).startswith(folder):
                found.setdefault(path, part.path)
    return list(found.values())


def rewritten(
    documents: Sequence[str], revisions: Sequence[Revision], settings: Settings
) -> Iterator[Replacement]:
    """Yield the change to each document that has one. Raises `BiberstreamError`."""
    folders = defaultdict(list)
    for revision in revisions if documents else ():
        folders[folder_of(revision.old.path, settings)].append(revision)
    keys = {folder: _keys_afterwards(own, settings) for folder, own in folders.items()}
    spellings = {key.lower(): key for own in keys.values() for key in own}
    for path in documents:
        # Only its edits are used, which keep the encoding and the line ends of any text.
        file = BibFile(path, read_file(path), settings.options.input_encoding)
        find_edits = _EDITS[os.path.splitext(path)[1].lower()]
        new = file.edited(find_edits(file.text, cache(partial(_new_key, keys, spellings, path))))
        if new.data != file.data:
            yield Replacement(path, file.data, new.data)


def _keys_afterwards(revisions: list[Revision], settings: Settings) -> dict[str, str]:
    """Return what to cite for each old key and alias of a library.

    An alias is replaced if it has gone, or if a change that was made earlier is asked for again.
    """
    old = Library([each.old for each in revisions if isinstance(each.old, BibFile)], settings)
    new = Library([each.new for each in revisions if isinstance(each.new, BibFile)], settings)
    pairs = (*settings.options.rename_key, *settings.options.merge_key)
    asked = {compose(pair.rpartition("=")[0].strip()) for pair in pairs}
    keys = {key: revisions[0].new_keys.get(key, key) for key in old.copies}
    for alias, key in old.aliases.items():
        keys[alias] = keys[key] if alias in asked or not new.find(alias) else alias
    return keys


def _new_key(
    libraries: dict[str, dict[str, str]], spellings: dict[str, str], path: str, cited: str
) -> str:
    """If several libraries have the key, the document means the one whose folder is nearest."""
    key, folders = compose(cited), os.path.realpath(path).split(os.sep)
    if path.lower().endswith(".tex") and not any(key in keys for keys in libraries.values()):
        key = spellings.get(key.lower(), key)  # BibTeX finds a key whatever its case.
    found = defaultdict(set)
    for folder, keys in libraries.items():
        if key in keys:
            shared = shared_length(folders, own := folder.split(os.sep))
            found[shared, shared == len(own)].add(keys[key])
    new, *others = sorted(found[max(found)]) if found else [key]
    if others:
        reason = f"'{key}' becomes '{new}' in one folder and '{others[0]}' in another"
        raise refusal(path, f"{reason}; name only the library that it cites", rule="cannot-edit")
    return cited if new == key else new
