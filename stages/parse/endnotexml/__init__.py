"""EndNote's XML export. A field's name is its path in the record, such as `titles/title`."""

import re
from collections.abc import Iterator

from biberstream.stages.parse.endnotexml.vocabulary import TYPE_BY_NUMBER, VOCABULARY
from biberstream.stages.parse.exports import ForeignParser
from biberstream.stages.parse.exports.item import Item, one_line
from biberstream.stages.parse.exports.keys import is_citable
from biberstream.stages.parse.exports.markup import fill, read_nodes
from biberstream.stages.parse.xml_records import Layout, Node
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Damage
from biberstream.stream.model.sources import Source
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_LIST_ITEMS = ("author", "keyword", "url", "date")
"""Elements that are the values of their parent's field."""
_FORMATTED_FIELDS = ("titles/", "abstract")
_TAG_FOR_FACE = {"italic": "i", "bold": "b", "superscript": "sup", "subscript": "sub"}


class Parser(ForeignParser):
    format = "endnotexml"
    title = "EndNote XML"
    vocabulary = VOCABULARY

    def find_items(self, source: Source) -> Iterator[Item | Damage]:
        layout = Layout(self.title, _records, r"<record[\s>]", r"(?=</records\s*>)", _guess_key)
        for node in read_nodes(source, layout):
            yield _make_item(node) if isinstance(node, Node) else node


def _records(root: Element) -> Iterator[Element]:
    return root.iter("{*}record")


def _guess_key(text: str) -> str | None:
    library = re.search(r'db-id="(\w+)"', text)
    number = re.search(r"<rec-number>(\d+)", text)
    return f"{library[1]}:{number[1]}" if library and number else None


def _make_item(node: Node) -> Item:
    record = node.element
    item = Item(node.locate(), "generic")
    fill(item, node, _values(record, ""))
    for kind in xml.children(record, "ref-type"):
        name = one_line(kind.get("name", "")).lower()
        item.type = name or TYPE_BY_NUMBER.get(item.fields.get("ref-type", ""), "generic")
    label, number = item.fields.get("label", ""), item.fields.get("rec-number")
    library = next((key.get("db-id") for key in xml.descendants(record, "key")), None)
    if library and number:
        item.key, item.aliases = f"{library}:{number}", [label]
    elif is_citable(label):
        item.key = label
    return item


def _values(parent: Element, parent_path: str) -> Iterator[tuple[str, str, Element]]:
    for element in parent.iterchildren("{*}*"):
        name = xml.local_name(element)
        path = f"{parent_path}/{name}" if parent_path else name
        if parent_path and name in _LIST_ITEMS:
            path = parent_path
        if any(xml.local_name(child) != "style" for child in element):
            yield from _values(element, path)
        else:
            yield path, _from_attributes(element) or _text(element, path), element


def _from_attributes(element: Element) -> str:
    """Give a name or a date that is spelled out in attributes."""

    def join(separator: str, *names: str) -> str:
        return separator.join(filter(None, map(element.get, names)))

    if body := element.get("corp-name"):
        return body + ","
    if family := element.get("last-name"):
        given = join(" ", "first-name", "middle-initial") or element.get("initials")
        return ", ".join(filter(None, (family, given, element.get("suffix")))) + "," * (not given)
    return join("/", "year", "month", "day") if element.get("year") else ""


def _text(element: Element, path: str) -> str:
    pieces = [element.text or ""]
    for style in element:
        text = "".join(map(str, style.itertext()))
        faces = style.get("face", "").split() if path.startswith(_FORMATTED_FIELDS) else ()
        for tag in filter(None, map(_TAG_FOR_FACE.get, faces)):
            if words := text.strip():
                text = text.replace(words, f"<{tag}>{words}</{tag}>", 1)
        pieces += text, style.tail or ""
    return "".join(pieces)


# Other formats end in `.xml` too, so the content decides.
FORMAT = InputFormat(Parser.format, Parser, signature=r"(?s)\A\s*(?=<).*?<records\b")
