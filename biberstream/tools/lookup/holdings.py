"""Which identifiers an entry has, and so which works a library has already."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.tools.check.duplicates import certain_duplicates
from biberstream.tools.check.findings import own_fields
from biberstream.tools.check.identifiers import find_arxiv, find_doi
from biberstream.tools.lookup.identifiers import Identifier, identify, read_identifier

_ISBN = re.compile(r"(?<![\d-])(?:97[89][ -]*)?(?:\d[ -]*){9}[\dXx](?![\d-])")
_PART = re.compile(r"in.+|bookinbook|supp.+|article|conference")


def is_part(entry: Entry) -> bool:
    """Whether an ISBN in it is that of the book around it."""
    return bool(_PART.fullmatch(entry.type))


def identifiers_of(entry: Entry) -> dict[Identifier, str]:
    """Give each with the field that it is in. What is inherited belongs to the parent."""
    return identifiers_in({**entry.extra, **dict(own_fields(entry))})


def identifiers_in(fields: Mapping[str, Value]) -> dict[Identifier, str]:
    found: dict[Identifier, str] = {}
    for kind, value, field in _candidates(fields):
        if identifier := identify(kind, value):
            found.setdefault(identifier, field)
        elif kind == "arxiv":  # It has the look of one, but too many digits for its year, say.
            found.setdefault(Identifier(kind, value), field)
    with suppress(ValueError):
        # A publisher's address may go on after the DOI, so only `find_doi` takes one from there.
        in_address = read_identifier(str(fields.get("url", "")))
        if in_address.kind == "pmid":
            found.setdefault(in_address, "url")
    return found


def _candidates(fields: Mapping[str, Value]) -> Iterator[tuple[str, str, str]]:
    if doi := find_doi(fields):
        yield "doi", *doi
    if arxiv := find_arxiv(fields):
        yield "arxiv", *arxiv
    if str(fields.get("eprinttype")).lower() in ("pubmed", "pmid"):
        yield "pmid", str(fields.get("eprint")), "eprint"
    yield "pmid", str(fields.get("pmid")), "pmid"
    for isbn in _ISBN.findall(str(fields.get("isbn"))):
        yield "isbn", isbn, "isbn"


class Holdings:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries: list[Entry] = []
        self._by_identifier: dict[Identifier, Entry] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        self._entries.append(entry)
        for identifier in _own_identifiers(entry):
            self._by_identifier.setdefault(identifier, entry)

    def with_identifier(self, identifier: Identifier) -> Entry | None:
        return self._by_identifier.get(identifier.work)

    def same_as(self, entry: Entry) -> Entry | None:
        """Find the work of an entry by any of its identifiers."""
        return next(filter(None, map(self._by_identifier.get, _own_identifiers(entry))), None)

    def lookalikes(self, newcomers: list[Entry]) -> dict[Entry, Entry]:
        """Give for some of these an entry that is surely the same work, even with no identifier."""
        held = set(self._entries)
        groups = certain_duplicates([*self._entries, *newcomers])
        return {entry: first for first, *others in groups if first in held for entry in others}


def _own_identifiers(entry: Entry) -> Iterator[Identifier]:
    for identifier in identifiers_of(entry):
        if identifier.kind != "isbn" or not is_part(entry):
            yield identifier.work
    with suppress(ValueError):
        yield read_identifier(entry.key).work
