"""What the exports of reference managers have in common: plain text in a vocabulary of their own.

A format finds the `Item`s of a source and states its `Vocabulary`. Source maps see the items as
they are; `translator` then turns what the maps have left into biblatex's types and fields.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import ClassVar

from biberstream.stages.parse.exports.item import Item, RawField, Vocabulary, make_item
from biberstream.stages.parse.exports.keys import assign_keys
from biberstream.stages.parse.exports.translator import ExportRecord
from biberstream.stages.parse.xml_records import Node
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.records import Damage, Database
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.text.xml import Element

# Word processors, mail programs and web pages change the spaces and the hyphen after a tag.
_TAG_AND_DASH = re.compile(
    r"(?m)^(?![A-Z0-9]{2,4} *+-(?: |$))([A-Z][A-Z0-9]{1,3})([^\S\n]{0,4}+)[-‐-―−－](?:[^\S\n]|$)"
)


class ExportParser(ABC):
    """The parser of an export. A subclass states its vocabulary, and finds the items."""

    format: ClassVar[str]
    title: ClassVar[str]
    """The format's name in messages."""
    vocabulary: ClassVar[Vocabulary]

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.refines = settings.dialect.refines_exports
        self._vocabulary = replace(self.vocabulary, is_refined=self.refines)

    @abstractmethod
    def find_items(self, source: Source) -> Iterable[Item | Damage]:
        """Return the records of a source in their order, the unreadable ones as `Damage`."""

    def read_tagged_lines(
        self, source: Source, read: Callable[[str, str, Reporter], Iterable[Item]]
    ) -> Iterator[Item]:
        """Apply `read` to the text and path of a source that has lines such as `TI  - A title`."""
        text = source.decode(self.settings.options.input_encoding).text
        regular = _TAG_AND_DASH.sub(_in_ascii, text)
        as_saved = {i.at: i for i in read(text, source.path, Reporter())} if regular != text else {}
        for item in read(regular, source.path, source.held):
            item.uncorrected = as_saved.get(item.at)
            yield item

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.info("source-found", f"Found {self.title} data source '{path}'")
        found = list(self.find_items(source))
        if not found:
            message = f"Data source '{path}' contains no {self.title} records, ignoring"
            held.warn("empty-source", message, Location(path))
        items = [item for item in found if isinstance(item, Item)]
        assign_keys(items, self._vocabulary, held)
        database = Database(source.spec, path, self.format, held, source.last)
        database.records = [ExportRecord(item, self._vocabulary, self.settings) for item in items]
        database.damaged = [damage for damage in found if isinstance(damage, Damage)]
        return database


def _in_ascii(start: re.Match[str]) -> str:
    tag, spaces = start.groups()
    # With less padding, a line such as `UK – a survey` is more likely to be running text.
    is_padded = len(tag + spaces) >= 4 or "\t" in spaces
    return f"{tag:4}- " if is_padded else start[0]


def item_of(node: Node, values: Iterable[tuple[str, Element, list[str]]]) -> Item:
    """Make an item from the path, element and texts of each value."""
    fields = (
        RawField(path if "/" in path else path.lower(), node.locate(element).line or 1, texts)
        for path, element, texts in values
    )
    return make_item(node.locate(), fields)
