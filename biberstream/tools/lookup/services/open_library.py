"""Open Library, for books by their ISBN."""

import json
from collections.abc import Sequence

from biberstream.stages.fetch.remote.policy import FetchError
from biberstream.stages.fetch.remote.web import Web
from biberstream.stream.model.values.standard_numbers import convert_isbn
from biberstream.tools.lookup import services


def _keys(isbn: str) -> list[str]:
    """An older book may be listed under its ten digits alone."""
    forms = dict.fromkeys((isbn, convert_isbn(isbn, length=10, hyphenate=False)))
    return [f"ISBN:{form}" for form in forms]


async def ask(web: Web, address: str, isbns: Sequence[str]) -> services.Records:
    keys = ",".join(key for isbn in isbns for key in _keys(isbn))
    reply = await web.get(f"{address}/api/books.json?bibkeys={keys}&format=json&jscmd=data")
    members = services.json_object(reply.body)
    if not members:
        raise FetchError("the reply is empty: the book is unknown, or the service has failed")
    books = {isbn: services.objects([members.get(key) for key in _keys(isbn)]) for isbn in isbns}
    if not any(books.values()):
        raise services.no_record(reply.body)
    return {isbn: json.dumps(found[0]).encode() if found else None for isbn, found in books.items()}


def describe(record: bytes) -> services.Description:
    book = services.json_object(record)

    def names(member: str) -> list[str]:
        found = (each.get("name") for each in services.objects(book.get(member)))
        return list(dict.fromkeys(name for name in found if isinstance(name, str)))

    item = {
        "type": "book",
        "title": book.get("title"),
        "subtitle": book.get("subtitle"),
        "author": list(map(services.csl_name, names("authors"))),
        "publisher": names("publishers"),
        "publisher-place": names("publish_places"),
        "issued": {"raw": book.get("publish_date")},
    }
    return services.Description(json.dumps(item).encode())
