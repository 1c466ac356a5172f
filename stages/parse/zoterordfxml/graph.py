"""The resources of an export, which refer to each other: works, journals, notes and files."""

import re
from collections.abc import Iterator, Sequence
from html import unescape

from biberstream.stages.parse.xml_records import Node
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
ABOUT, _RESOURCE = _RDF + "about", _RDF + "resource"
_PREFIXES = {
    _RDF: "rdf",
    "{http://www.zotero.org/namespaces/export#}": "z",
    "{http://purl.org/dc/elements/1.1/}": "dc",
    "{http://purl.org/dc/terms/}": "dcterms",
    "{http://purl.org/net/biblio#}": "bib",
    "{http://purl.org/rss/1.0/modules/link/}": "link",
    "{http://xmlns.com/foaf/0.1/}": "foaf",
    "{http://prismstandard.org/namespaces/1.2/basic/}": "prism",
    "{http://nwalsh.com/rdf/vCard#}": "vcard",
}
_LINKS = ("dcterms:isPartOf", "dcterms:isReferencedBy", "link:link")
_HTML_BREAK = re.compile(r"<(?:/p|/div|/li|/h\d|br ?/?)>")
_HTML_TAG = re.compile(r"</?[A-Za-z][^<>]*>")

_Values = Iterator[tuple[str, str, Element]]


class Graph:
    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._by_address = {node.element.get(ABOUT): node.element for node in nodes}

    def works(self) -> Iterator[Node]:
        """Give the resources that have a type, but for the attachments of others."""
        links = (link for node in self._nodes for link in xml.children(node.element, "link"))
        attached = {link.get(_RESOURCE, "") for link in links}
        for node in self._nodes:
            kind = node.element.findtext("{*}itemType")
            if kind is not None and not (
                kind == "attachment" and node.element.get(ABOUT) in attached
            ):
                yield node

    def values(self, work: Element) -> _Values:
        """Give the path and text of each value. A resource that is linked to counts as nested."""
        for element in work.iterchildren("{*}*"):
            name, address = _name(element), element.get(_RESOURCE)
            if name in _LINKS and address in self._by_address and address:
                linked = self._by_address[address]
                for path, text, _ in _values(linked, f"{name}/{_name(linked)}"):
                    yield path, text, element
            else:
                yield from _values(element, name)


def _values(element: Element, path: str) -> _Values:
    if path.endswith("/rdf:Seq"):
        for person in xml.descendants(element, "Person"):
            yield path.removesuffix("/rdf:Seq"), _person(person), person
    elif len(element):
        for child in element.iterchildren("{*}*"):
            yield from _values(child, f"{path}/{_name(child)}")
    else:
        text = element.text or element.get(_RESOURCE, "")
        if path.endswith("bib:Memo/rdf:value"):
            text = unescape(_HTML_TAG.sub("", _HTML_BREAK.sub(" ", text)))
        yield path, text, element


def _person(element: Element) -> str:
    """Give `Family, Given`. The comma stays if there is no given name: that marks a body."""
    parts = {xml.local_name(part).lower(): (part.text or "").strip() for part in element}
    family, given = parts.get("surname", ""), parts.get("givenname", "")
    if family and given:
        return f"{family}, {given}"
    name = family or given
    return name.replace(",", ",,") + "," * (" " in name)


def _name(element: Element) -> str:
    """Use Zotero's prefixes, whichever the file has declared."""
    name = xml.local_name(element)
    prefix = _PREFIXES.get(str(element.tag).removesuffix(name), element.prefix)
    return f"{prefix}:{name}" if prefix else name
