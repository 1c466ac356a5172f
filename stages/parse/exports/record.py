"""The record and the draft of an export."""

from collections.abc import Mapping
from typing import Any, Self

from biberstream.stages.parse.exports.item import Item
from biberstream.stages.parse.exports.translator import Translator
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.values.value import Value


class ForeignRecord(Record):
    __slots__ = ("item", "translator")

    def __init__(self, item: Item, translator: Translator) -> None:
        self.key = item.key
        self.type = item.type
        self.aliases = ",".join(item.aliases)
        self.item = item
        self.translator = translator

    def read(self, report: Reporter) -> Draft:
        return ForeignDraft(self.key, self.type, _Fields(self.item.fields), self)

    def locate(self, field: str | None = None) -> Location:
        """The field may go by the format's name or by biblatex's."""
        item = self.item
        if field and field not in item.lines:
            field = self.translator.vocabulary.origin(field, item)
        return item.at._replace(line=item.lines.get(field or "", item.at.line))


class ForeignDraft(Draft):
    __slots__ = ()

    record: ForeignRecord

    def clone(self, key: str) -> Self:
        return self.__class__(key, self.type, _Fields(self.fields), self.record)

    def has(self, field: str) -> bool:
        record = self.record
        return field in self.fields or record.translator.foresees(field, self, record.item)

    def rename(self, field: str, new_name: str) -> None:
        text = self.fields[field]
        del self.fields[field]
        self.fields[new_name] = text

    def translate(self) -> tuple[str, Mapping[str, Value]]:
        return self.record.translator.translate(self, self.record.item)


class _Fields(dict[str, str]):
    """Fields whose names may be paths. To remove an element is to remove all that is in it."""

    def pop(self, name: str, /, *default: Any) -> Any:
        start = name.lower() + "/"
        for path in [path for path in self if path.lower().startswith(start)]:
            del self[path]
        return super().pop(name, *default)
