"""Telling a bibliography from what else a server may send, and making one source of its pages."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE

from biberstream.stages.fetch.remote.policy import FetchError

_UTF16_MARKS = (BOM_UTF16_LE, BOM_UTF16_BE)
_XML_NAMESPACE = b"biblatex-biber.sourceforge.net/biblatexml"
_OPENING_BYTES = 4096

_WEB_PAGE = re.compile(rb"(?i)<(?:!doctype\s+html|html|head|body|form|script|meta)\b")
_COMMAND = re.compile(rb"@\s*+\w++\s*+[{(]")
# Stricter, since a style sheet has `@media (...)` and `@page {...}` too.
_ENTRY = re.compile(
    rb"""(?ix) @ \s*+ (?: string \s*+ [{(] | preamble \s*+ [{(]
                        | \w++ \s*+ [{(] \s*+ [^\s,{}@]*+ \s*+ , \s*+ [\w-]++ \s*+ = )"""
)
_COMMENT_LINE = re.compile(rb"(?m)^%.*")
_PROSE_LINE = re.compile(rb"(?m)^[ \t]*+[^%\s]")


def check_page(page: bytes, data_format: str | None) -> None:
    """Refuse a login page or an error message, which would read as an empty bibliography.

    The content decides, since servers label good BibTeX as `text/html` too.
    """
    text = _as_ascii(page)
    if _XML_NAMESPACE in text[:_OPENING_BYTES] or _ENTRY.search(text):
        return
    if _WEB_PAGE.search(text, 0, _OPENING_BYTES):
        raise FetchError("the server sent a web page, perhaps a login form, not a bibliography")
    if data_format == "bibtex" and _PROSE_LINE.search(text) and not _COMMAND.search(text):
        raise FetchError("the reply is not BibTeX")


def ends_inside_entry(page: bytes) -> bool:
    """The only sign of a cut in a reply that gave no length."""
    _, found, last_entry = (b"\n" + _as_ascii(page)).rpartition(b"\n@")
    tail = _COMMENT_LINE.sub(b"", last_entry).rstrip() if found else b""
    # An entry that lacks a brace but ends with one has a typo, which is the parser's business.
    return tail.count(b"{") > tail.count(b"}") and not tail.endswith(b"}")


def join_pages(pages: list[bytes]) -> bytes:
    pages = [page for page in pages if page.strip()]
    if len(pages) < 2:
        return b"".join(pages)
    first, *rest = pages
    if _XML_NAMESPACE in _as_ascii(first[:_OPENING_BYTES]):
        return _join_xml(pages)
    if first.startswith(_UTF16_MARKS):
        return first + b"".join(page.removeprefix(first[:2]) for page in rest)
    return b"\n".join([first, *(page.removeprefix(BOM_UTF8) for page in rest)])


def _join_xml(pages: list[bytes]) -> bytes:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        first, *rest = (etree.fromstring(page, parser) for page in pages)
    except etree.XMLSyntaxError as error:
        raise FetchError(f"one of its pages is not well-formed XML: {error.msg}") from error
    for root in rest:
        first.extend(root)
    return etree.tostring(first, encoding="UTF-8", xml_declaration=True)


def _as_ascii(page: bytes) -> bytes:
    """Make the ASCII in a page searchable, whatever its encoding."""
    if page.startswith(_UTF16_MARKS):
        return page[2:].replace(b"\0", b"")
    return page.removeprefix(BOM_UTF8)
