"""An entry of a biblatexml file, and its copy as source maps see it: text, by field or by XPath."""

import re
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from copy import deepcopy
from typing import NamedTuple, Self

from lxml import etree

from biberstream.stages.parse.biblatexml.meaning import (
    ElementReader,
    attribute,
    content,
    field_name,
    find_field,
    has_remark,
    items,
)
from biberstream.stages.parse.biblatexml.older import upgrade_entry
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings.name_reader import list_separator
from biberstream.stream.settings.schemas.biblatexml import NAMESPACE, PREFIX, TEX
from biberstream.stream.text.tex import is_one_group, split_outside_braces
from biberstream.stream.text.xml import Element

_STEP = lazy_pattern(r"(?:[^/\[]|\[[^\]]*\])+")
_EQUALS = r"""\[\s*@([\w.-]+)\s*=\s*["']([^"']*)["']\s*\]"""
_PLAIN_STEP = lazy_pattern(rf"{PREFIX}:([\w.-]+)((?:{_EQUALS})*)")


class XmlRecord(Record):
    __slots__ = ("_element", "_lines_before", "_path", "translator")

    def __init__(
        self, element: Element, path: str, lines_before: int, translator: ElementReader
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


class _Spot(NamedTuple):
    """An element, or one of its attributes."""

    element: Element
    attribute: str | None = None


class _XmlFields(MutableMapping[str, str]):
    """A field with elements inside reads as it would in BibTeX, and can be set in that form."""

    def __init__(
        self, entry: Element, translator: ElementReader, warn: Callable[[str], None]
    ) -> None:
        self.entry = entry
        self._translator = translator
        self._model = translator.settings.model
        self._and = translator.settings.options.listsep
        self._warn = warn

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(map(field_name, self.entry.iterchildren("*"))))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> str:
        element, name = self._require(key)
        if name:
            return attribute(element, name)
        if element.getparent() is not self.entry or element.find("*") is None:
            return content(element)
        value = self._translator.value(element)
        if isinstance(value, str | NameList):
            return str(value)
        if not self._is_list(element):
            return ",".join(map(str, value))
        word = f" {self._and} "
        return word.join(f"{{{item}}}" if word in str(item) else str(item) for item in value)

    def __setitem__(self, key: str, text: str) -> None:
        # A pattern that replaced nothing must not cost a name its gender or its initials.
        if self.get(key) != text:
            with self._skipping_on_fault():
                self._write(self._find(key) or self._create(key), text)

    def __delitem__(self, key: str) -> None:
        self._remove(self._require(key))

    def move(self, key: str, new_key: str) -> None:
        """Rename a field, with all that is inside it."""
        source = self._require(key)
        with self._skipping_on_fault():
            target = self._find(new_key) or self._create(new_key)
            if source == target:
                return
            if source.attribute or target.attribute or not self._are_alike(source, target):
                self._write(target, self[key])
            else:
                old, new = source.element, target.element
                new.text, new[:] = old.text, list(old)
                new.attrib.update({name: text for name, text in old.items() if name != "type"})
            self._remove(source)

    def _find(self, key: str) -> _Spot | None:
        if _is_path(key):
            with self._skipping_on_fault():
                return find(self.entry, key)
        element = find_field(self.entry, key)
        return None if element is None else _Spot(element)

    def _require(self, key: str) -> _Spot:
        if spot := self._find(key):
            return spot
        raise KeyError(key)

    def _create(self, key: str) -> _Spot:
        if _is_path(key):
            return create(self.entry, key)
        if key in self._model.name_fields:
            return _Spot(_add_child(self.entry, "names", {"type": key}))
        if key.endswith("date") and (prefix := key[:-4]) in self._model.date_prefixes:
            return _Spot(_add_child(self.entry, "date", {"type": prefix} if prefix else None))
        return _Spot(_add_child(self.entry, key))

    def _write(self, spot: _Spot, text: str) -> None:
        element, name = spot
        if name:
            element.set(name, text)
            return
        had_items = self._is_list(element) and bool(items(element))
        element.text, element[:] = text, []
        for stale in ("xdata", "initial", "morelist"):
            element.attrib.pop(stale, "")
        if had_items:
            element.text, listing = None, _add_child(element, "list")
            for item in map(str.strip, split_outside_braces(text, list_separator(self._and))):
                _add_child(listing, "item").text = item[1:-1] if is_one_group(item) else item

    def _remove(self, spot: _Spot) -> None:
        if spot.attribute:
            del spot.element.attrib[spot.attribute]
        elif (parent := spot.element.getparent()) is not None:
            parent.remove(spot.element)

    def _is_list(self, element: Element) -> bool:
        spec = self._model.fields.get(field_name(element))
        return bool(spec and spec.is_list)

    def _are_alike(self, source: _Spot, target: _Spot) -> bool:
        """Whether the elements inside one field mean the same inside the other."""
        old, new = (self._model.fields.get(field_name(spot.element)) for spot in (source, target))
        if not old or not new or source.element.find("*") is None:
            return True
        if old.is_list and new.is_list:
            return (old.datatype == "name") == (new.datatype == "name")
        return (old.is_list, old.datatype) == (new.is_list, new.datatype)

    @contextmanager
    def _skipping_on_fault(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._warn(f"Source mapping: {error}, skipping step ...")


class XmlDraft(Draft):
    __slots__ = ("_report", "_stated_type")

    is_tex = False
    fields: _XmlFields
    record: XmlRecord

    def __init__(
        self, key: str, type: str, element: Element, record: XmlRecord, report: Reporter
    ) -> None:
        def warn(message: str) -> None:
            report.warn("bad-map", message, record.locate(), key)

        super().__init__(key, type, _XmlFields(element, record.translator, warn), record)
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


def _is_path(key: str) -> bool:
    return "/" in key or "[" in key or key.startswith(("@", PREFIX + ":"))


def find(entry: Element, path: str) -> _Spot | None:
    """Give the first match. A text node stands for its element."""
    try:
        found = entry.xpath(path, namespaces={PREFIX: NAMESPACE})
    except etree.XPathError as error:
        raise ValueError(f"'{path}' is not a valid XPath") from error
    if not isinstance(found, list) or not found:
        return None
    node = found[0]
    if etree.iselement(node):
        return _Spot(node) if isinstance(node.tag, str) else None
    if not hasattr(node, "getparent"):
        return None
    parent = node.getparent()
    return _Spot(parent.getparent() if node.is_tail else parent, node.attrname)


def create(entry: Element, path: str) -> _Spot:
    """Follow a path, and add each element that is missing on the way."""
    if found := find(entry, path):
        return found
    spot = _Spot(entry)
    for step in _STEP.findall(path):
        if found := find(spot.element, step):
            spot = found
        elif re.fullmatch(r"@[\w.-]+", step):
            spot = _Spot(spot.element, step[1:])
        elif plain := _PLAIN_STEP.fullmatch(step):
            attributes = dict(re.findall(_EQUALS, plain[2]))
            spot = _Spot(_add_child(spot.element, plain[1], attributes))
        elif step != "text()":
            raise ValueError(f"cannot create '{step}' of '{path}'")
    return spot


def _add_child(parent: Element, name: str, attributes: dict[str, str] | None = None) -> Element:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", attributes)
