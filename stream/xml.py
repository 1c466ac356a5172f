"""XML as data: read with entities and the network off, and walked without regard to namespaces."""

import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from biberstream.stream.diagnostics import BiberstreamError, Location

Element: TypeAlias = "etree._Element"


def parse_xml(data: bytes, path: str) -> Element:
    """Give the root element. Every element of the result knows its file and line."""
    try:
        return _parse(data, path, encoding=None)
    except etree.XMLSyntaxError as error:
        # Editors and 8-bit TeX engines write Windows-1252 under a header that promises UTF-8,
        # and people leave a blank line above the header.
        for encoding in ("utf-8", "cp1252", "latin-1"):
            try:
                return _parse(_header_first(data.decode(encoding)).encode(), path, "utf-8")
            except (etree.XMLSyntaxError, UnicodeDecodeError):
                continue
        at = Location(path, error.lineno or 1)
        raise BiberstreamError("malformed-xml", f"Malformed XML: {error.msg}", at) from None


def _header_first(text: str) -> str:
    body = text.lstrip("\ufeff \t\r\n")
    blank_lines = "\n" * text.count("\n", 0, len(text) - len(body))
    return body.replace("?>", "?>" + blank_lines, 1) if body.startswith("<?xml") else text


def _parse(data: bytes, path: str, encoding: str | None) -> Element:
    parser = etree.XMLParser(
        encoding=encoding,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    root = etree.fromstring(data, parser)
    root.getroottree().docinfo.URL = path.encode(errors="replace").decode()
    return root


def locate(element: Element) -> Location:
    return Location(element.getroottree().docinfo.URL or "", element.sourceline)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element, name: str) -> Iterator[Element]:
    return element.iterchildren("{*}" + name)


def descendants(element: Element, name: str) -> Iterator[Element]:
    return element.iterdescendants("{*}" + name)


def ordered(element: Element, name: str) -> list[Element]:
    """Give the children of one name by their `order` attribute."""
    return sorted(children(element, name), key=lambda child: number(child, "order") or 0)


def text(element: Element) -> str:
    return unicodedata.normalize("NFC", element.text or "")


def texts(element: Element, name: str) -> tuple[str, ...]:
    return tuple(text(child).strip() for child in children(element, name))


def words(element: Element, name: str) -> tuple[str, ...]:
    """Give the names that some children hold, one or several to each."""
    return tuple(word for child in children(element, name) for word in text(child).split())


def required(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        message = f"<{local_name(element)}> needs the attribute '{attribute}'"
        raise BiberstreamError("bad-setting", message, locate(element))
    return value


def flag(element: Element, attribute: str) -> bool | None:
    value = element.get(attribute)
    return None if value is None else value.lower() not in ("", "0", "false")


def number(element: Element, attribute: str) -> int | None:
    value = element.get(attribute)
    if not value:
        return None
    try:
        return int(value)
    except ValueError:
        message = f"'{attribute}' of <{local_name(element)}> must be a whole number, not '{value}'"
        raise BiberstreamError("bad-setting", message, locate(element)) from None
