"""An entry as source maps see it: text, keyed by the name of a field or by an XPath."""

from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager

from biberstream.stages.parse.biblatexml import paths
from biberstream.stages.parse.biblatexml.elements import (
    attribute,
    content,
    field_name,
    find_field,
    items,
)
from biberstream.stages.parse.biblatexml.meaning import Translator
from biberstream.stages.parse.biblatexml.paths import Spot
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings.name_reader import list_separator
from biberstream.stream.text.tex.text import is_one_group, split_outside_braces
from biberstream.stream.text.xml import Element


class XmlFields(MutableMapping[str, str]):
    """A field with elements inside reads as it would in BibTeX, and can be set in that form."""

    def __init__(self, entry: Element, translator: Translator, warn: Callable[[str], None]) -> None:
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

    def _find(self, key: str) -> Spot | None:
        if paths.is_path(key):
            with self._skipping_on_fault():
                return paths.find(self.entry, key)
        element = find_field(self.entry, key)
        return None if element is None else Spot(element)

    def _require(self, key: str) -> Spot:
        if spot := self._find(key):
            return spot
        raise KeyError(key)

    def _create(self, key: str) -> Spot:
        if paths.is_path(key):
            return paths.create(self.entry, key)
        if key in self._model.name_fields:
            return Spot(paths.add_child(self.entry, "names", {"type": key}))
        if key.endswith("date") and (prefix := key[:-4]) in self._model.date_prefixes:
            return Spot(paths.add_child(self.entry, "date", {"type": prefix} if prefix else None))
        return Spot(paths.add_child(self.entry, key))

    def _write(self, spot: Spot, text: str) -> None:
        element, name = spot
        if name:
            element.set(name, text)
            return
        had_items = self._is_list(element) and bool(items(element))
        element.text, element[:] = text, []
        for stale in ("xdata", "initial", "morelist"):
            element.attrib.pop(stale, "")
        if had_items:
            element.text, listing = None, paths.add_child(element, "list")
            for item in map(str.strip, split_outside_braces(text, list_separator(self._and))):
                paths.add_child(listing, "item").text = item[1:-1] if is_one_group(item) else item

    def _remove(self, spot: Spot) -> None:
        if spot.attribute:
            del spot.element.attrib[spot.attribute]
        elif (parent := spot.element.getparent()) is not None:
            parent.remove(spot.element)

    def _is_list(self, element: Element) -> bool:
        spec = self._model.fields.get(field_name(element))
        return bool(spec and spec.is_list)

    def _are_alike(self, source: Spot, target: Spot) -> bool:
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
