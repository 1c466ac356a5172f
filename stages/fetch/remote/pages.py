"""A whole source over HTTP: from its first page to its last."""

import re

import httpx

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.cache import Copy, fingerprint
from biberstream.stages.fetch.remote.content import check_against_cache, check_page, join_pages
from biberstream.stages.fetch.remote.headers import SourceHeaders
from biberstream.stages.fetch.remote.policy import FailureKind, FetchError
from biberstream.stages.fetch.remote.web import Reply, Web, follow
from biberstream.stream.model.sources import SourceSpec

_LIBRARY_VERSION = "Last-Modified-Version"
_LOCAL_ZOTERO_PATHS = ("/api/users/", "/api/groups/")
# httpx's own reading of this header cuts a URL at its first semicolon.
_NEXT_LINK = re.compile(r"""(?i)<([^<>]*)>[^<]*?;\s*rel\s*=\s*(?:"(?:[^"<]*\s)?)?next(?![\w-])""")


async def read_pages(
    web: Web, spec: SourceSpec, headers: SourceHeaders, cached: Copy | None
) -> Copy:
    """Return the source as it is now: `cached` itself, if the server says it is current."""

    async def get(url: httpx.URL, known: Copy | None) -> Reply:
        reply = await web.get(
            url, {}, lambda at: _conditions_for(at, known) | headers.for_url(at), spec.timeout
        )
        code = reply.response.status_code
        if code == httpx.codes.NOT_MODIFIED and not _conditions_for(reply.url, known):
            raise FetchError(f"HTTP code: {code}")
        return reply

    start = httpx.URL(spec.name).copy_with(userinfo=b"", fragment=None)
    for restarts in range(policy.MAX_RESTARTS + 1):
        first = reply = await get(start, None if restarts else cached)
        if cached and first.response.status_code == httpx.codes.NOT_MODIFIED:
            return cached
        version = first.response.headers.get(_LIBRARY_VERSION)
        pages, visited, size = [], {first.url}, 0
        # If the library changes on the way, items may have moved between pages.
        while reply.response.headers.get(_LIBRARY_VERSION) == version:
            check_page(reply.body, spec.format)
            pages.append(reply.body)
            policy.check_size(size := size + len(reply.body))
            if not (link := _NEXT_LINK.search(reply.response.headers.get("Link", ""))):
                return _copy_of(pages, first, cached, headers.accept)
            following = headers.with_keys(follow(reply.url, link[1]))
            if following in visited:
                raise FetchError("its pages link to each other in a circle")
            if len(pages) >= policy.MAX_PAGES:
                raise FetchError(f"it has more than the limit of {policy.MAX_PAGES:,} pages")
            visited.add(following)
            reply = await get(following, None)
    raise FetchError("the library kept changing while it was read", FailureKind.PASSING)


def _copy_of(pages: list[bytes], first: Reply, cached: Copy | None, accept: str) -> Copy:
    headers = first.response.headers
    body = join_pages(pages)
    # Zotero sends nothing for an empty collection, but also says that it is empty.
    if cached and headers.get("Total-Results") != "0":
        check_against_cache(body, cached.body)
    conditions = {fingerprint(str(first.url)): _conditions(headers, paged=len(pages) > 1)}
    is_negotiated = "accept" in map(str.lower, headers.get_list("Vary", split_commas=True))
    charset = first.response.charset_encoding
    return Copy(body, conditions, charset, accept if is_negotiated else None)


def _conditions_for(url: httpx.URL, cached: Copy | None) -> dict[str, str]:
    """The Zotero program reports the version of its last sync, which local edits do not change."""
    if cached is None or url.path.startswith(_LOCAL_ZOTERO_PATHS):
        return {}
    return cached.conditions.get(fingerprint(str(url)), {})


def _conditions(headers: httpx.Headers, *, paged: bool) -> dict[str, str]:
    """The headers with which a later run can ask whether anything has changed."""
    if "X-Zotero-Version" in headers:  # The Zotero program, behind whatever address.
        return {}
    conditions = {"If-Modified-Since-Version": headers.get(_LIBRARY_VERSION, "")}
    # Zotero's version covers the whole library; the others speak for the first page alone.
    if not paged:
        conditions["If-None-Match"] = headers.get("ETag", "")
        modified = headers.get("Last-Modified", "")
        # A file sent in the second of its last change could change again under the same date.
        if modified != headers.get("Date"):
            conditions["If-Modified-Since"] = modified
    return {name: value for name, value in conditions.items() if value and value.isascii()}
