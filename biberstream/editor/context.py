"""A document with its settings and the other files of the workspace.

Only missing macros and linked entries are taken from those files. A workspace may hold many papers,
each with its own copy of a library, and reading them as one would make every entry a duplicate.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from pathlib import PurePath
from typing import Any, NamedTuple

from lsprotocol import types as lsp
from pygls.capabilities import get_capability  # type: ignore[attr-defined]

from biberstream.editor.document import TextDocument
from biberstream.library.entries import Library, LibraryEntry
from biberstream.stages.resolve.links import recurse
from biberstream.stream.bib.file import BibFile, Span
from biberstream.stream.bib.syntax import Block, Field, fold, is_macro
from biberstream.stream.loop import until_cancelled
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings import Settings

_BORROWED_MACROS = "<macros of other files>"


class FoundMacro(NamedTuple):
    document: TextDocument
    block: Block
    field: Field


class FoundEntry(NamedTuple):
    document: TextDocument
    entry: LibraryEntry


@dataclass
class DocumentContext:
    """Finds entries and macros for a document, in its own text first."""

    document: TextDocument
    settings: Settings
    capabilities: lsp.ClientCapabilities
    read_neighbours: Callable[[], Sequence[TextDocument]]

    def capability(self, name: str) -> Any:
        """Return what the editor has declared under a dotted name, or else an empty tuple."""
        return get_capability(self.capabilities, name) or ()

    @cached_property
    def documents(self) -> list[TextDocument]:
        """This one and all its neighbours."""
        others = (each for each in self.read_neighbours() if each.path != self.document.path)
        return [self.document, *others]

    def nearest_first(self, document: TextDocument) -> Iterator[TextDocument]:
        """Return a document and then the others, nearest first. They are read only if need be."""
        yield document
        others = (other for other in self.documents if other is not document)
        yield from sorted(others, key=lambda other: _distance(document.path, other.path))

    def library(self, document: TextDocument) -> Library:
        return document.library(self.settings)

    def entry(self, key: str, user: TextDocument) -> FoundEntry | None:
        for document in self.nearest_first(user):
            if entry := self.library(document).find(key):
                return FoundEntry(document, entry)
        return None

    def macro(self, name: str, user: TextDocument, offset: int) -> FoundMacro | None:
        """Return the definition that is in force at an offset."""
        name = fold(name)
        if found := user.macros.defined_before(name, offset):
            return FoundMacro(user, found.block, found.field)
        for document in self.nearest_first(user) if name not in MONTH_MACROS else ():
            found = document.macros.latest(name).definition
            if found and document is not user:
                return FoundMacro(document, found.block, found.field)
        return None


def _distance(path: str, other: str) -> tuple[int, str]:
    """Count the steps from folder to folder."""
    return len(set(PurePath(path).parents) ^ set(PurePath(other).parents)), other


def extent(file: BibFile, block: Block) -> Span:
    """Return a block with the text above it, and the last one with the text below it too."""
    index = bisect_left(file.blocks, block.start, key=attrgetter("start"))
    start = file.blocks[index - 1].end if index else 0
    return Span(start, len(file.text) if block is file.blocks[-1] else block.end)


class Dependencies:
    """The macros and linked entries that some blocks use, directly or through others."""

    def __init__(self, context: DocumentContext, own: TextDocument, blocks: list[Block]) -> None:
        self._context, self._own = context, own
        self._blocks: defaultdict[TextDocument, set[Block]] = defaultdict(set)
        self._borrowed_macros: dict[Block, str] = {}
        waiting = [(own, block) for block in blocks]
        for document, block in until_cancelled(waiting):
            if block not in self._blocks[document]:
                self._blocks[document].add(block)
                for definition in self._macros_in(document, block):
                    if definition.document is document:
                        waiting.append((document, definition.block))
                    else:
                        recurse(self._borrow, definition)
                waiting += self._targets(document, block)

    def excerpt(self, document: TextDocument) -> tuple[bytes, dict[int, int]]:
        """Return a document's blocks, each with the text above it and on its original line.

        For the start of each `extent`, also return how much nearer to the top it now stands.
        """
        pieces: list[str] = []
        shifts = {}
        shift = position = 0
        for start, end in sorted(extent(document.file, block) for block in self._blocks[document]):
            # A block fills the gap, since the search for an ignore comment passes blank lines.
            lines = "\n" * (document.line(start) - document.line(position))
            filler = f"@comment{{{lines}}}" if start > position else ""
            pieces += filler, document.file.copy(start, end)
            shifts[start] = shift = shift + start - position - len(filler)
            position = end
        pieces.append("@comment{}" if position < len(document.text) else "")
        return document.file.to_bytes("".join(pieces)), shifts

    def borrowed(self) -> list[SourceSpec]:
        """Return what is needed from other files, to be read first."""
        macros = "\n".join(self._borrowed_macros.values()).encode()
        sources = {_BORROWED_MACROS: macros} if macros else {}
        for document, blocks in self._blocks.items():
            if document is not self._own and any(block.key for block in blocks):
                sources[document.path] = self.excerpt(document)[0]
        return [SourceSpec(name, "bibtex", "utf-8", data=data) for name, data in sources.items()]

    def _borrow(self, macro: FoundMacro) -> Iterator[FoundMacro]:
        """Put a macro after those that it is made of, whichever files they are in."""
        document, block, _ = macro
        if block not in self._borrowed_macros:
            self._borrowed_macros[block] = document.file.text[block.start : block.end]
            yield from self._macros_in(document, block)
            self._borrowed_macros[block] = self._borrowed_macros.pop(block)

    def _macros_in(self, user: TextDocument, block: Block) -> Iterator[FoundMacro]:
        if block.key and not any("#" in value for _, value in block.values):
            pieces = [(value, block.start) for _, value in block.values]  # Quicker than `fields`.
        else:
            pieces = [(text, start) for field in block.fields for text, start, _ in field.pieces]
        for text, start in pieces:
            if is_macro(text) and (definition := self._context.macro(text, user, start)):
                yield definition

    def _targets(self, user: TextDocument, block: Block) -> Iterator[tuple[TextDocument, Block]]:
        # To build the library is most of the cost of a keystroke, and few entries have links.
        marker = self._context.settings.options.xdatamarker.lower()
        has_marker = marker in user.file.text[block.start : block.end].lower()
        if not block.key or (not has_marker and block.named.keys().isdisjoint(LINK_FIELDS)):
            return
        library = self._context.library(user)
        index = bisect_left(library.entries, block.start, key=attrgetter("block.start"))
        for keys in library.links(library.entries[index]).values():
            for key in keys:
                if target := self._context.entry(key, user):
                    yield target.document, target.entry.block
