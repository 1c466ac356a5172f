"""An HTTP request with its redirects and retries, and its reply, whole and within the limits."""

import math
import re
import ssl
import time
import zlib
from base64 import b64encode
from collections.abc import Awaitable, Callable, Mapping
from contextlib import aclosing, suppress
from email.utils import mktime_tz, parsedate_tz
from functools import cache, partial
from typing import NamedTuple

import anyio
import httpx

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.content import ends_inside_record
from biberstream.stages.fetch.remote.environment import network_failure, proxy_for
from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, UrlOrigin, origin_of

_Statuses = Mapping[int, FailureKind | None]
"""The kind of failure that each status is, or None for a reply to be read. Others are final."""
_STATUSES: _Statuses = {
    **dict.fromkeys((200, 203, 204)),
    **dict.fromkeys((408, 500, 502, 503, 504, *range(520, 525)), FailureKind.PASSING),
    429: FailureKind.THROTTLED,
}
_GZIP_MAGIC = b"\x1f\x8b"
_STEP_BYTES = 16 * 1024
"""Deflate expands about a thousandfold at most, so a step overshoots the limit by 16 MiB."""


class Reply(NamedTuple):
    url: httpx.URL
    response: httpx.Response
    body: bytes
    redirects: int = 0


Send = Callable[[], Awaitable[Reply]]


class Host:
    """What all requests to one server share: few connections, and the pauses that it asks for."""

    def __init__(self, connections: int) -> None:
        self.slots = anyio.Semaphore(connections)
        self._quiet_until = -math.inf

    def pause(self, seconds: float) -> None:
        self._quiet_until = max(self._quiet_until, anyio.current_time() + seconds)

    async def request(self, send: Send) -> Reply:
        return await policy.retrying(partial(self._after_pause, send))

    async def _after_pause(self, send: Send) -> Reply:
        # Another download may lengthen the pause while this one sleeps.
        while (seconds := self._quiet_until - anyio.current_time()) > 0:
            if seconds > policy.MAX_PAUSE_SECONDS:
                reason = f"the server asks for a pause of {seconds:.0f} s"
                raise FetchError(reason, FailureKind.THROTTLED, seconds)
            await anyio.sleep(seconds)
        return await send()


class Web:
    """The HTTP connections of a run.

    It uses httpx's transports, not its client, which logs every URL with the keys in it.
    """

    def __init__(
        self,
        new_host: Callable[[UrlOrigin], Host],
        tls: Callable[[], ssl.SSLContext],
        headers: dict[str, str],
    ) -> None:
        self.host = cache(new_host)
        self._tls = tls
        self._headers = headers | {"Accept-Encoding": "gzip, deflate"}
        self._transports: dict[tuple[str | None, bool], httpx.AsyncHTTPTransport] = {}

    async def aclose(self) -> None:
        with anyio.CancelScope(shield=True):
            for transport in self._transports.values():
                await transport.aclose()

    async def get(
        self,
        address: str | httpx.URL,
        statuses: _Statuses = _STATUSES,
        headers: Callable[[httpx.URL], dict[str, str]] = lambda _: {},
        silence: float | None = None,
    ) -> Reply:
        """Return the content or "not modified". `statuses` add to the usual ones.

        Any other reply is a `FetchError`, and so is none within `silence` seconds.
        """
        url, statuses = httpx.URL(address), {**_STATUSES, **statuses}
        for redirects in range(policy.MAX_REDIRECTS + 1):
            host = self.host(origin_of(url))
            reply = await host.request(partial(self._send, url, statuses, headers(url), silence))
            if not reply.response.has_redirect_location:
                return reply._replace(redirects=redirects)
            url = follow(url, reply.response.headers["Location"])
        raise FetchError(f"it redirects more than {policy.MAX_REDIRECTS} times")

    async def _send(
        self, url: httpx.URL, statuses: _Statuses, headers: dict[str, str], silence: float | None
    ) -> Reply:
        origin = origin_of(url)
        timeout = httpx.Timeout(silence or policy.SILENCE_SECONDS, connect=policy.CONNECT_SECONDS)
        try:
            request = httpx.Request("GET", url, headers=self._headers)
            request.headers.update(headers)
            request.extensions["timeout"] = timeout.as_dict()
            transport = self._transport(request, proxy_for(origin))
            async with aclosing(await transport.handle_async_request(request)) as response:
                has_content = _check_status(response, statuses, self.host(origin))
                return Reply(url, response, await _read(response) if has_content else b"")
        except httpx.TimeoutException as error:
            raise policy.no_answer() from error
        except (httpx.ConnectError, httpx.ProxyError) as error:
            raise network_failure(error, FailureKind.UNREACHABLE) from error
        except (httpx.TransportError, OSError) as error:
            raise network_failure(error, FailureKind.PASSING) from error
        except zlib.error as error:
            raise FetchError("the compressed reply is damaged", FailureKind.PASSING) from error
        except UnicodeError as error:
            raise FetchError("the host's name is not valid") from error

    def _transport(self, request: httpx.Request, address: str | None) -> httpx.AsyncHTTPTransport:
        """Return the one that sends a request, through the proxy at `address` if there is one."""
        try:
            tls = self._tls() if address and address.startswith("https:") else None
            proxy = httpx.Proxy(address, ssl_context=tls) if address else None
            if proxy and request.url.scheme == "ftp":  # httpx will not ask a proxy for that.
                request.extensions["target"] = str(request.url).encode()
                if proxy.auth:
                    request.headers["Proxy-Authorization"] = basic_credentials(*proxy.auth)
                request.url, proxy, address = proxy.url, None, None
            is_secure = request.url.scheme == "https"
            if (address, is_secure) not in self._transports:
                self._transports[address, is_secure] = httpx.AsyncHTTPTransport(
                    # Plain HTTP need not wait for the certificates to load.
                    verify=self._tls() if is_secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
                    proxy=proxy,
                    limits=httpx.Limits(max_connections=None, max_keepalive_connections=32),
                )
        except (ValueError, httpx.InvalidURL) as error:
            raise FetchError("the proxy named in the environment is not a valid URL") from error
        except ImportError as error:
            raise FetchError("a SOCKS proxy needs the Python package 'socksio'") from error
        return self._transports[address, is_secure]


def follow(base: httpx.URL, link: str) -> httpx.URL:
    try:
        url = base.join(link).copy_with(fragment=None)
    except (httpx.InvalidURL, ValueError) as error:
        raise FetchError("the server points to an address that is not valid") from error
    if url.scheme not in ("http", "https"):
        raise FetchError("the server points to an address that is not HTTP")
    return url


def basic_credentials(user: str, password: str) -> str:
    return "Basic " + b64encode(f"{user}:{password}".encode()).decode()


def _check_status(response: httpx.Response, statuses: _Statuses, host: Host) -> bool:
    """Return whether there is content to read. Raises `FetchError`."""
    if backoff := _seconds(response.headers.get("Backoff", "")):
        host.pause(backoff)
    code = response.status_code
    kind = statuses.get(code, FailureKind.FINAL)
    if kind is None or code == httpx.codes.NOT_MODIFIED or response.has_redirect_location:
        return kind is None
    retry_after = _seconds(response.headers.get("Retry-After", ""))
    if retry_after and kind is not FailureKind.FINAL:
        host.pause(retry_after)
    raise FetchError(f"HTTP code: {code}", kind, retry_after)


def _seconds(header: str) -> float | None:
    """Read a wait, given as a number or as the date when it ends."""
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", header):
        return float(header)
    with suppress(ValueError, OverflowError):
        if end := parsedate_tz(header):
            return max(0.0, mktime_tz(end) - time.time())
    return None


async def _read(response: httpx.Response) -> bytes:
    headers = response.headers
    if headers.get("Content-Length", "").isdecimal():
        policy.check_size(int(headers["Content-Length"]))
    received = bytearray()
    try:
        async for chunk in response.aiter_raw():
            received += chunk
            policy.check_size(len(received))
    except (httpx.RemoteProtocolError, httpx.ReadError) as error:
        raise policy.cut_off() from error
    body = bytes(received)
    if body and headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip", "deflate"):
        return _decompress(body)
    has_marked_end = "Content-Length" in headers or "Transfer-Encoding" in headers
    if not has_marked_end and ends_inside_record(body):
        raise policy.cut_off()
    return body


def _decompress(data: bytes) -> bytes:
    """httpx would set no bound on the size, and accept half a stream."""
    # Some servers leave the zlib header off what they call "deflate". With 32, zlib reads either.
    has_header = data.startswith(_GZIP_MAGIC) or data[0] & 0x0F == zlib.DEFLATED
    text, position = bytearray(), 0
    while not position or data.startswith(_GZIP_MAGIC, position):  # gzip may have several members.
        inflater = zlib.decompressobj(zlib.MAX_WBITS | 32 if has_header else -zlib.MAX_WBITS)
        while not inflater.eof:
            if not (step := data[position : position + _STEP_BYTES]):
                raise policy.cut_off()
            text += inflater.decompress(step)
            policy.check_size(len(text))
            position += len(step) - len(inflater.unused_data)
    return bytes(text)
