"""Zotero's RDF export. A field's name is its path in the item, such as `dc:title`."""

import re
from collections.abc import Callable, Iterator
from html import unescape

from biberstream.stages.parse.exports import ForeignParser
from biberstream.stages.parse.exports.item import Item, one_line
from biberstream.stages.parse.exports.keys import is_citable
from biberstream.stages.parse.exports.markup import fill, read_nodes
from biberstream.stages.parse.xml_records import Layout, Node
from biberstream.stages.parse.zoterordfxml.graph import ABOUT, Graph
from biberstream.stages.parse.zoterordfxml.vocabulary import VOCABULARY
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.records import Damage
from biberstream.stream.model.sources import Source
from biberstream.stream.text.xml import Element

_START = r"<[\w:]++(?:\s++rdf:about=|>\s*+<z:itemType>)"
_PINNED_KEY = re.compile(r"^(?:citation key|bibtex): *(\S+) *$", re.IGNORECASE | re.MULTILINE)
_BIBTEX_KEY = re.compile(r"""[^\s"#%'(),={}\\~]+""")


class Parser(ForeignParser):
    format = "zoterordfxml"
    title = "Zotero RDF"
    vocabulary = VOCABULARY

    def find_items(self, source: Source) -> Iterator[Item | Damage]:
        layout = Layout(self.title, _resources, _START, r"(?=</rdf:RDF\s*>)", _guess_key)
        found = read_nodes(source, layout)
        graph = Graph([node for node in found if isinstance(node, Node)])
        # Without a document the keys are bound for a BibTeX file, which allows less than LaTeX.
        is_key = is_citable if self.settings.control_path else _BIBTEX_KEY.fullmatch
        yield from (_make_item(node, graph, is_key) for node in graph.works())
        yield from (damage for damage in found if isinstance(damage, Damage))


def _resources(root: Element) -> Iterator[Element]:
    return root.iterchildren("{*}*")


def _guess_key(text: str) -> str | None:
    found = re.match(r'<[\w:]+\s+rdf:about="#?([^"]+)"', text)
    return unescape(found[1]) if found else None


def _make_item(node: Node, graph: Graph, is_key: Callable[[str], object]) -> Item:
    item = Item(node.locate())
    values = []
    for name, text, element in graph.values(node.element):
        if name == "dc:description" and (pinned := _PINNED_KEY.search(text)):
            item.key, text = one_line(pinned[1]), _PINNED_KEY.sub("", text)
        values.append((name, text, element))
    fill(item, node, values)
    item.type = item.fields.pop("z:itemtype", "document").lower()
    # Zotero names an item by its ISBN or URL, and a URL may have what no key can.
    address = one_line(node.element.get(ABOUT, "")).removeprefix("#")
    item.key = item.fields.get("z:citationkey", item.key)
    if not item.key and is_key(address):
        item.key = address
    item.aliases = [address]
    return item


FORMAT = InputFormat(Parser.format, Parser, (".rdf",), r"(?s)\A\s*(?=<).*?<(?:\w+:)?RDF\b")
