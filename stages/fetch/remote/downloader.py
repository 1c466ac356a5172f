"""Download the remote sources of a run at the same time, or take them from the cache."""

from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from functools import cache, partial

import anyio
from anyio.abc import TaskStatus

from biberstream.stages.fetch.remote import policy
from biberstream.stages.fetch.remote.cache import Cache, Copy
from biberstream.stages.fetch.remote.content import apply_charset, check_against_cache, check_page
from biberstream.stages.fetch.remote.environment import proxy_for, tls_context
from biberstream.stages.fetch.remote.headers import SourceHeaders
from biberstream.stages.fetch.remote.pages import read_pages
from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, UrlOrigin, origin_of
from biberstream.stages.fetch.remote.web import Host, Web
from biberstream.stream.base import progress
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.messages import redact, scrub
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings

# Servers should treat us as they treat biber. Zotero's local one refuses a browser's name unless
# the second header comes with it.
_AS_BIBER = {"User-Agent": "Mozilla/5.0", "Zotero-Allowed-Request": "1"}
_WINDOW_PER_CONNECTION = 2
"""How many sources may be downloaded ahead of a busy consumer."""
_REDRAW_SECONDS = 0.1
_AGE_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60))


class Downloader:
    """While the consumer waits, every connection is used. While it is busy, few sources pile up."""

    def __init__(self, specs: Sequence[SourceSpec], settings: Settings) -> None:
        self._settings, self._options = settings, settings.options
        self._cache = Cache("sources-1", is_off=self._options.no_cache)
        self._connections = max(1, self._options.max_connections)
        self._slots = anyio.Semaphore(self._connections)
        self._tls = cache(partial(tls_context, self._options))
        self._web = Web(self._new_host, self._tls, _AS_BIBER)
        self._uses = Counter(map(_request, specs))
        self._done = {request: anyio.Event() for request in self._uses}
        self._results: dict[SourceSpec, tuple[Source, str | None]] = {}
        """Each source until its last use, with the charset that its server names."""
        self._ahead: set[SourceSpec] = set()
        """The downloads that have begun, and are not yet taken."""
        self._consumer_waits = False
        self._consumer_came = anyio.Event()
        self._progress = progress.Progress("Fetching", len(self._uses))
        self._finished = 0
        self._numbers: dict[str, dict[object, int]] = {}

    def _new_host(self, origin: UrlOrigin) -> Host:
        usual = policy.HOST_CONNECTIONS_BY_NAME.get(origin.host, policy.HOST_CONNECTIONS)
        return Host(max(1, self._options.max_host_connections or usual))

    async def run(self, *, task_status: TaskStatus[anyio.CancelScope]) -> None:
        """The caller starts this, takes the sources in order, and cancels the scope."""
        async with aclosing(self._web), anyio.create_task_group() as tasks:
            for request in self._uses:
                # One by one, so that they line up for connections in the order they are needed.
                await tasks.start(self._run, request)
            task_status.started(tasks.cancel_scope)

    async def _run(self, request: SourceSpec, *, task_status: TaskStatus[None]) -> None:
        task_status.started()
        source = Source(request, redact(request.name), None)
        message = f"Data source '{source.path}' is a remote BibTeX data source - fetching ..."
        source.held.info("remote-source", message)
        if copy := await self._fetch(source):
            source.data = copy.body
        self._results[request] = source, copy.charset if copy else None
        self._finished += 1
        self._done[request].set()

    async def take(self, spec: SourceSpec) -> Source:
        """Return a source, whether or not it could be had."""
        done = self._done[request := _request(spec)]
        self._consumer_waits = not done.is_set()
        self._consumer_came.set()
        self._consumer_came = anyio.Event()
        try:
            while not done.is_set():
                if progress.is_wanted(self._options.progress):
                    self._progress.show(self._finished)
                with anyio.move_on_after(_REDRAW_SECONDS):
                    await done.wait()
        finally:
            self._progress.hide()  # The consumer is about to log lines of its own.
        self._consumer_waits = False
        self._ahead.discard(request)
        self._uses[request] -= 1
        is_last_use = not self._uses[request]
        source, charset = self._results.pop(request) if is_last_use else self._results[request]
        source = source.replace(spec=spec)
        if charset:
            apply_charset(source, charset, self._settings)
        # Sources that differ only in their secrets must not share a name in messages.
        alike = self._numbers.setdefault(source.path, {})
        if (number := alike.setdefault((spec.name, spec.headers), len(alike) + 1)) > 1:
            source.path += f" ({number})"
        return source

    async def _fetch(self, source: Source) -> Copy | None:
        spec, headers = source.spec, SourceHeaders(source.spec, self._options.header)
        cached, window = None, _WINDOW_PER_CONNECTION * self._connections
        try:
            # The host comes first, so that the queue for a busy one keeps no other host waiting.
            async with self._web.host(origin_of(spec.name)).slots, self._slots:
                while len(self._ahead) >= window and not self._consumer_waits:
                    await self._consumer_came.wait()
                self._ahead.add(spec)
                cached, age = self._cache.load(headers.cache_key)
                if cached and cached.accept not in (None, headers.accept):
                    cached = None  # It may be in another format.
                copy = await self._download(spec, headers, cached)
        except FetchError as error:
            reason = headers.scrub(scrub(str(error), spec.name))
            problem = f"Could not fetch '{source.path}' ({reason})"
            if not cached or error.kind is FailureKind.FINAL:
                source.held.error("cannot-fetch", problem)
                return None
            source.cache_age = age
            source.held.warn("stale-copy", f"{problem}, using the copy cached {_in_words(age)} ago")
            return cached
        try:
            self._cache.store(headers.cache_key, copy, cached)
        except (OSError, BiberstreamError) as error:
            source.held.info("cache-unusable", f"No copy of '{source.path}' is kept: {error}")
        return copy

    async def _download(
        self, spec: SourceSpec, headers: SourceHeaders, cached: Copy | None
    ) -> Copy:
        if self._options.offline:
            reason = "working offline" if cached else "working offline, and no copy is cached"
            raise FetchError(reason, FailureKind.UNREACHABLE)
        spec = spec._replace(timeout=spec.timeout or self._options.timeout)
        origin, limit = origin_of(spec.name), spec.timeout or policy.TOTAL_SECONDS
        with anyio.move_on_after(limit):
            if origin.scheme.startswith("http") or (origin.scheme == "ftp" and proxy_for(origin)):
                return await read_pages(self._web, spec, headers, cached)
            from biberstream.stages.fetch.remote import ftp

            tls = self._tls() if origin.scheme == "ftps" else None
            body = await policy.retrying(partial(ftp.read_file, spec.name, tls, spec.timeout))
            check_page(body, spec.format)
            if cached:
                check_against_cache(body, cached.body)
            return Copy(body, {})
        raise FetchError(f"it takes longer than the limit of {limit:g} s", FailureKind.UNREACHABLE)


def _request(spec: SourceSpec) -> SourceSpec:
    """Specs that differ only in how the bytes are decoded share one download."""
    return spec._replace(encoding=None, glob=None)


def _in_words(seconds: float) -> str:
    for unit, length in _AGE_UNITS:
        if count := int(seconds // length):
            return f"{count} {unit}{'s' if count > 1 else ''}"
    return "less than a minute"
