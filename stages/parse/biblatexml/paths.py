"""Find, and where need be create, what an XPath in a source map points at."""

import re
from typing import NamedTuple

from lxml import etree

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.biblatexml import NAMESPACE, PREFIX
from biberstream.stream.text.xml import Element

_STEP = lazy_pattern(r"(?:[^/\[]|\[[^\]]*\])+")
_EQUALS = r"""\[\s*@([\w.-]+)\s*=\s*["']([^"']*)["']\s*\]"""
_PLAIN_STEP = lazy_pattern(rf"{PREFIX}:([\w.-]+)((?:{_EQUALS})*)")


class Spot(NamedTuple):
    """An element, or one of its attributes."""

    element: Element
    attribute: str | None = None


def is_path(key: str) -> bool:
    return "/" in key or "[" in key or key.startswith(("@", PREFIX + ":"))


def find(entry: Element, path: str) -> Spot | None:
    """Give the first match. A text node stands for its element."""
    try:
        found = entry.xpath(path, namespaces={PREFIX: NAMESPACE})
    except etree.XPathError as error:
        raise ValueError(f"'{path}' is not a valid XPath") from error
    if not isinstance(found, list) or not found:
        return None
    node = found[0]
    if etree.iselement(node):
        return Spot(node) if isinstance(node.tag, str) else None
    if not hasattr(node, "getparent"):
        return None
    parent = node.getparent()
    return Spot(parent.getparent() if node.is_tail else parent, node.attrname)


def create(entry: Element, path: str) -> Spot:
    """Follow a path, and add each element that is missing on the way."""
    if found := find(entry, path):
        return found
    spot = Spot(entry)
    for step in _STEP.findall(path):
        if found := find(spot.element, step):
            spot = found
        elif re.fullmatch(r"@[\w.-]+", step):
            spot = Spot(spot.element, step[1:])
        elif plain := _PLAIN_STEP.fullmatch(step):
            attributes = dict(re.findall(_EQUALS, plain[2]))
            spot = Spot(add_child(spot.element, plain[1], attributes))
        elif step != "text()":
            raise ValueError(f"cannot create '{step}' of '{path}'")
    return spot


def add_child(parent: Element, name: str, attributes: dict[str, str] | None = None) -> Element:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{name}", attributes)
