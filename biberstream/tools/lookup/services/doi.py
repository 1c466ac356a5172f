"""doi.org, which redirects to the agency that has registered a DOI: Crossref, DataCite, JaLC."""

import json
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from biberstream.stages.fetch.remote.policy import FetchError
from biberstream.stages.fetch.remote.web import Reply
from biberstream.stages.parse import csl_json
from biberstream.tools.lookup.pacing import Pace
from biberstream.tools.lookup.services import (
    Description,
    Records,
    Service,
    json_object,
    no_record,
    objects,
)

_NOT_FOUND = 404
_NO_METADATA = (204, 406)
_NOT_AT_CROSSREF = b"Resource not found"
_DATES = ("issued", "published-print", "published-online", "posted", "approved")
_RETRACTIONS = ("retraction", "withdrawal", "removal")
# Keys are ours to choose, and a reply must set none of biblatex's options.
_UNWANTED = ("id", "citation-key", "options", "note", "reference", "abstract")


def _request(dois: Sequence[str]) -> str:
    # A segment of dots would be resolved, and another DOI asked for.
    return "/" + quote(dois[0]).replace("/.", "%2F.")


def _split(reply: Reply, dois: Sequence[str], is_redirected: bool) -> Records:
    status = reply.response.status_code
    if status == _NOT_FOUND and (not is_redirected or reply.body.startswith(_NOT_AT_CROSSREF)):
        return {dois[0]: None}
    # After a redirect, a 404 is otherwise the publisher's own page that has gone.
    if status in (_NOT_FOUND, *_NO_METADATA):
        raise FetchError("it is registered, but its agency gives no record")
    members = json_object(reply.body)
    if members.keys().isdisjoint(("DOI", "title", "author", "issued")):
        raise no_record(reply.body)
    wanted = {name: value for name, value in members.items() if name.lower() not in _UNWANTED}
    return {dois[0]: json.dumps(wanted).encode()}


def _describe(record: bytes) -> Description:
    members = json_object(record)
    relations = members.get("relation")
    papers = objects(relations.get("is-preprint-of")) if isinstance(relations, dict) else []
    notices = [u for u in objects(members.get("updated-by")) if u.get("type") in _RETRACTIONS]
    return Description(
        csl_json.FORMAT,
        record,
        years=tuple(_years(members)),
        published_as=f"{papers[0].get('id-type')}:{papers[0].get('id')}" if papers else "",
        retraction=_notice(notices[0]) if notices else None,
    )


def _notice(update: dict[str, Any]) -> str:
    return f"doi:{update['DOI']}" if "DOI" in update else ""


def _years(members: dict[str, Any]) -> Iterator[int]:
    for name in _DATES:
        match members.get(name):
            case {"date-parts": [[int(year), *_], *_]}:
                yield year


SERVICE = Service(
    "doi",
    "does not exist",
    "https://doi.org",
    Pace(5, 1.0),  # Crossref's, which serves for any agency that states none.
    batch=1,
    request=_request,
    split=_split,
    describe=_describe,
    accept="application/vnd.citationstyles.csl+json",
    telling=(_NOT_FOUND, *_NO_METADATA),
)
