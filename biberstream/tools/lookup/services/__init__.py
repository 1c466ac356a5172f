"""How to ask each service and read its replies.

Each module has an `ask`, which returns the records of some identifiers, and a `describe` for those.
What `ask` leaves out is asked for again. It raises `FetchError` if a reply says nothing.
"""

import json
import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from biberstream.stages.fetch.remote.policy import FetchError
from biberstream.stages.parse.exports.names import divide_person
from biberstream.stream.model.values.names import NAME_SUFFIX

_BODY = re.compile(
    r"""(?ix) [\d&] | \b (?: the | of | for | and | team | group | project | staff | inc | ltd ) \b
    | \b (?: academ | agency | associat | collaborat | commi[st] | compan | consorti | council
           | foundation | institut | museum | organi[sz]at | society | universi )"""
)
_SUFFIX = re.compile(rf",? ({NAME_SUFFIX})$")


class Description(NamedTuple):
    """A service's record in a format that has a reader, and the facts that fit no field."""

    data: bytes
    fields: Mapping[str, str] = MappingProxyType({})
    """Those of biblatex's fields that the format cannot carry."""
    years: tuple[int, ...] = ()
    """Others in which the work can be said to have appeared."""
    published_as: str = ""
    """For a preprint, where its paper is."""
    retraction: str | None = None
    """For a retracted work, where the notice is, if the record says."""
    format: str = "csl-json"


Records = dict[str, bytes | None]
"""By the value of the identifier. None says that there is no such work."""


def json_object(body: bytes) -> dict[str, Any]:
    """Judge by the content: a web page may come with status 200, and JSON without a type."""
    try:
        found = json.loads(body, strict=False)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise no_record(body)
    return found


def no_record(body: bytes) -> FetchError:
    is_page = b"<html" in body[:1024].lower()
    return FetchError("the reply is a web page" if is_page else "the reply is not a record")


def objects(value: object) -> list[dict[str, Any]]:
    """Return the objects in what should be a list of them."""
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def csl_name(text: str) -> dict[str, str]:
    """`Peter H. N. de With` has the family name `de With`. A body's name stays whole."""
    text = " ".join(text.split())
    name, suffix = (*_SUFFIX.split(text), "")[:2]
    if name.count(",") > 1 or _BODY.search(name):
        return {"literal": text}
    if "," in name:
        family, _, given = name.partition(",")
    elif person := divide_person(name):
        family, given, suffix = person._replace(suffix=suffix or person.suffix)
    else:
        return {"literal": text}
    return {"family": family, "given": given, "suffix": suffix}
