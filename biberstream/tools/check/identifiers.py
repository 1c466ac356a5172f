"""DOIs, arXiv numbers and the like: reading them however they are written, and finding bad ones."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import unquote

from biberstream.stages.repair.values import DOI
from biberstream.stages.validate.constraints import is_identifier
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.identifiers import is_valid_isbn
from biberstream.tools.check.findings import Finding, Survey, having, library_rule

_DOI = r"10\.\d{4,9}(?:\.\d+){0,4}/\S+"
_ARXIV = r"(\d\d(?:0[1-9]|1[0-2])\.\d{4,5}|[a-z-]+(?:\.[a-z-]+)?/\d{7})(?!\d)"

_WHOLE_DOI = re.compile(DOI)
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
    for field in filter(fields.get, _MAY_NAME_ARXIV):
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


@library_rule("bad-doi")
def bad_doi(survey: Survey) -> Iterator[Finding]:
    """`doi` holds no DOI"""
    for entry in having(survey.entries, "doi"):
        text = unquote(entry.text("doi")).strip()
        if not _WHOLE_DOI.fullmatch(text):
            problem = f"'{survey.quote(entry, 'doi')}' is not a DOI, such as 10.1000/182"
            yield survey.finding(entry, "doi", problem)


@library_rule("bad-arxiv")
def bad_arxiv(survey: Survey) -> Iterator[Finding]:
    """The `eprint` of an arXiv entry is not an arXiv number"""
    for entry in having(survey.entries, "eprint"):
        is_on_arxiv = entry.text("eprinttype").lower() == "arxiv"
        if is_on_arxiv and not _WHOLE_ARXIV.fullmatch(entry.text("eprint").lower()):
            text = survey.quote(entry, "eprint")
            problem = f"'{text}' is not an arXiv number, such as 1706.03762"
            yield survey.finding(entry, "eprint", problem)


@library_rule("bad-isbn", restates=True)
def bad_isbn(survey: Survey) -> Iterator[Finding]:
    """An ISBN has the wrong length or check digit"""
    for entry in having(survey.entries, "isbn"):
        text = entry.text("isbn")
        is_excused = not survey.is_thorough and lists_sound_numbers("isbn", text)
        if not is_valid_isbn(text) and not is_excused:
            problem = f"'{survey.quote(entry, 'isbn')}' is not a valid ISBN"
            yield survey.finding(entry, "isbn", problem)
