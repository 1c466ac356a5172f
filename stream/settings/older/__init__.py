"""The settings of older releases of biblatex and biber, translated into today's vocabulary."""

from lxml import etree

from biberstream.stream.text.xml import Element


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: str) -> Element:
    child = etree.SubElement(parent, tag, attributes)
    child.text = text
    return place(child, parent.sourceline)


def place(element: Element, line: int | None) -> Element:
    # libxml2 keeps a line number in 16 bits.
    element.sourceline = min(line or 0, 0xFFFF)  # type: ignore[misc]
    return element
