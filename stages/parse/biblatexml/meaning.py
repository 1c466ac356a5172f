"""Turn the elements of an entry into the values of its fields."""

import re

from lxml import etree

from biberstream.stream.model.values import Value
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.name_parts import initial_of, join_words
from biberstream.stream.model.values.names import Name, NameList, NamePart, ScopedOptions
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.model.values.uris import encode_uri
from biberstream.stream.settings import Settings
from biberstream.stream.settings.schemas.biblatexml import BRACED, UNKNOWN
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose
from biberstream.stream.text.xml import Element

_SHORT_YEAR = re.compile(r"(?<![^/])(-?)([0-9]{1,3})(?![\dX])")
_RELATED = {"ids": "related"} | {name: "related" + name for name in ("type", "string", "options")}
"""The fields that the items of `<related>` carry as attributes."""


def read_values(entry: Element, settings: Settings) -> tuple[dict[str, Value], list[str]]:
    """Return the fields of an entry, and the names of those that are repeated."""
    values: dict[str, Value] = {}
    implied: dict[str, Value] = {}
    notes, repeated = [], []
    for element in entry.iterchildren("*"):
        name = field_name(element)
        if name.endswith("+an"):
            notes.append(_annotation(element))
        elif name in values:
            repeated.append(name)
        else:
            values[name] = read_value(element, settings)
            for short, field in _RELATED.items() if name == "related" else ():
                if stated := [text for item in items(element) if (text := attribute(item, short))]:
                    implied[field] = ",".join(stated) if short == "ids" else stated[-1]
    if notes:
        values["+an"] = tuple(notes)
    return values | {n: value for n, value in implied.items() if not values.get(n)}, repeated


def read_value(element: Element, settings: Settings) -> Value:
    spec = settings.model.fields.get(field_name(element))
    if spec is None:
        return content(element)
    if spec.datatype == "name":
        # Bare text, such as a source map leaves, is read as in BibTeX.
        return _read_names(element, settings) or " ".join(content(element).split())
    if xdata := _reference(element, settings):
        return xdata
    if spec.datatype == "date":
        return _date(element)
    if spec.datatype == "range":
        return tuple(_range(item, settings) for item in items(element)) or content(element).strip()
    if not (spec.separated or spec.is_list):
        text = content(element)
        # For a document biber encodes even the raw form of a URI. A conversion should not.
        if spec.datatype == "uri" and "%" not in text and settings.control_path:
            return encode_uri(text.strip())
        return text if spec.datatype in ("literal", "code") else text.strip()
    listed = tuple(filter(None, (_item(item, settings) for item in items(element))))
    if spec.separated:
        return listed or content(element).strip()
    listed = listed or tuple(filter(None, [content(element).strip()]))
    return (*listed, settings.options.others_string) if xml.is_set(element, "morelist") else listed


def _item(item: Element, settings: Settings) -> str:
    return _reference(item, settings) or content(item).strip()


def _range(item: Element, settings: Settings) -> Range:
    start, end = item.find("{*}start"), item.find("{*}end")
    if start is None:
        return Range(_item(item, settings))
    return Range(content(start).strip(), "" if end is None else content(end).strip())


def _date(element: Element) -> str:
    ends = element.find("{*}start"), element.find("{*}end")
    text = content(element).strip() if ends == (None, None) else "/".join(map(_date_end, ends))
    # biber writes the year 43 without the zeros that ISO 8601 asks for.
    return _SHORT_YEAR.sub(lambda year: year[1] + year[2].zfill(4), text)


def _date_end(end: "Element | None") -> str:
    if end is None:
        return ".."
    return content(end).strip() or ("" if has_remark(end, UNKNOWN) else "..")


def _annotation(element: Element) -> Annotation:
    item = attribute(element, "item").strip()
    return Annotation(
        attribute(element, "field").casefold(),
        content(element),
        attribute(element, "name") or "default",
        item=int(item) if item.isdecimal() and len(item) < 10 else None,
        part=attribute(element, "part") or None,
        literal=xml.is_set(element, "literal"),
    )


def _read_names(element: Element, settings: Settings) -> NameList:
    people = [element] if element.get("xdata") else xml.children(element, "name")
    names = (_read_name(person, settings) for person in people)
    return NameList(
        tuple(name for name in names if name.parts or name.xdata),
        more=xml.is_set(element, "morenames"),
        options=_options(element, "NAMELIST", settings),
    )


def _reference(element: Element, settings: Settings) -> str | None:
    """Return an `xdata` attribute as BibTeX spells it."""
    target = attribute(element, "xdata")
    return settings.options.xdatamarker + settings.options.xnamesep + target if target else None


def _read_name(element: Element, settings: Settings) -> Name:
    if xdata := _reference(element, settings):
        return Name((), xdata=xdata)
    given = {part.get("type"): part for part in reversed(element.findall("{*}namepart"))}
    parts = (_read_part(given[kind], kind) for kind in settings.model.name_parts if kind in given)
    return Name(
        tuple(part for part in parts if part.text),
        _options(element, "NAME", settings),
        identity=(settings.dialect.name_identities and attribute(element, "id")) or None,
        gender=attribute(element, "gender") or None,
    )


def _read_part(element: Element, kind: str) -> NamePart:
    pieces = element.findall("{*}namepart") or [element]
    braced = has_remark(element, BRACED)
    words, initials = [], []
    for piece in pieces:
        if word := content(piece).strip():
            words.append(word)
            stated = attribute(piece, "initial").split()
            initials += stated if stated or braced else [initial_of(word)]
    return NamePart(kind, " ".join(words) if braced else join_words(words), tuple(initials), braced)


def _options(element: Element, scope: str, settings: Settings) -> ScopedOptions:
    pairs = (pair for each in element.items() for pair in settings.style.expand(scope, *each))
    return tuple(dict(pairs).items())


def field_name(element: Element) -> str:
    """Return `author` for `<names type="author">`, `urldate` for `<date type="url">`, and so on."""
    name = xml.local_name(element).casefold()
    if name == "names":
        return element.get("type", name).casefold()
    if name == "date":
        return element.get("type", "").casefold() + name
    if name == "annotation" and element.get("field"):
        return element.get("field", "").casefold() + "+an"
    return name


def find_field(entry: Element, name: str) -> "Element | None":
    return next((child for child in entry.iterchildren("*") if field_name(child) == name), None)


def content(element: Element) -> str:
    """Return all the text in an element, without its comments."""
    if not len(element):
        return compose(element.text or "")
    return compose(etree.tostring(element, method="text", encoding=str, with_tail=False))


def attribute(element: Element, name: str) -> str:
    return compose(element.get(name, ""))


def items(element: Element) -> list[Element]:
    return element.findall("{*}list/{*}item") or list(element.iterchildren("{*}key", "{*}item"))


def has_remark(element: Element, remark: str) -> bool:
    return any((c.text or "").strip() == remark for c in element.iterchildren(etree.Comment))
