"""What the exports of reference managers have in common: plain text in a vocabulary of their own.

A format finds the `Item`s of a source and states its `Vocabulary`. Source maps see the items as
they are; `translator` then turns what the maps have left into biblatex's types and fields.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from biberstream.stages.parse.exports.item import Item
from biberstream.stages.parse.exports.keys import assign_keys
from biberstream.stages.parse.exports.record import ForeignRecord
from biberstream.stages.parse.exports.translator import Translator
from biberstream.stages.parse.exports.vocabulary import Vocabulary
from biberstream.stream.base.diagnostics import Location
from biberstream.stream.model.records import Damage, Database
from biberstream.stream.model.sources import Source

if TYPE_CHECKING:
    from biberstream.stream.settings import Settings


class ForeignParser(ABC):
    format: ClassVar[str]
    title: ClassVar[str]
    """The format's name in messages."""
    vocabulary: ClassVar[Vocabulary]

    def __init__(self, settings: "Settings") -> None:
        self.settings = settings
        self._translator = Translator(self.vocabulary, settings)

    @abstractmethod
    def find_items(self, source: Source) -> Iterable[Item | Damage]:
        """Give the records of a source in their order, the unreadable ones as `Damage`."""

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.info("source-found", f"Found {self.title} data source '{path}'")
        found = list(self.find_items(source))
        if not found:
            message = f"Data source '{path}' contains no {self.title} records, ignoring"
            held.warn("empty-source", message, Location(path))
        items = [item for item in found if isinstance(item, Item)]
        assign_keys(items, self.vocabulary, held)
        return Database(
            source.spec,
            path,
            self.format,
            held,
            source.last,
            records=[ForeignRecord(item, self._translator) for item in items],
            damaged=[damage for damage in found if isinstance(damage, Damage)],
        )
