"""The body of a reply: whether it is a whole bibliography, its pages joined, and its charset."""

import json
import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from contextlib import suppress

from lxml import etree

from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, cut_off
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import DecodedText, Source
from biberstream.stream.settings import Settings
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import Codec, codec_for, unify_line_ends

_UTF16_MARKS = (BOM_UTF16_LE, BOM_UTF16_BE)
_OPENING_BYTES = 4096
_TITLES = {
    "bibtex": "BibTeX",
    "ris": "RIS",
    "biblatexml": "biblatexml",
    "endnotexml": "EndNote XML",
    "zoterordfxml": "Zotero RDF",
    "csl-json": "CSL-JSON",
    "nbib": "in PubMed's format",
}
_XML_FORMATS = {b"entries": "biblatexml", b"records": "endnotexml", b"RDF": "zoterordfxml"}

_XML_ROOT = re.compile(rb"<(?:[\w.-]+:)?(entries|records|RDF)[\s/>]")
_WEB_PAGE = re.compile(rb"(?i)<(?:!doctype\s+html|html|head|body|form|script|meta|pre|textarea)\b")
_COMMAND = re.compile(rb"@\s*+\w++\s*+[{(]")
# Stricter, since a style sheet has `@media (...)` and `@page {...}` too.
_ENTRY = re.compile(
    rb"""(?ix) @ \s*+ (?: string \s*+ [{(] | preamble \s*+ [{(]
                        | \w++ \s*+ [{(] \s*+ [^\s,{}@]*+ \s*+ , \s*+ [\w-]++ \s*+ = )"""
)
_ENTRY_START = re.compile(rb"(?m)^[ \t]*+@\w*+[ \t]*+(?:[{(]|\Z)")
_RIS_TAG = re.compile(rb"(?m)^[ \t]*+(TY|ER)[ \t?]++-")  # `?` may be a no-break space.
_PUBMED_TAG = re.compile(rb"(?m)^(?:PMID|OWN )- ")
_JSON_START = re.compile(rb'\s*+(?:\[\s*+)?\{\s*+"')
# A service's complaint is JSON too, and may well have an `id`, a `type` and a `title`.
_CSL = re.compile(
    rb'\A\s*+\[\s*+(?:\]|\{\s*+"id")|"(?:author|editor|issued|DOI|citation-key)"\s*+:'
)
_COMMENT_LINE = re.compile(rb"(?m)^%.*")
_PROSE_LINE = re.compile(rb"(?m)^[ \t]*+[^%\s]")
# Servers send ISO-8859-1 by default, whatever the file holds, so it declares nothing.
_WITHOUT_EFFECT = ("utf-8", "iso8859-1")


def check_page(page: bytes, data_format: str | None) -> None:
    """Refuse a web page or an error message, which would be misread as a bibliography.

    The content decides, since servers label good BibTeX as `text/html` too.
    """
    text = _as_ascii(page)
    found = _format_of(text)
    # An abstract may well quote HTML, but then the reply does not start with it.
    if _WEB_PAGE.search(text, 0, _OPENING_BYTES) and found not in _XML_FORMATS.values():
        if not found:
            raise FetchError("the server sent a web page, perhaps a login form, not a bibliography")
        if text.lstrip().startswith(b"<"):
            raise FetchError("the server sent a web page that shows entries; link to the raw file")
    is_other_json = found == "csl-json" and data_format != found
    is_prose = not found and _PROSE_LINE.search(text) and not _COMMAND.search(text)
    if data_format in _TITLES and (is_other_json or is_prose):
        raise FetchError(f"the reply is not {_TITLES[data_format]}")


def check_against_cache(body: bytes, cached: bytes) -> None:
    """Refuse what a failing server sends in place of a good copy, with a status that says OK."""
    cached_format = _format_of(_as_ascii(cached))
    if cached_format is None:
        return
    check_page(body, cached_format)
    if not _PROSE_LINE.search(_as_ascii(body)):
        raise FetchError("the reply is empty", FailureKind.PASSING)
    if len(body) < len(cached.rstrip()) and cached.startswith(body) and ends_inside_record(body):
        raise cut_off()


def ends_inside_record(page: bytes) -> bool:
    """The only sign of a cut in a reply that gave no length."""
    text = _as_ascii(page)
    if root := _xml_root(text):
        is_empty = text.rstrip().endswith(b"/>") and text.find(b"<", root.end()) < 0
        return not is_empty and not re.search(rb"</(?:[\w.-]+:)?%s\s*>" % root[1], text)
    if _JSON_START.match(text):
        return _is_open_json(text.rstrip())
    if _format_of(text) == "ris":
        return bool(_RIS_TAG.findall(text)[-1] != b"ER")
    start = max((found.start() for found in _ENTRY_START.finditer(text)), default=None)
    return start is not None and _is_open(_COMMENT_LINE.sub(b"", text[start:]).strip())


def _is_open_json(text: bytes) -> bool:
    try:
        with suppress(RecursionError):
            json.loads(text, strict=False, parse_int=str)
    except json.JSONDecodeError as error:
        return error.pos >= len(text) or not text.endswith((b"]", b"}"))
    return False


def _is_open(entry: bytes) -> bool:
    # An entry with its own closing line may lack a brace: that is a typo, for the parser to find.
    if entry.endswith((b"\n}", b"\n)")):
        return False
    if re.match(rb"@\w*+\s*+\{", entry):
        return entry.count(b"{") > entry.count(b"}")
    return entry.rfind(b")") <= entry.rfind(b"}")


def join_pages(pages: list[bytes]) -> bytes:
    pages = [page for page in pages if page.strip()]
    if len(pages) < 2:
        return b"".join(pages)
    first, *rest = pages
    if _xml_root(_as_ascii(first)):
        # The salvager can still read the sound records of malformed pages, one after another.
        with suppress(BiberstreamError):
            return _join_xml(pages)
    if first.startswith(_UTF16_MARKS):
        return first + b"".join(page.removeprefix(first[:2]) for page in rest)
    return b"\n".join([first, *(page.removeprefix(BOM_UTF8) for page in rest)])


def _join_xml(pages: list[bytes]) -> bytes:
    decoded = [DecodedText("", page, xml.declared_encoding(page, "", Reporter())) for page in pages]
    if any(page.invalid for page in decoded):
        return b"\n".join(pages)  # The parser must see the invalid bytes.
    first, *rest = (xml.parse_text(page.text, "", keep_comments=True) for page in decoded)
    for root in rest:
        first.extend(root)
    return etree.tostring(first, encoding="UTF-8", xml_declaration=True)


def _format_of(text: bytes) -> str | None:
    if root := _xml_root(text):
        return _XML_FORMATS[root[1]]
    if text.lstrip().startswith((b"[", b"{")) and _CSL.search(text):
        return "csl-json"
    if _ENTRY.search(text):
        return "bibtex"
    if _RIS_TAG.search(text):
        return "ris"
    return "nbib" if _PUBMED_TAG.search(text) else None


def _xml_root(text: bytes) -> re.Match[bytes] | None:
    root = _XML_ROOT.search(text) if text.lstrip().startswith(b"<") else None
    return None if root is None or _WEB_PAGE.search(text, 0, root.start()) else root


def _as_ascii(page: bytes) -> bytes:
    """Make the ASCII in a page searchable, whatever its encoding. All else becomes `?`."""
    codec = codec_for(page, "latin-1")
    text = page.removeprefix(codec.bom).decode(codec.name, "replace").replace("\0", "")
    return unify_line_ends(text).encode("ascii", "replace")


def apply_charset(source: Source, charset: str, settings: Settings) -> None:
    """Convert a source to UTF-8, if the charset is known and nothing else declares an encoding."""
    data, options = source.data or b"", settings.options
    # Every control file names an encoding, so UTF-8 there is no choice of the user's.
    chosen = options.stated if settings.control_path else options.given
    if source.spec.encoding or "input_encoding" in chosen:
        return
    with suppress(BiberstreamError, UnicodeError):
        codec = codec_for(data, charset)
        is_declared = codec_for(data, options.input_encoding) != Codec("utf-8")
        if is_declared or codec.name in _WITHOUT_EFFECT:
            return
        if xml.declared_encoding(data, source.path, source.held):
            return
        # Invalid bytes stay invalid, for the parser to report with their entries.
        source.data = Codec("utf-8").encode(codec.decode(data, source.path))
        message = f"Reading '{source.path}' as {codec.name.upper()}, which its server names"
        if not data.isascii() and data.decode(errors="ignore").encode() == data:
            message += ", but it is valid UTF-8 too. If letters look wrong, name its encoding"
            source.held.warn("input-encoding", message, Location(source.path))
        else:
            source.held.info("encoding", message)
