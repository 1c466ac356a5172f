"""XML as data: read without loading any other file, and walked without regard to namespaces."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.encoding import REPLACEMENT, Codec, decode, find_codec

Element: TypeAlias = "etree._Element"

_DECLARED = lazy_pattern(r"""[^<]*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)""", re.ASCII)
_DECLARATION_BYTES = 1024
_TEX_ENCODING = lazy_pattern(r"<bcf:key>output_encoding</bcf:key>\s*<bcf:value>([\w.:-]+)<")


class _NoOtherFiles(etree.Resolver):
    """Before 6.1.3, lxml loads a parameter entity's file even if told to expand internal ones."""

    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        return self.resolve_string("", context)


def parse_xml(data: bytes, path: str, report: Reporter | None = None) -> Element:
    """Return the root element. Every element of the result knows its file and line."""
    text = decode(data, declared_encoding(data, path, report or Reporter()), path)
    # A control file always declares UTF-8, but pdfTeX writes keys in the document's own encoding.
    has_invalid_bytes = REPLACEMENT in text and REPLACEMENT.encode() not in data
    if has_invalid_bytes and (tex := _TEX_ENCODING.search(text)):
        text = decode(data, tex[1], path)
    return parse_text(text, path, expand_entities=False)


def declared_encoding(data: bytes, path: str, report: Reporter) -> str | None:
    found = _DECLARED.match(data[:_DECLARATION_BYTES].decode("latin-1"))
    if found is None:
        return None
    encoding = found[1]
    try:
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        return None if Codec(find_codec(encoding)).is_wide else encoding
    except BiberstreamError:
        message = f"File '{path}' declares the unknown encoding '{encoding}' - ignoring"
        report.warn("input-encoding", message, Location(path, 1))
        return None


def parse_text(
    text: str, path: str, *, keep_comments: bool = False, expand_entities: bool = True
) -> Element:
    """Only entities that the text itself defines are ever expanded, within libxml2's limits."""
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities="internal" if expand_entities else False,
        load_dtd=False,
        no_network=True,
        remove_comments=not keep_comments,
        remove_pis=True,
    )
    parser.resolvers.add(_NoOtherFiles())
    # The declaration is blanked out. People leave empty lines above it, and the libxml2 in lxml's
    # wheels for Windows refuses an unknown encoding even though it is overruled.
    if text.lstrip("\ufeff \t\r\n").startswith("<?xml "):
        head, _, body = text.partition("?>")
        text = "\n" * head.count("\n") + " " * len(head.rpartition("\n")[2] + "?>") + body
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        at = Location(path, error.lineno or 1)
        raise BiberstreamError("malformed-xml", f"Malformed XML: {error.msg}", at) from None
    root.getroottree().docinfo.URL = path.encode(errors="replace").decode()
    return root


def locate(element: Element) -> Location:
    return Location(element.getroottree().docinfo.URL or "", element.sourceline)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element, name: str) -> Iterator[Element]:
    return element.iterchildren("{*}" + name)


def below(elements: Iterable[Element], *path: str) -> list[Element]:
    """Return what a path of child names leads to from each of some elements, in order."""
    for name in path:
        elements = [child for element in elements for child in children(element, name)]
    return list(elements)


def descendants(element: Element, name: str) -> Iterator[Element]:
    return element.iterdescendants("{*}" + name)


def ordered(element: Element, name: str) -> list[Element]:
    """Return the children of one name by their `order` attribute."""
    return sorted(children(element, name), key=lambda child: number(child, "order") or 0)


def text(element: Element) -> str:
    return unicodedata.normalize("NFC", element.text or "")


def child_text(element: Element, name: str) -> str:
    """Return the text of the first child of a name, as it is written."""
    child = next(children(element, name), None)
    return "" if child is None else child.text or ""


def texts(element: Element, name: str) -> tuple[str, ...]:
    return tuple(text(child).strip() for child in children(element, name))


def words(element: Element, name: str) -> tuple[str, ...]:
    """Return the words in all the children of a name."""
    return tuple(word for child in children(element, name) for word in text(child).split())


def required(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        message = f"<{local_name(element)}> needs the attribute '{attribute}'"
        raise BiberstreamError("bad-setting", message, locate(element))
    return value


def flag(element: Element, attribute: str) -> bool | None:
    """As `is_set`, where to leave the attribute out is a third choice."""
    return None if element.get(attribute) is None else is_set(element, attribute)


def is_set(element: Element, attribute: str) -> bool:
    return is_on(element.get(attribute, ""))


def is_on(switch: str) -> bool:
    """Read a switch in a control or configuration file. As in biber, an unknown word means on."""
    return switch.lower() not in ("", "0", "false")


def number(element: Element, attribute: str) -> int | None:
    value = element.get(attribute)
    if not value:
        return None
    try:
        return int(value)
    except ValueError:
        message = f"'{attribute}' of <{local_name(element)}> must be a whole number, not '{value}'"
        raise BiberstreamError("bad-setting", message, locate(element)) from None
