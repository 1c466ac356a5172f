"""What the elements of an entry hold, and which field each stands for."""

from lxml import etree

from biberstream.stream.text import xml
from biberstream.stream.text.tex.text import compose
from biberstream.stream.text.xml import Element


def field_name(element: Element) -> str:
    """Give `author` for `<names type="author">`, `urldate` for `<date type="url">`, and so on."""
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
    """Give all the text in an element, without its comments."""
    if not len(element):
        return compose(element.text or "")
    return compose(etree.tostring(element, method="text", encoding=str, with_tail=False))


def attribute(element: Element, name: str) -> str:
    return compose(element.get(name, ""))


def items(element: Element) -> list[Element]:
    return element.findall("{*}list/{*}item") or list(element.iterchildren("{*}key", "{*}item"))


def has_remark(element: Element, remark: str) -> bool:
    return any((c.text or "").strip() == remark for c in element.iterchildren(etree.Comment))
