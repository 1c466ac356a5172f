"""Turn the elements of an entry into the values of its fields."""

import re
from collections.abc import Callable, Iterator

from biberstream.stages.parse.biblatexml.elements import (
    attribute,
    content,
    field_name,
    has_remark,
    items,
)
from biberstream.stages.parse.biblatexml.names import read_names, reference
from biberstream.stream.biblatexml import UNKNOWN
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.model.values.uris import encode_uri
from biberstream.stream.model.values.value import Value
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_SHORT_YEAR = re.compile(r"(?<![^/])(-?)([0-9]{1,3})(?![\dX])")
_RELATED = {
    "ids": "related",
    "type": "relatedtype",
    "string": "relatedstring",
    "options": "relatedoptions",
}


class Translator:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def values(self, entry: Element, on_repeat: Callable[[Element], None]) -> dict[str, Value]:
        values: dict[str, Value] = {}
        implied: dict[str, Value] = {}
        notes = []
        for element in entry.iterchildren("*"):
            name = field_name(element)
            if name.endswith("+an"):
                notes.append(_annotation(element))
            elif name in values:
                on_repeat(element)
            else:
                values[name] = self.value(element)
                if name == "related":
                    implied = dict(_about_related(element))
        if notes:
            values["+an"] = tuple(notes)
        return values | {name: value for name, value in implied.items() if not values.get(name)}

    def value(self, element: Element) -> Value:
        spec = self.settings.model.fields.get(field_name(element))
        if spec is None:
            return content(element)
        if spec.datatype == "name":
            return self._names(element)
        if xdata := reference(element, self.settings):
            return xdata
        if spec.datatype == "date":
            return _date(element)
        if spec.datatype == "range":
            return tuple(map(self._range, items(element))) or content(element).strip()
        if spec.separated:
            return self._items(element) or content(element).strip()
        return self._list(element) if spec.is_list else self._text(element, spec)

    def _names(self, element: Element) -> Value:
        """Bare text, such as a source map leaves, is read as in BibTeX."""
        return read_names(element, self.settings) or " ".join(content(element).split())

    def _items(self, element: Element) -> tuple[str, ...]:
        texts = (reference(item, self.settings) or content(item).strip() for item in items(element))
        return tuple(filter(None, texts))

    def _list(self, element: Element) -> tuple[str, ...]:
        listed = self._items(element) or tuple(filter(None, [content(element).strip()]))
        others = self.settings.options.others_string
        return (*listed, others) if xml.flag(element, "morelist") else listed

    def _range(self, item: Element) -> Range:
        start = item.find("{*}start")
        if start is None:
            return Range(reference(item, self.settings) or content(item).strip())
        end = item.find("{*}end")
        return Range(content(start).strip(), "" if end is None else content(end).strip())

    def _text(self, element: Element, spec: FieldSpec) -> str:
        text = content(element)
        if spec.datatype in ("literal", "code"):
            return text
        # For a document biber encodes even the raw form of a URI. A conversion should not.
        if spec.datatype == "uri" and "%" not in text and self.settings.control_path:
            return encode_uri(text.strip())
        return text.strip()


def _date(element: Element) -> str:
    ends = element.find("{*}start"), element.find("{*}end")
    if ends == (None, None):
        text = content(element).strip()
    else:
        text = "/".join(
            ".." if end is None else content(end).strip() or ".." * (not has_remark(end, UNKNOWN))
            for end in ends
        )
    # biber writes the year 43 without the zeros that ISO 8601 asks for.
    return _SHORT_YEAR.sub(lambda year: year[1] + year[2].zfill(4), text)


def _about_related(element: Element) -> Iterator[tuple[str, str]]:
    """Give the fields that the items of `<related>` carry as attributes."""
    for name, field in _RELATED.items():
        if stated := [text for item in items(element) if (text := attribute(item, name))]:
            yield field, ",".join(stated) if name == "ids" else stated[-1]


def _annotation(element: Element) -> Annotation:
    item = attribute(element, "item").strip()
    return Annotation(
        attribute(element, "field").casefold(),
        content(element),
        attribute(element, "name") or "default",
        item=int(item) if item.isdecimal() and len(item) < 10 else None,
        part=attribute(element, "part") or None,
        literal=bool(xml.flag(element, "literal")),
    )
