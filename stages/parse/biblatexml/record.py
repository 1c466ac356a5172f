"""An entry of a biblatexml file, and its copy as source maps see it: text, by field or by XPath."""

import re
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from typing import NamedTuple, Self

from lxml import etree

from biberstream.stages.parse.biblatexml import meaning
from biberstream.stages.parse.biblatexml.meaning import attribute, content, field_name, items
from biberstream.stages.parse.biblatexml.older import upgrade_entry
from biberstream.stages.parse.xml_records import Node
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.name_reader import list_separator
from biberstream.stream.settings.schemas.biblatexml import NAMESPACE, PREFIX, TEX
from biberstream.stream.text.tex import is_one_group, split_outside_braces
from biberstream.stream.text.xml import Element

_STEP = lazy_pattern(r"(?:[^/\[]|\[[^\]]*\])+")
_EQUALS = r"""\[\s*@([\w.-]+)\s*=\s*["']([^"']*)["']\s*\]"""
_PLAIN_STEP = lazy_pattern(rf"{PREFIX}:([\w.-]+)((?:{_EQUALS})*)")


class XmlRecord(Record):
    __slots__ = ("node", "settings")

    def __init__(self, node: Node, settings: Settings) -> None:
        self.key = attribute(node.element, "id").strip()
        self.type = attribute(node.element, "entrytype").strip().casefold()
        aliases = (a for ids in node.element.iterchildren("{*}ids") for a in items(ids) or [ids])
        self.aliases = ",".join(content(alias).strip() for alias in aliases)
        self.settings = settings
        self.node = node

    def read(self, report: Reporter) -> Draft:
        entry = deepcopy(self.node.element)
        upgrade_entry(entry, self.settings)
        return XmlDraft(self.key, self.type, entry, self, report)

    def locate(self, field: str | None = None) -> Location:
        return self.node.locate(meaning.find_field(self.node.element, field) if field else None)


class _Place(NamedTuple):
    """An element, or one of its attributes."""

    element: Element
    attribute: str | None = None


class _XmlFields(MutableMapping[str, str]):
    """A field with elements inside reads as it would in BibTeX, and can be set in that form."""

    def __init__(self, entry: Element, settings: Settings, warn: Callable[[str], None]) -> None:
        self.entry = entry
        self._settings = settings
        self._model = settings.model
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
        value = meaning.read_value(element, self._settings)
        if isinstance(value, str | NameList):
            return str(value)
        if not self._is_list(element):
            return ",".join(map(str, value))
        word = f" {self._settings.options.listsep} "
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

    def _find(self, key: str) -> _Place | None:
        if _is_path(key):
            with self._skipping_on_fault():
                return _find_path(self.entry, key)
        element = meaning.find_field(self.entry, key)
        return None if element is None else _Place(element)

    def _require(self, key: str) -> _Place:
        if place := self._find(key):
            return place
        raise KeyError(key)

    def _create(self, key: str) -> _Place:
        if _is_path(key):
            return _create_path(self.entry, key)
        if key in self._model.name_fields:
            return _Place(_add_child(self.entry, "names", {"type": key}))
        if key.endswith("date") and (prefix := key[:-4]) in self._model.date_prefixes:
            return _Place(_add_child(self.entry, "date", {"type": prefix} if prefix else None))
        return _Place(_add_child(self.entry, key))

    def _write(self, place: _Place, text: str) -> None:
        element, name = place
        if name:
            element.set(name, text)
            return
        had_items = self._is_list(element) and bool(items(element))
        element.text, element[:] = text, []
        for stale in ("xdata", "initial", "morelist"):
            element.attrib.pop(stale, "")
        if had_items:
            element.text, listing = None, _add_child(element, "list")
            separator = list_separator(self._settings.options.listsep)
            for item in map(str.strip, split_outside_braces(text, separator)):
                _add_child(listing, "item").text = item[1:-1] if is_one_group(item) else item

    def _remove(self, place: _Place) -> None:
        if place.attribute:
            del place.element.attrib[place.attribute]
        elif (parent := place.element.getparent()) is not None:
            parent.remove(place.element)

    def _is_list(self, element: Element) -> bool:
        spec = self._model.fields.get(field_name(element))
        return bool(spec and spec.is_list)

    def _are_alike(self, source: _Place, target: _Place) -> bool:
        """Whether the elements inside one field mean the same inside the other."""
        old, new = (self._model.fields.get(field_name(place.element)) for place in (source, target))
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
    fields: _XmlFields
    record: XmlRecord

    def __init__(
        self, key: str, type: str, element: Element, record: XmlRecord, report: Reporter
    ) -> None:
        warn = partial(report.warn, "bad-map", at=record.locate(), key=key)
        super().__init__(key, type, _XmlFields(element, record.settings, warn), record)
        self._report = report
        self._stated_type = element.get("entrytype")
        self.is_tex = meaning.has_remark(record.node.element, TEX)

    def clone(self, key: str) -> Self:
        entry = deepcopy(self.fields.entry)
        return self.__class__(key, self.type, entry, self.record, self._report)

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
        values, repeated = meaning.read_values(entry, self.record.settings)
        for name in repeated:
            message = f"Field '{name}' of entry '{self.key}' is repeated; the first value is used"
            self._report.warn("duplicate-field", message, self.record.locate(name), self.key)
        return entry_type, values


def _is_path(key: str) -> bool:
    return "/" in key or "[" in key or key.startswith(("@", PREFIX + ":"))


def _find_path(entry: Element, path: str) -> _Place | None:
    """Return the first match of an XPath. For a text node, that is its element."""
    try:
        found = entry.xpath(path, namespaces={PREFIX: NAMESPACE})
    except etree.XPathError as error:
        raise ValueError(f"'{path}' is not a valid XPath") from error
    node = found[0] if isinstance(found, list) and found else None
    if etree.iselement(node):
        return _Place(node) if isinstance(node.tag, str) else None
    if node is None or not hasattr(node, "getparent"):
        return None
    parent = node.getparent()
    return _Place(parent.getparent() if node.is_tail else parent, node.attrname)


def _create_path(entry: Element, path: str) -> _Place:
    """Follow a path, and add each element that is missing on the way."""
    if found := _find_path(entry, path):
        return found
    place = _Place(entry)
    for step in _STEP.findall(path):
        if found := _find_path(place.element, step):
            place = found
        elif re.fullmatch(r"@[\w.-]+", step):
            place = _Place(place.element, step[1:])
        elif plain := _PLAIN_STEP.fullmatch(step):
            attributes = dict(re.findall(_EQUALS, plain[2]))
            place = _Place(_add_child(place.element, plain[1], attributes))
        elif step != "text()":
            raise ValueError(f"cannot create '{step}' of '{path}'")
    return place


def _add_child(parent: Element, name: str, attributes: dict[str, str] | None = None) -> Element:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", attributes)
