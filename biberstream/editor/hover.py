"""An entry as biblatex will see it: with macros expanded, maps applied and fields inherited."""

import re
from collections.abc import Iterator

from lsprotocol import types as lsp

from biberstream.editor.context import Dependencies, DocumentContext
from biberstream.editor.cursor import key_at, macro_at
from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.engine import run_to_end
from biberstream.stream.loop import run_eagerly
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose
from biberstream.tools.check import reading_stages

_LONGEST_VALUE = 300


def hover(context: DocumentContext, params: lsp.HoverParams) -> lsp.Hover | None:
    bibtex = _bibtex_at(context, context.document.offset(params.position))
    if bibtex is None:
        return None
    content = lsp.MarkupContent(lsp.MarkupKind.PlainText, bibtex)
    if lsp.MarkupKind.Markdown in context.capability("text_document.hover.content_format"):
        fence = "`" + max(["``", *re.findall("`+", bibtex)], key=len)  # No value can close it.
        content = lsp.MarkupContent(lsp.MarkupKind.Markdown, f"{fence}bibtex\n{bibtex}\n{fence}")
    return lsp.Hover(content)


def _bibtex_at(context: DocumentContext, offset: int) -> str | None:
    """Return the target of the link or macro at the cursor, or else the entry there."""
    if macro := macro_at(context, offset):
        return macro.document.file.text[macro.block.start : macro.block.end]
    document, block = context.document, context.document.file.block_at(offset)
    link = key_at(context, offset)
    # An entry's own key is no link, even if an earlier entry has it too.
    if link and block and link.start != document.file.key_span(block).start:
        document, block = link.target.document, link.target.entry.block
    if not block or not block.key:
        return None
    needed = Dependencies(context, document, [block])
    own = SourceSpec(document.path, "bibtex", "utf-8", data=needed.excerpt(document)[0])
    settings = context.settings.with_sources([*needed.borrowed(), own])
    items, _ = run_eagerly(run_to_end(reading_stages(), settings, Reporter()))
    entry = {item.key: item for item in items if isinstance(item, Entry)}.get(compose(block.key))
    return None if entry is None else "\n".join(_lines(entry, context.settings))


def _lines(entry: Entry, settings: Settings) -> Iterator[str]:
    origins = {link.target: link for link in entry.inherited}
    for prefix in settings.model.date_prefixes:
        if year := origins.get(prefix + "year"):  # A date is inherited in parts.
            origins[prefix + "date"] = year
    fields = BibtexFields(settings, Reporter()).write(entry)
    width = max((len(field.name + field.suffix) for field in fields), default=0)
    yield f"@{entry.type}{{{entry.key},"
    for name, suffix, text in sorted(fields, key=lambda field: (field.name in origins, field)):
        shown = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
        line = f"  {name + suffix:{width}} = {{{shown}}},"
        if origin := origins.get(name):
            as_what = "" if origin.source == origin.target else f", as its {origin.source}"
            line += f"  % inherited from {origin.key}{as_what}"
        yield line
    yield "}"
    if entry.dropped:
        yield f"% Not in the data model, and so left out: {', '.join(entry.dropped)}"
