"""What the exports of reference managers have in common: plain text in a vocabulary of their own.

A format finds the `Item`s of a source and states its `Vocabulary`. Source maps see the items as
they are; `translator` then turns what the maps have left into biblatex's types and fields.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from biberstream.stages.parse.exports.item import Item, Vocabulary
from biberstream.stages.parse.exports.keys import assign_keys
from biberstream.stages.parse.exports.translator import ExportRecord
from biberstream.stream.base.diagnostics import Diagnostic, Location, Reporter
from biberstream.stream.base.lazy import Struct
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings

# Word processors, mail programs and web pages change the spaces and the hyphen after a tag.
_TAG_AND_DASH = re.compile(
    r"(?m)^(?![A-Z0-9]{2,4} *+-(?: |$))([A-Z][A-Z0-9]{1,3})([^\S\n]{0,4}+)[-‐-―−－](?:[^\S\n]|$)"
)

FindItems = Callable[[Source, Settings], Iterable[Item | Diagnostic]]
"""Returns the records of a source in their order, and an error for each that is unreadable."""


def export_format(
    name: str, own: Vocabulary, find: FindItems, signature: str, *extensions: str
) -> InputFormat:
    class Parser(Struct):
        settings: Settings

        def parse(self, source: Source) -> Database:
            path, held, settings = source.path, source.held, self.settings
            vocabulary = replace(own, is_refined=settings.dialect.refines_exports)
            held.info("source-found", f"Found {vocabulary.title} data source '{path}'")
            if not (found := list(find(source, settings))):
                message = f"Data source '{path}' contains no {vocabulary.title} records, ignoring"
                held.warn("empty-source", message, Location(path))
            items = [item for item in found if isinstance(item, Item)]
            assign_keys(items, vocabulary, held)
            database = Database(source.spec, path, name, held, source.last)
            database.records = [ExportRecord(item, vocabulary, settings) for item in items]
            database.damaged = [damage for damage in found if isinstance(damage, Diagnostic)]
            return database

    return InputFormat(name, Parser, extensions, signature)


def tagged_lines(read: Callable[[str, str, Reporter, Settings], Iterable[Item]]) -> FindItems:
    """Apply `read` to the text and path of a source that has lines such as `TI  - A title`."""

    def find_items(source: Source, settings: Settings) -> Iterator[Item]:
        text = source.decode(settings.options.input_encoding).text
        regular = _TAG_AND_DASH.sub(_in_ascii, text)
        as_saved = read(text, source.path, Reporter(), settings) if regular != text else ()
        by_place = {item.at: item for item in as_saved}
        for item in read(regular, source.path, source.held, settings):
            item.uncorrected = by_place.get(item.at)
            yield item

    return find_items


def _in_ascii(start: re.Match[str]) -> str:
    tag, spaces = start.groups()
    # With less padding, a line such as `UK – a survey` is more likely to be running text.
    is_padded = len(tag + spaces) >= 4 or "\t" in spaces
    return f"{tag:4}- " if is_padded else start[0]
