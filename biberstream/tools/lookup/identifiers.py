"""DOIs, arXiv numbers, PubMed ids and ISBNs: one spelling for each, however it was written."""

import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote

from biberstream.stream.model.values.identifiers import convert_isbn, is_valid_isbn, isbn_digits

_DOI = re.compile(r"10\.[0-9]{4,9}(?:\.[0-9]+){0,4}/[^\s\\{}]{1,300}")
_ARXIV = re.compile(
    r"""(?: (?P<month> [0-9]{2} (?:0[1-9]|1[0-2]) ) \. (?P<serial> [0-9]{4,5} )
          | [a-z-]{2,20} / [0-9]{2} (?:0[1-9]|1[0-2]) [0-9]{3} )
        (?: v [1-9][0-9]{0,2} )?""",
    re.VERBOSE,
)
_FIRST_MONTH, _FIRST_MONTH_WITH_FIVE_DIGITS = "0704", "1501"
_SUBJECT_CLASS = re.compile(r"\.[a-z-]+(?=/)")
_VERSION = re.compile(r"v[0-9]+$")
_ARXIV_DOI = "10.48550/arxiv."

_LABELLED = re.compile(r"(doi|arxiv|pmid|isbn): *(.+)")
_ADDRESS = re.compile(
    r"""(?:https?://)? (?:www\.|dx\.|export\.)?
        (?: doi\.org/ (?P<doi> [^?#]+ )
          | arxiv\.org/ (?:abs|pdf|html)/ (?P<arxiv> [^?#]+? ) (?:\.pdf)? /?
          | (?: pubmed\.ncbi\.nlm\.nih\.gov | ncbi\.nlm\.nih\.gov/pubmed )/ (?P<pmid> [0-9]+ ) /?
          | openlibrary\.org/isbn/ (?P<isbn> [0-9x-]+ ) /?
          | [\w.-]+/doi/ (?:[a-z]+/)? (?P<publisher> 10\.[^?#]+ ) )
        (?: [?#] .* )?""",
    re.VERBOSE,
)


class Identifier(NamedTuple):
    kind: str
    """`doi`, `arxiv`, `pmid` or `isbn`."""
    value: str

    def __str__(self) -> str:
        return f"{self.kind}:{self.value}"

    @property
    def work(self) -> "Identifier":
        """What all versions of a preprint have in common with its DOI."""
        if self.kind == "doi" and self.value.startswith(_ARXIV_DOI):
            return Identifier("arxiv", self.value.removeprefix(_ARXIV_DOI))
        return self._replace(value=_VERSION.sub("", self.value)) if self.kind == "arxiv" else self


def read_identifier(text: str) -> Identifier:
    """Read `KIND:VALUE`, a bare DOI or an address. Raises `ValueError`, in words for the user."""
    found = _split(text)
    if found is None:
        forms = "doi:…, arxiv:…, pmid:… or isbn:…, or the address of one of these"
        raise ValueError(f"'{text}' is no identifier; write {forms}")
    if identifier := identify(*found):
        return identifier
    raise ValueError(f"'{text}' is not {_KINDS[found[0]].example}")


def is_meant_as_identifier(text: str) -> bool:
    return _split(text) is not None


def identify(kind: str, value: str) -> Identifier | None:
    """Give None for a value that cannot exist. In a batch, it would spoil the reply to all."""
    normal = _KINDS[kind].normalise(value.strip().lower())
    return Identifier(kind, normal) if normal else None


def _split(text: str) -> tuple[str, str] | None:
    text = text.strip().lower()
    labelled = _LABELLED.fullmatch(text)
    if address := _ADDRESS.fullmatch(labelled[2] if labelled else text):
        part = address.lastgroup or ""
        return part if part in _KINDS else "doi", unquote(address[part])
    if labelled:
        return labelled[1], labelled[2]
    return ("doi", text) if _DOI.match(text) else None


def _doi(text: str) -> str | None:
    # TeX reads `^^5c` as a backslash, and not every style takes a DOI verbatim.
    return text if _DOI.fullmatch(text) and text.isprintable() and "^^" not in text else None


def _arxiv(text: str) -> str | None:
    text = _SUBJECT_CLASS.sub("", text)
    found = _ARXIV.fullmatch(text)
    if found and found["month"]:
        digits = 4 if found["month"] < _FIRST_MONTH_WITH_FIVE_DIGITS else 5
        return text if found["month"] >= _FIRST_MONTH and len(found["serial"]) == digits else None
    return text if found else None


def _pmid(text: str) -> str | None:
    return text.lstrip("0") if re.fullmatch(r"0*[0-9]{1,9}", text) else None


def _isbn(text: str) -> str | None:
    if not re.fullmatch(r"[0-9x -]+", text) or not is_valid_isbn(text):
        return None
    return isbn_digits(convert_isbn(text, length=13, hyphenate=False))


class _Kind(NamedTuple):
    normalise: Callable[[str], str | None]
    example: str


_KINDS = {
    "doi": _Kind(_doi, "a DOI, such as 10.1000/182"),
    "arxiv": _Kind(_arxiv, "an arXiv number, such as 1706.03762 or math/0309136"),
    "pmid": _Kind(_pmid, "a PubMed id, such as 14871861"),
    "isbn": _Kind(_isbn, "an ISBN, of ten or thirteen digits with the right check digit"),
}
