"""The records of an XML export. Programs leave slips in these whose meaning is plain."""

from collections.abc import Iterable

from biberstream.stages.parse.exports.item import Item
from biberstream.stages.parse.xml_records import Layout, Node, mend, read_document, source_text
from biberstream.stream.model.records import Damage
from biberstream.stream.model.sources import Source
from biberstream.stream.text.xml import Element


def read_nodes(source: Source, layout: Layout) -> list[Node | Damage]:
    path, held = source.path, source.held
    document = read_document(mend(source_text(source), path, held), path, layout, held)
    if document.fault and not any(isinstance(each, Damage) for each in document.records):
        message = f"{document.fault.message}; the records are read all the same"
        held.warn("malformed-xml", message, document.fault.location)
    return document.records


def fill(item: Item, node: Node, values: Iterable[tuple[str, str, Element]]) -> None:
    """Give an item its fields, from each value's name, text and element."""
    grouped: dict[str, tuple[list[str], Element]] = {}
    for name, text, element in values:
        grouped.setdefault(name if "/" in name else name.lower(), ([], element))[0].append(text)
    for name, (texts, element) in grouped.items():
        item.add(name, texts, node.locate(element).line or 1)
