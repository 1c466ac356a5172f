"""doi.org, which redirects to the agency that has registered a DOI: Crossref, DataCite, JaLC."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from biberstream.stages.fetch.remote.policy import FetchError
from biberstream.stages.fetch.remote.web import Reply, Web
from biberstream.tools.lookup.services import Description, Records, json_object, no_record, objects

_NOT_FOUND = 404
_NO_RECORD = dict.fromkeys((204, _NOT_FOUND, 406))
_CSL = "application/vnd.citationstyles.csl+json"
_PARTS_OF_BOOKS = ("book-chapter", "chapter", "proceedings-article", "paper-conference", "other")
_DATES = ("issued", "published-print", "published-online", "posted", "approved")
_RETRACTIONS = ("retraction", "withdrawal", "removal")
# Keys are ours to choose, and a reply must set none of biblatex's options.
_UNWANTED = ("id", "citation-key", "options", "note", "reference", "abstract")


async def ask(web: Web, address: str, dois: Sequence[str]) -> Records:
    # A segment of dots would be resolved, and another DOI asked for.
    path = quote(dois[0]).replace("/.", "%2F.")
    reply = await web.get(f"{address}/{path}", _NO_RECORD, lambda _: {"Accept": _CSL})
    if reply.response.status_code == _NOT_FOUND and not reply.redirects:
        return {dois[0]: None}
    members = _members(reply)
    # Crossref's own record names both the series and the book, where its CSL has the first.
    place, _, last = str(reply.url).rpartition("/")
    if last == "transform" and _may_name_series(members):
        with suppress(FetchError):
            members = _members(
                await web.get(place, headers=lambda _: {"Accept": "application/json"})
            )
    return {dois[0]: json.dumps(members).encode()}


def _members(reply: Reply) -> dict[str, Any]:
    # doi.org redirects only what is registered, even if the agency has not indexed it yet.
    if reply.response.status_code in _NO_RECORD:
        raise FetchError("it is registered, but its agency gives no record")
    members = json_object(reply.body)
    if members.get("message-type") == "work" and isinstance(members.get("message"), dict):
        members = members["message"]
    if members.keys().isdisjoint(("DOI", "title", "author", "issued")):
        raise no_record(reply.body)
    return {name: value for name, value in members.items() if name.lower() not in _UNWANTED}


def _may_name_series(members: dict[str, Any]) -> bool:
    has_one_container = isinstance(members.get("container-title"), str)
    return has_one_container and members.get("type") in _PARTS_OF_BOOKS


def describe(record: bytes) -> Description:
    members = json_object(record)
    is_springer = str(members.get("DOI")).startswith("10.1007/")
    if is_springer and members.get("ISSN") and _may_name_series(members):
        # Only a series has an ISSN. Without Crossref's own record, the conference names the book.
        facts = {str(f.get("name")): f.get("value") for f in objects(members.get("assertion"))}
        members["container-title"] = [members["container-title"], facts.get("conference_name")]
        record = json.dumps(members).encode()
    relations = members.get("relation")
    papers = objects(relations.get("is-preprint-of")) if isinstance(relations, dict) else []
    updates = (u for u in objects(members.get("updated-by")) if u.get("type") in _RETRACTIONS)
    return Description(
        record,
        years=tuple(_years(members)),
        published_as=f"{papers[0].get('id-type')}:{papers[0].get('id')}" if papers else "",
        retraction=next((f"doi:{u['DOI']}" if "DOI" in u else "" for u in updates), None),
    )


def _years(members: dict[str, Any]) -> Iterator[int]:
    for name in _DATES:
        match members.get(name):
            case {"date-parts": [[int(year), *_], *_]}:
                yield year
