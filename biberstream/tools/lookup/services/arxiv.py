"""arXiv's API, which answers in Atom."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress

from lxml import etree

from biberstream.stages.fetch.remote.policy import FailureKind, FetchError
from biberstream.stages.fetch.remote.web import Web
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.model.values.identifiers import identify
from biberstream.stream.text import xml
from biberstream.stream.text.tex.plain import Markup, plain_text
from biberstream.tools.lookup.services import Description, Records, csl_name, no_record

_MALFORMED, _THROTTLED = 400, 406
_NUMBER = re.compile(r"/abs/(.+?)(?:v([0-9]{1,3}))?$")
_CLASS = re.compile(r"[A-Za-z.-]{1,30}")
_RICH_TEXT = Markup(("<i>", "</i>"), ("<b>", "</b>"), ("<sc>", "</sc>"))


async def ask(web: Web, address: str, numbers: Sequence[str]) -> Records:
    query = f"id_list={','.join(numbers)}&max_results={len(numbers)}"
    statuses = {_MALFORMED: None, _THROTTLED: FailureKind.THROTTLED}
    reply = await web.get(f"{address}/api/query?{query}", statuses)
    entries = list(xml.children(_feed(reply.body), "entry"))
    errors = [entry for entry in entries if "/api/errors" in _text(entry, "id")]
    if errors or reply.response.status_code == _MALFORMED:
        blamed = {word for error in errors for word in _text(error, "summary").split()}
        if blamed.isdisjoint(numbers):
            raise FetchError("it refuses the request")
        return dict.fromkeys(blamed.intersection(numbers))
    records = {}
    # Without a version, a number means the newest.
    for entry in sorted(entries, key=_number_and_version):
        number, version = _number_and_version(entry)
        records[number] = records[f"{number}v{version}"] = etree.tostring(entry, with_tail=False)
    return {number: records.get(number) for number in numbers}


def _feed(body: bytes) -> xml.Element:
    with suppress(BiberstreamError):
        if xml.local_name(root := xml.parse_xml(body, "arXiv")) == "feed":
            return root
    raise no_record(body)


def _number_and_version(entry: xml.Element) -> tuple[str, int]:
    found = _NUMBER.search(_text(entry, "id"))
    identifier = identify("arxiv", found[1]) if found else None
    return (identifier.value, int(found[2] or 1)) if found and identifier else ("", 0)


def describe(record: bytes) -> Description:
    entry = xml.parse_xml(record, "arXiv")
    names = [_from_tex(_text(author, "name")) for author in xml.children(entry, "author")]
    item = {
        "type": "article",
        "title": _from_tex(_text(entry, "title")),
        "author": [csl_name(name) for name in names if any(map(str.isalpha, name))],
        "issued": {"raw": _text(entry, "published")[:10]},
    }
    subject = next((each.get("term", "") for each in xml.children(entry, "primary_category")), "")
    doi, revised = _text(entry, "doi"), _text(entry, "updated")[:4]
    return Description(
        json.dumps(item).encode(),
        {"eprintclass": subject} if _CLASS.fullmatch(subject) else {},
        years=(int(revised),) if revised.isdecimal() else (),
        published_as=f"doi:{doi.split()[0]}" if doi else _text(entry, "journal_ref"),
    )


def _from_tex(text: str) -> str:
    """Return what the authors' TeX prints. Formulas stay, for the reader of CSL to check."""
    return plain_text(text, _RICH_TEXT) if "\\" in text else text


def _text(element: xml.Element, name: str) -> str:
    return " ".join(element.findtext("{*}" + name, "").split())
