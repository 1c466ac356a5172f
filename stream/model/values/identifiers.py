"""DOIs, arXiv numbers, PubMed ids, ISBNs and ISSNs: find, normalise and validate them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.standard_numbers import convert_isbn, is_valid_isbn

# The shape of each kind, for use in other patterns.
DOI = r"10\.[0-9]{4,9}(?:\.[0-9]+){0,4}/\S+"
_MONTH = r"[0-9]{2}(?:0[1-9]|1[0-2])"
ARXIV = rf"(?:{_MONTH}\.[0-9]{{4,5}}|[A-Za-z-]{{2,20}}(?:\.[A-Za-z-]+)?/{_MONTH}[0-9]{{3}})"
ISBN = r"(?:97[89][ -]*+)?(?:[0-9][ -]*+){9}[0-9Xx]"
ISSN = r"[0-9]{4}(?:--|[-‐‑–])?[0-9]{3}[0-9Xx]"
DOI_RESOLVER = r"(?:https?://)?(?:dx\.|www\.)?doi\.(?:acm\.|ieeecomputersociety\.)?org/"
ARXIV_DOI = "10.48550/arxiv."
"""What stands before the number in the DOI that arXiv registers for each preprint."""

_ANY_DOI = rf"(?:{DOI}|(?<![\w.])10/[A-Za-z0-9]++(?![^\s?#.,;]))"
"""Also a short one from shortdoi.org, such as `10/gfx3k2`."""
_DOI = lazy_pattern(f"({_ANY_DOI})")
BEFORE_DOI = lazy_pattern(rf"(?i)\s*+(?:(?P<resolver>{DOI_RESOLVER})|doi\b:?\s*+)+")
# The host may be a library's proxy, as in `doi.org.proxy.example.edu`.
_DOI_IN_ADDRESS = lazy_pattern(
    rf"(?:doi\.[a-z.]{{1,40}}/|/doi/(?:[a-z]+/)?|^doi:\s*)(?={_ANY_DOI})([^\s?#]+)"
)
_DOI_AS_NOTE = lazy_pattern(
    rf"^(?:available at |url )?(?:doi\W*|\S*doi\.org/)(?={_ANY_DOI})([^\s?#]+)"
)
_MAY_NAME_DOI = {"doi": _DOI} | dict.fromkeys(("url", "howpublished", "eprint"), _DOI_IN_ADDRESS)
_MAY_NAME_DOI["note"] = _DOI_AS_NOTE

_ARXIV = lazy_pattern(rf"({ARXIV})(?:v[1-9][0-9]{{0,2}})?")
_ARXIV_AS_EPRINT = lazy_pattern(rf"(?:arxiv:\s*)?({ARXIV})(?:v\d+)?(?:\s*\[\S+\])?")
_ARXIV_PAGE = r"arxiv\.org/(?:abs|pdf|html)/"
# A note that only mentions arXiv further on may well speak of another work.
_ARXIV_IN_TEXT = lazy_pattern(
    rf"(?:^(?:arxiv\W*)?(?:(?:preprint|e-?prints?)\W*)?arxiv\W*|^abs/|{re.escape(ARXIV_DOI)}"
    rf"|^(?:available at |url)?\S*{_ARXIV_PAGE})({ARXIV})(?!\d)"
)
_MAY_NAME_ARXIV = ("eprint", "doi", "url", "journaltitle", "volume", "eid", "howpublished", "note")
_FIRST_MONTH, _FIRST_MONTH_WITH_FIVE_DIGITS = "0704", "1501"
_SUBJECT_CLASS = lazy_pattern(r"\.[a-z-]+(?=/)")
_VERSION = lazy_pattern(r"v[0-9]+$")
_ISBN = lazy_pattern(rf"(?<![\d-]){ISBN}(?![\d-])")

_LABELLED = lazy_pattern(r"(doi|arxiv|pmid|isbn): *(.+)")
_ADDRESS = lazy_pattern(
    rf"""(?:https?://)? (?:www\.|export\.)?
        (?: {DOI_RESOLVER} (?P<doi> [^?#]+ )
          | {_ARXIV_PAGE} (?P<arxiv> [^?#]+? ) (?:\.pdf)? /?
          | (?: pubmed\.ncbi\.nlm\.nih\.gov | ncbi\.nlm\.nih\.gov/pubmed )/ (?P<pmid> [0-9]+ ) /?
          | openlibrary\.org/isbn/ (?P<isbn> [0-9x-]+ ) /?
          | [\w.-]+/doi/ (?:[a-z]+/)? (?P<publisher> 10\.[^?#]+ ) )
        (?: [?#] .* )?""",
    re.VERBOSE,
)

_NAMED = {"textunderscore": "_", "textless": "<", "textgreater": ">"}
_NAMED |= dict.fromkeys(("textasciitilde", "texttildelow"), "~")
_ESCAPE = rf"\\+(?:[_%&#$]|~(?:\{{\}})?|(?:{'|'.join(_NAMED)})(?:\{{\}}| )?)|\$(?:\\sim|\\_|[<>])\$"
_ADDRESS_ESCAPE = lazy_pattern(rf"\{{(?:{_ESCAPE})\}}|(?<!\\){_ESCAPE}")
# In a query, another entity such as `&copy;` may well be a parameter.
_ENTITY = lazy_pattern(r"(?i)&(?:amp;)*(?:(lt|#0*60|#x0*3c)|(gt|#0*62|#x0*3e)|amp|#0*38|#x0*26);")
_URL_COMMAND = lazy_pattern(r"\\url\{([^{}]*)\}")
_TEX = lazy_pattern(r"\\url\b|[\\{}]")
_MAY_BE_ESCAPED = lazy_pattern(r"[\\{}&%$]")


class Identifier(NamedTuple):
    kind: str
    """`doi`, `arxiv`, `pmid` or `isbn`."""
    value: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.value}"

    @property
    def work(self) -> "Identifier":
        """What all versions of a preprint have in common with its DOI."""
        if self.kind == "doi" and self.value.startswith(ARXIV_DOI):
            return Identifier("arxiv", self.value.removeprefix(ARXIV_DOI))
        return self._replace(value=_VERSION.sub("", self.value)) if self.kind == "arxiv" else self


def read_identifier(text: str) -> Identifier:
    """Read `KIND:VALUE`, a bare DOI or an address. Raises `ValueError`, in words for the user."""
    found = kind_and_value(text)
    if found is None:
        forms = "doi:…, arxiv:…, pmid:… or isbn:…, or the address of one of these"
        raise ValueError(f"'{text}' is no identifier; write {forms}")
    if identifier := identify(*found):
        return identifier
    raise ValueError(f"'{text}' is not {_EXAMPLES[found[0]]}")


def identify(kind: str, value: str) -> Identifier | None:
    """Return None for a value that cannot exist. In a batch, it would spoil the reply to all."""
    text, normal = value.strip().lower(), None
    if kind == "doi" and len(text) <= 320 and is_doi(text) and text.isprintable():
        # TeX reads `^^5c` as a backslash, and not every style takes a DOI verbatim.
        normal = None if re.search(r"[\\{}]|\^\^", text) else text
    elif kind == "arxiv":
        normal = _arxiv(text)
    elif kind == "pmid" and re.fullmatch(r"0*[0-9]{1,9}", text):
        normal = text.lstrip("0")
    elif kind == "isbn" and re.fullmatch(r"[0-9x -]+", text) and is_valid_isbn(text):
        normal = convert_isbn(text, length=13, hyphenate=False)
    return Identifier(kind, normal) if normal else None


def is_doi(text: str) -> bool:
    return _DOI.fullmatch(text) is not None


def is_arxiv_number(eprint: str) -> bool:
    """Return whether it is a number that can exist. `arXiv:` and `[cs.CL]` may stand around it."""
    found = _ARXIV_AS_EPRINT.fullmatch(eprint.lower())
    return bool(found and _arxiv(found[1]))


def bare_doi(text: str) -> str:
    """Return a `doi` field without the address, prefix or escapes that exporters add."""
    text = unescape_address(text)
    prefix = BEFORE_DOI.match(text)
    bare = text[prefix.end() :].strip() if prefix else text
    return percent_decoded(bare) if prefix and prefix["resolver"] else bare


def find_doi(fields: Mapping[str, Value]) -> tuple[str, str] | None:
    """Return an entry's DOI in lower case, and the field that it is in."""
    for field in filter(fields.get, _MAY_NAME_DOI):
        if found := _MAY_NAME_DOI[field].search(_plain(fields, field)):
            return found[1].rstrip(".,;"), field
    return None


def find_arxiv(fields: Mapping[str, Value]) -> tuple[str, str] | None:
    """Return an entry's arXiv number without version or subject class, and the field it is in."""
    for field in filter(fields.get, _MAY_NAME_ARXIV):
        text = _plain(fields, field)
        found = _ARXIV_IN_TEXT.search(text) if "arxiv" in text or "abs/" in text else None
        if field == "eprint" and _plain(fields, "eprinttype") in ("", "arxiv"):
            found = found or _ARXIV_AS_EPRINT.fullmatch(text)
        if found:
            return _SUBJECT_CLASS.sub("", found[1]), field
    return None


def isbns_in(text: str) -> list[str]:
    """Return all that has the shape of an ISBN. A book often has two: for print and online."""
    return _ISBN.findall(text)


def issns_in(text: str) -> list[str]:
    return re.findall(ISSN, "".join(text.split()))


def unescape_address(text: str) -> str:
    """Return a URL or a DOI as a browser needs it."""
    if "\\" not in text and "&" not in text and "$" not in text:
        return text
    if wrapped := _URL_COMMAND.fullmatch(text):
        text = wrapped[1]
    text = _ADDRESS_ESCAPE.sub(_unescaped, text)
    return _ENTITY.sub(lambda entity: "&<>"[entity.lastindex or 0], text)


def _unescaped(escape: re.Match[str]) -> str:
    name = escape[0].strip("\\{} $") or "$"
    return "~" if name == "sim" else _NAMED.get(name, name)


def percent_decoded(text: str) -> str:
    if "%" not in text:
        return text
    from urllib.parse import unquote  # It is slow to load, and few identifiers need it.

    return unquote(text)


def _plain(fields: Mapping[str, Value], field: str) -> str:
    value = fields.get(field)
    if not isinstance(value, str):
        return ""
    is_escaped = _MAY_BE_ESCAPED.search(value)
    return (_TEX.sub("", percent_decoded(unescape_address(value))) if is_escaped else value).lower()


def kind_and_value(text: str) -> tuple[str, str] | None:
    text = text.strip().lower()
    labelled = _LABELLED.fullmatch(text)
    if address := _ADDRESS.fullmatch(labelled[2] if labelled else text):
        part = address.lastgroup or ""
        return part if part in _EXAMPLES else "doi", percent_decoded(address[part])
    if labelled:
        return labelled[1], labelled[2]
    return ("doi", text) if _DOI.match(text) else None


def _arxiv(text: str) -> str | None:
    text = _SUBJECT_CLASS.sub("", text)
    found = _ARXIV.fullmatch(text)
    if found and "/" not in text:
        month, serial = found[1].split(".")
        digits = 4 if month < _FIRST_MONTH_WITH_FIVE_DIGITS else 5
        return text if month >= _FIRST_MONTH and len(serial) == digits else None
    return text if found else None


_EXAMPLES = {
    "doi": "a DOI, such as 10.1000/182",
    "arxiv": "an arXiv number, such as 1706.03762 or math/0309136",
    "pmid": "a PubMed id, such as 14871861",
    "isbn": "an ISBN, of ten or thirteen digits with the right check digit",
}
