"""What a URL says about its server and its credentials."""

from contextlib import suppress
from hashlib import sha256
from typing import NamedTuple

import httpx

from biberstream.stages.fetch.remote.policy import FetchError

_DEFAULT_PORTS = {"http": 80, "https": 443, "ftp": 21, "ftps": 21}


class UrlOrigin(NamedTuple):
    scheme: str
    host: str
    port: int


def origin_of(url: str | httpx.URL) -> UrlOrigin:
    """If this raises no `FetchError`, httpx can read the URL."""
    with suppress(httpx.InvalidURL, ValueError, KeyError):  # Their texts could quote a password.
        parts = httpx.URL(url)
        host, port = parts.raw_host.decode(), parts.port or _DEFAULT_PORTS[parts.scheme]
        # httpx escapes a stray bracket, and does not look at the size of a port.
        if host and not host.startswith("%") and 0 < port < 2**16:
            return UrlOrigin(parts.scheme, host, port)
    raise FetchError("the URL is not valid")


def may_share_credentials(url: str | httpx.URL, other: str | httpx.URL) -> bool:
    """True for the same origin, and for the same host's step up from HTTP to HTTPS."""
    try:
        first, second = origin_of(url), origin_of(other)
    except FetchError:
        return False
    upgraded = first == ("http", second.host, 80) and second == ("https", first.host, 443)
    return first == second or upgraded


def fingerprint(url: str) -> str:
    """Identify a URL without revealing it."""
    return sha256(url.encode(errors="surrogatepass")).hexdigest()
