"""DOIs, arXiv numbers and the like: reading them however they are written, and finding bad ones."""

import re
from collections.abc import Mapping, Sequence
from urllib.parse import unquote

from biberstream.stages.validate.constraints import is_identifier
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.identifiers import is_valid_isbn
from biberstream.tools.check.findings import Findings, own_fields

_DOI = r"10\.\d{4,9}(?:\.\d+){0,4}/\S+"
_SHORT_DOI = r"10/\w+"
_ARXIV = r"(\d\d(?:0[1-9]|1[0-2])\.\d{4,5}|[a-z-]+(?:\.[a-z-]+)?/\d{7})(?!\d)"

_WHOLE_DOI = re.compile(f"{_DOI}|{_SHORT_DOI}")
_DOI_IN_ADDRESS = re.compile(
    rf"(?:doi\.[a-z.]{{1,40}}/|/doi/(?:[a-z]+/)?|^doi:\s*)(?={_DOI})([^\s?#]+)"
)
_DOI_AS_NOTE = re.compile(rf"(?:available at |url )?(?:doi\W*|\S*doi\.org/)(?={_DOI})([^\s?#]+)")
_WHOLE_ARXIV = re.compile(rf"(?:arxiv:\s*)?{_ARXIV}(?:v\d+)?(?:\s*\[\S+\])?")
# A note that only mentions arXiv further on may well speak of another work.
_ARXIV_IN_TEXT = re.compile(
    r"(?:^(?:arxiv\W*)?(?:(?:preprint|e-?prints?)\W*)?arxiv\W*|^abs/|10\.48550/arxiv\."
    rf"|^(?:available at |url)?\S*arxiv\.org/(?:abs|pdf|html)/){_ARXIV}"
)
_MAY_NAME_ARXIV = ("eprint", "doi", "url", "journaltitle", "volume", "eid", "howpublished", "note")
_NUMBERS = {
    "isbn": re.compile(r"(?<![\d-])(?:97[89]-*)?(?:\d-*){9}[\dXx](?![\d-])"),
    "issn": re.compile(r"\d{4}\W{0,2}\d{3}[\dXx]"),
}
_TEX = re.compile(r"\\url\b|[\\{}]")


def find_doi(fields: Mapping[str, Value]) -> tuple[str, str] | None:
    """Give an entry's DOI in lower case, and the field that it is in."""
    if found := _WHOLE_DOI.search(_plain(fields, "doi")):
        return found[0].rstrip(".,;"), "doi"
    for field in ("url", "howpublished", "eprint"):
        if found := _DOI_IN_ADDRESS.search(_plain(fields, field)):
            return found[1].rstrip(".,;"), field
    if found := _DOI_AS_NOTE.match(_plain(fields, "note")):
        return found[1].rstrip(".,;"), "note"
    return None


def find_arxiv(fields: Mapping[str, Value]) -> tuple[str, str] | None:
    """Give an entry's arXiv number without version or subject class, and the field it is in."""
    for field in _MAY_NAME_ARXIV:
        text = _plain(fields, field)
        found = _ARXIV_IN_TEXT.search(text)
        if field == "eprint" and _plain(fields, "eprinttype") in ("", "arxiv"):
            found = found or _WHOLE_ARXIV.fullmatch(text)
        if found:
            return re.sub(r"\.[a-z-]+/", "/", found[1]), field
    return None


def _plain(fields: Mapping[str, Value], field: str) -> str:
    value = fields.get(field)
    if not isinstance(value, str):
        return ""
    return _TEX.sub("", unquote(value).replace(r"\textunderscore", "_")).lower()


def lists_sound_numbers(kind: str, text: str) -> bool:
    """A work often has two ISBNs or ISSNs in one field: for print and online, say."""
    numbers = _NUMBERS[kind].findall(text)
    sound = (is_valid_isbn(n) if kind == "isbn" else is_identifier(kind, n) for n in numbers)
    return bool(numbers) and all(sound)


def find_bad_identifiers(entries: Sequence[Entry], findings: Findings) -> None:
    wrapped = []
    for entry in entries:
        own = dict(own_fields(entry))
        if "doi" in own and not _bare_doi(entry):
            problem = f"'{entry.text('doi')}' is not a DOI, such as 10.1000/182"
            findings.add("bad-doi", entry, problem, findings.locate(entry, "doi"))
        elif "doi" in own and _bare_doi(entry) != entry.text("doi"):
            wrapped.append(entry)
        is_on_arxiv = "eprint" in own and entry.text("eprinttype").lower() == "arxiv"
        if is_on_arxiv and not _WHOLE_ARXIV.fullmatch(entry.text("eprint").lower()):
            problem = f"'{entry.text('eprint')}' is not an arXiv number, such as 1706.03762"
            findings.add("bad-arxiv", entry, problem, findings.locate(entry, "eprint"))
    findings.add_alike("wrapped-doi", wrapped, "doi", _tell_of_wrapping)


def _bare_doi(entry: Entry) -> str | None:
    found = _WHOLE_DOI.search(_TEX.sub("", unquote(entry.text("doi"))))
    return found[0] if found else None


def _tell_of_wrapping(entry: Entry) -> str:
    """The field is verbatim, and biblatex puts the resolver's address before it."""
    written, bare = entry.text("doi"), _bare_doi(entry)
    return f"the DOI '{written}' is printed and linked as it stands; write '{bare}'"
