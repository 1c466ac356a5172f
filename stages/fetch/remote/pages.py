"""A whole source over HTTP: from its first page to its last."""

import re

import httpx

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.cache import Copy
from biberstream.stages.fetch.remote.content import check_against_cache, check_page, join_pages
from biberstream.stages.fetch.remote.headers import SourceHeaders
from biberstream.stages.fetch.remote.policy import FailureKind, FetchError
from biberstream.stages.fetch.remote.urls import fingerprint, may_share_credentials
from biberstream.stages.fetch.remote.web import Reply, Web, basic_credentials, follow
from biberstream.stream.base.messages import secret_parameters
from biberstream.stream.model.sources import SourceSpec

_LIBRARY_VERSION = "Last-Modified-Version"
_LOCAL_ZOTERO_PATHS = ("/api/users/", "/api/groups/")
# httpx's own reading of this header cuts a URL at its first semicolon.
_NEXT_LINK = re.compile(r"""(?i)<([^<>]*)>[^<]*?;\s*rel\s*=\s*(?:"(?:[^"<]*\s)?)?next(?![\w-])""")


class PageReader:
    """Reads one source. Its credentials are sent only to its own origin."""

    def __init__(self, web: Web, spec: SourceSpec, headers: SourceHeaders) -> None:
        url = httpx.URL(spec.name)
        self._web = web
        self._spec = spec
        self._headers = headers
        self._start = url.copy_with(userinfo=b"", fragment=None)
        self._keys = secret_parameters(url.query.decode())
        self._login = (
            {"authorization": basic_credentials(url.username, url.password)} if url.userinfo else {}
        )

    async def read(self, cached: Copy | None) -> Copy:
        """Return the source as it is now: `cached` itself, if the server says it is current."""
        for restarts in range(policy.MAX_RESTARTS + 1):
            first = await self._get(self._start, None if restarts else cached)
            if cached and first.response.status_code == httpx.codes.NOT_MODIFIED:
                return cached
            if pages := await self._pages_from(first):
                return _copy_of(pages, first, cached, self._headers.accept)
        raise FetchError("the library kept changing while it was read", FailureKind.PASSING)

    async def _pages_from(self, reply: Reply) -> list[bytes] | None:
        """Return None if the library changes on the way: items may have moved between pages."""
        version = reply.response.headers.get(_LIBRARY_VERSION)
        pages: list[bytes] = []
        visited = {reply.url}
        size = 0
        while reply.response.headers.get(_LIBRARY_VERSION) == version:
            check_page(reply.body, self._spec.format)
            pages.append(reply.body)
            policy.check_size(size := size + len(reply.body))
            if not (link := _NEXT_LINK.search(reply.response.headers.get("Link", ""))):
                return pages
            following = self._with_keys(follow(reply.url, link[1]))
            if following in visited:
                raise FetchError("its pages link to each other in a circle")
            if len(pages) >= policy.MAX_PAGES:
                raise FetchError(f"it has more than the limit of {policy.MAX_PAGES:,} pages")
            visited.add(following)
            reply = await self._get(following, None)
        return None

    async def _get(self, url: httpx.URL, cached: Copy | None) -> Reply:
        def headers(url: httpx.URL) -> dict[str, str]:
            login = self._login if may_share_credentials(self._start, url) else {}
            return _conditions_for(url, cached) | login | self._headers.for_url(url)

        reply = await self._web.get(url, headers=headers, silence=self._spec.timeout)
        code = reply.response.status_code
        if code == httpx.codes.NOT_MODIFIED and not _conditions_for(reply.url, cached):
            raise FetchError(f"HTTP code: {code}")
        return reply

    def _with_keys(self, url: httpx.URL) -> httpx.URL:
        """Put back the keys that Zotero leaves out of its links, re-encoding nothing."""
        pairs = url.query.decode().split("&") if url.query else []
        names = {pair.partition("=")[0] for pair in pairs}
        keys = self._keys if may_share_credentials(self._start, url) else ()
        missing = [pair for pair in keys if pair.partition("=")[0] not in names]
        return url.copy_with(query="&".join(pairs + missing).encode()) if missing else url


def _copy_of(pages: list[bytes], first: Reply, cached: Copy | None, accept: str) -> Copy:
    headers = first.response.headers
    body = join_pages(pages)
    # Zotero sends nothing for an empty collection, but also says that it is empty.
    if cached and headers.get("Total-Results") != "0":
        check_against_cache(body, cached.body)
    conditions = {fingerprint(str(first.url)): _conditions(headers, paged=len(pages) > 1)}
    is_negotiated = "accept" in map(str.lower, headers.get_list("Vary", split_commas=True))
    return Copy(
        body, conditions, first.response.charset_encoding, accept if is_negotiated else None
    )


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
