"""Which URLs can be fetched, within which limits, and how often each failure is retried."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from enum import Enum
from typing import NamedTuple, TypeVar

import anyio
import httpx

from biberstream.stream.base.limits import MAX_SOURCE_BYTES, MIB

T = TypeVar("T")

MAX_BYTES = MAX_SOURCE_BYTES
"""For all pages of a source together, before and after decompression."""
MAX_PAGES = 4_000
"""At Zotero's default page size, 100,000 items."""
MAX_REDIRECTS = 20
MAX_RESTARTS = 3
"""How often to begin again when a library changes between two of its pages."""

CONNECT_SECONDS = 10.0
SILENCE_SECONDS = 180.0
"""Better BibTeX sends nothing until it has exported the whole library."""
TOTAL_SECONDS = 600.0

FIRST_RETRY_SECONDS = 0.25
THROTTLED_RETRY_SECONDS = 5.0
"""For a server that throttles without saying for how long. INSPIRE needs this much."""
MAX_PAUSE_SECONDS = 120.0

HOST_CONNECTIONS = 8
HOST_CONNECTIONS_BY_NAME = {"api.zotero.org": 4}
_DEFAULT_PORTS = {"http": 80, "https": 443, "ftp": 21, "ftps": 21}


class FailureKind(Enum):
    """What to expect after a failure. The value is how many tries it is worth in all."""

    FINAL = 1
    """The server has refused, and a cached copy must not hide that."""
    UNREACHABLE = 2
    PASSING = 4
    THROTTLED = 6


class FetchError(Exception):
    """Why a download failed, in words that fit after "Could not fetch 'URL'"."""

    def __init__(
        self, reason: str, kind: FailureKind = FailureKind.FINAL, retry_after: float | None = None
    ) -> None:
        super().__init__(reason)
        self.kind = kind
        self.retry_after = retry_after


async def retrying(attempt: Callable[[], Awaitable[T]]) -> T:
    """Repeat `attempt` for as long as its failure is worth another try."""
    tries = 0
    while True:
        try:
            return await attempt()
        except FetchError as error:
            is_throttled = error.kind is FailureKind.THROTTLED
            usual = THROTTLED_RETRY_SECONDS if is_throttled else FIRST_RETRY_SECONDS * 2.0**tries
            delay = usual if error.retry_after is None else error.retry_after
            if (tries := tries + 1) >= error.kind.value or delay > MAX_PAUSE_SECONDS:
                raise
        await anyio.sleep(delay)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FetchError(f"it is larger than the limit of {MAX_BYTES // MIB} MiB")


def cut_off() -> FetchError:
    return FetchError("the reply was cut off", FailureKind.PASSING)


def no_answer() -> FetchError:
    return FetchError("the server did not answer in time", FailureKind.UNREACHABLE)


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
