"""The headers and keys of one source's requests, and the URLs that may receive each of them."""

import re
from collections.abc import Iterable

import httpx

from biberstream.stages.fetch.remote.policy import FetchError, origin_of
from biberstream.stages.fetch.remote.web import basic_credentials
from biberstream.stream.base.messages import MASK, secret_parameters
from biberstream.stream.model.sources import Header, SourceSpec
from biberstream.stream.settings.option_kinds import split_header

_MEDIA_TYPES = {
    "bibtex": "application/x-bibtex, text/x-bibtex",
    "csl-json": "application/vnd.citationstyles.csl+json;q=0.9",
    "ris": "application/x-research-info-systems;q=0.8",
    "nbib": "application/nbib;q=0.7",
    **dict.fromkeys(("biblatexml", "endnotexml"), "application/xml;q=0.3"),
    "zoterordfxml": "application/rdf+xml;q=0.2",
}
_ALL_TYPES = ", ".join(dict.fromkeys(_MEDIA_TYPES.values()))


class SourceHeaders:
    """No header, login or key leaves the origin of the source, wherever its server points."""

    def __init__(self, spec: SourceSpec, options: Iterable[str]) -> None:
        self._url = spec.name
        self.accept = f"{_MEDIA_TYPES.get(spec.format or '', _ALL_TYPES)}, */*;q=0.1"
        given = [Header(*split_header(text)) for text in options]
        given.sort(key=lambda header: header.prefix.rstrip("/").count("/"))
        given += spec.headers
        self._headers = [h for h in given if may_share_credentials(spec.name, h.prefix)]
        """Of two with one name, the later wins."""

    def for_url(self, url: httpx.URL) -> dict[str, str]:
        headers = {"accept": self.accept}
        if may_share_credentials(self._url, url):
            if (own := httpx.URL(self._url)).userinfo:
                headers["authorization"] = basic_credentials(own.username, own.password)
            headers |= {h.name.lower(): h.value for h in self._headers if _is_below(url, h.prefix)}
        return headers

    def with_keys(self, url: httpx.URL) -> httpx.URL:
        """Put back the keys that Zotero leaves out of its links, re-encoding nothing."""
        pairs = url.query.decode().split("&") if url.query else []
        names = {pair.partition("=")[0] for pair in pairs}
        own = httpx.URL(self._url).query.decode() if may_share_credentials(self._url, url) else ""
        missing = [pair for pair in secret_parameters(own) if pair.partition("=")[0] not in names]
        return url.copy_with(query="&".join(pairs + missing).encode()) if missing else url

    @property
    def cache_key(self) -> str:
        """The URL and the credentials. The cache keeps only a hash of it."""
        values = {f"{h.prefix} {h.name.lower()}": h.value for h in self._headers}
        return "\n".join([self._url, *sorted(map(": ".join, values.items()))])

    def scrub(self, text: str) -> str:
        """Mask the values in a text that may quote a server's reply."""
        for word in (word for header in self._headers for word in header.value.split()):
            # To mask a value such as the 3 of an API version would only garble the text.
            text = re.sub(rf"(?<!\w){re.escape(word)}(?!\w)", MASK, text) if len(word) > 3 else text
        return text


def may_share_credentials(url: str | httpx.URL, other: str | httpx.URL) -> bool:
    """True for the same origin, and for the same host's step up from HTTP to HTTPS."""
    try:
        first, second = origin_of(url), origin_of(other)
    except FetchError:
        return False
    upgraded = first == ("http", second.host, 80) and second == ("https", first.host, 443)
    return first == second or upgraded


def _is_below(url: httpx.URL, prefix: str) -> bool:
    """Compare whole path segments: `/team` covers `/team/a.bib`, but not `/teams`."""
    start = httpx.URL(prefix)
    wanted, segments = start.path.rstrip("/").split("/"), url.path.split("/")
    # A server may decode `%2e%2e` or `..%5c`, and so leave the prefix.
    climbs = len(wanted) > 1 and ".." in re.split(r"[/\\;]", url.path)
    has_query = {*start.params.multi_items()} <= {*url.params.multi_items()}
    is_same = may_share_credentials(prefix, url)
    return is_same and segments[: len(wanted)] == wanted and has_query and not climbs
