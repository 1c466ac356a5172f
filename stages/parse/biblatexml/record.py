"""An entry of a biblatexml file, and the copy of it that source maps edit."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Self

from biberstream.stages.parse.biblatexml.elements import (
    attribute,
    content,
    field_name,
    find_field,
    has_remark,
    items,
)
from biberstream.stages.parse.biblatexml.fields import XmlFields
from biberstream.stages.parse.biblatexml.meaning import Translator
from biberstream.stages.parse.biblatexml.older import upgrade_entry
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.biblatexml import TEX
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.values.value import Value
from biberstream.stream.text.xml import Element


class XmlRecord(Record):
    __slots__ = ("_element", "_lines_before", "_path", "translator")

    def __init__(
        self, element: Element, path: str, lines_before: int, translator: Translator
    ) -> None:
        self.key = attribute(element, "id").strip()
        self.type = attribute(element, "entrytype").strip().casefold()
        self.aliases = ",".join(
            content(alias).strip()
            for ids in element.iterchildren("{*}ids")
            for alias in items(ids) or [ids]
        )
        self.translator = translator
        self._element = element
        self._path = path
        self._lines_before = lines_before

    def read(self, report: Reporter) -> Draft:
        kind = TexDraft if has_remark(self._element, TEX) else XmlDraft
        entry = deepcopy(self._element)
        upgrade_entry(entry, self.translator.settings)
        return kind(self.key, self.type, entry, self, report)

    def locate(self, field: str | None = None) -> Location:
        element = find_field(self._element, field) if field else None
        line = (self._element if element is None else element).sourceline
        return Location(self._path, self._lines_before + (line or 1))


class XmlDraft(Draft):
    __slots__ = ("_report", "_stated_type")

    is_tex = False
    fields: XmlFields
    record: XmlRecord

    def __init__(
        self, key: str, type: str, element: Element, record: XmlRecord, report: Reporter
    ) -> None:
        def warn(message: str) -> None:
            report.warn("bad-map", message, record.locate(), key)

        super().__init__(key, type, XmlFields(element, record.translator, warn), record)
        self._report = report
        self._stated_type = element.get("entrytype")

    def clone(self, key: str) -> Self:
        return self.__class__(
            key, self.type, deepcopy(self.fields.entry), self.record, self._report
        )

    def blank(self, key: str, type: str) -> Self:
        entry = self.fields.entry
        return self.__class__(key, type, entry.makeelement(entry.tag), self.record, self._report)

    def rename(self, field: str, new_name: str) -> None:
        self.fields.move(field, new_name)

    def translate(self) -> tuple[str, Mapping[str, Value]]:
        entry = self.fields.entry
        # A map may have set the type through the path `./@entrytype`.
        stated = entry.get("entrytype")
        entry_type = stated if stated and stated != self._stated_type else self.type
        return entry_type, self.record.translator.values(entry, self._report_repeat)

    def _report_repeat(self, element: Element) -> None:
        name = field_name(element)
        message = f"Field '{name}' of entry '{self.key}' is repeated; the first value is used"
        self._report.warn("duplicate-field", message, self.record.locate(name), self.key)


class TexDraft(XmlDraft):
    __slots__ = ()

    is_tex = True
