"""The outline, the definitions of links and macros, and the references to a key."""

import re
from collections.abc import Iterator

from lsprotocol import types as lsp

from biberstream.editor.context import DocumentContext, FoundEntry
from biberstream.editor.cursor import key_at, macro_at
from biberstream.editor.document import TextDocument
from biberstream.library.entries import Library, LibraryEntry
from biberstream.stream.bib.file import Span
from biberstream.stream.bib.syntax import Block, unquoted
from biberstream.stream.loop import until_cancelled
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.text.tex import compose
from biberstream.tools.check.places import text_of

_LISTED_KEY = re.compile(r'(?P<key>[^\s",{}]+)')


def definition(context: DocumentContext, params: lsp.DefinitionParams) -> lsp.Location | None:
    offset = context.document.offset(params.position)
    if macro := macro_at(context, offset):
        document, _, (name, start, _) = macro
        return document.location(start, start + len(name))
    named = key_at(context, offset)
    return _key_of(named.target) if named else None


def _key_of(found: FoundEntry) -> lsp.Location:
    return found.document.location(*found.entry.file.key_span(found.entry.block))


def references(context: DocumentContext, params: lsp.ReferenceParams) -> list[lsp.Location]:
    """Return the links to the entry whose key is at the cursor."""
    if not (named := key_at(context, context.document.offset(params.position))):
        return []
    target = named.target
    places = [_key_of(target)] if params.context.include_declaration else []
    for document in context.documents:
        library = context.library(document)
        keys = [target.entry.key, *context.library(target.document).keys_in(target.entry, "ids")]
        keys = [key for key in keys if context.entry(key, document) == target]
        for entry in until_cancelled(library.entries if keys else ()):
            places += (document.location(*span) for span in _links_to(keys, entry, library))
    return places


def _links_to(keys: list[str], entry: LibraryEntry, library: Library) -> Iterator[Span]:
    """Yield the span of each of these keys in an entry's links, or of the macro that holds it."""
    for name, linked in library.links(entry).items():
        if not set(keys).isdisjoint(linked) and (field := entry.block.find(name)):
            value = Span(field.pieces[0].start, field.end)
            pattern = _LISTED_KEY if name in LINK_FIELDS else library.xdata_reference
            written = pattern.finditer(entry.file.text, *value)
            spans = [Span(*found.span("key")) for found in written if compose(found["key"]) in keys]
            yield from spans or [value]


def outline(context: DocumentContext, _: object) -> list[lsp.DocumentSymbol]:
    blocks = until_cancelled(context.document.file.blocks)
    return [symbol for block in blocks for symbol in _symbols(block, context.document)]


def _symbols(block: Block, document: TextDocument) -> Iterator[lsp.DocumentSymbol]:
    whole = document.range(block.start, block.end)
    if block.key and not block.key.isspace():
        key = document.range(*document.file.key_span(block))
        yield lsp.DocumentSymbol(block.key, lsp.SymbolKind.Struct, whole, key, summary(block))
    elif block.type == "string":
        for field in block.fields:
            name = document.range(field.start, field.start + len(field.name))
            yield lsp.DocumentSymbol(
                field.name, lsp.SymbolKind.Constant, whole, name, text_of(field)
            )


def summary(block: Block) -> str:
    title = " ".join("".join(map(unquoted, block.operands("title"))).split())
    return f"@{block.type}: {title}" if title else f"@{block.type}"
