"""Find the records of identifiers: in the cache, or from the services, which run side by side."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import aclosing, suppress
from functools import cache, partial
from typing import NamedTuple

import anyio

from biberstream._version import VERSION
from biberstream.stages.fetch.remote.cache import Cache, Copy
from biberstream.stages.fetch.remote.environment import tls_context
from biberstream.stages.fetch.remote.policy import FetchError, origin_of
from biberstream.stages.fetch.remote.web import Web
from biberstream.stream.base import progress
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.messages import redact
from biberstream.stream.loop import need_event_loop, run_in_thread
from biberstream.stream.model.values.identifiers import Identifier, identify
from biberstream.stream.settings.options import Options
from biberstream.tools.lookup.pacing import Pace, PacedHost
from biberstream.tools.lookup.services import Description, Records, arxiv, doi, open_library, pubmed


class Service(NamedTuple):
    name: str
    """As `--resolver` calls it."""
    address: str
    pace: Pace
    batch: int
    ask: Callable[[Web, str, Sequence[str]], Awaitable[Records]]
    describe: Callable[[bytes], Description]


_ARXIV = "https://export.arxiv.org"
_NCBI = "https://eutils.ncbi.nlm.nih.gov"
_BOOKS = "https://openlibrary.org"
SERVICES = {
    # Crossref's pace serves for any agency that states none.
    "doi": Service("doi", "https://doi.org", Pace(5, 1.0), 1, doi.ask, doi.describe),
    "arxiv": Service("arxiv", _ARXIV, Pace(1, 3.0), 200, arxiv.ask, arxiv.describe),
    "pmid": Service("pubmed", _NCBI, Pace(3, 1.0), 200, pubmed.ask, pubmed.describe),
    # More is allowed only to those who send an address.
    "isbn": Service("isbn", _BOOKS, Pace(1, 1.0), 100, open_library.ask, open_library.describe),
}
"""By the kind of identifier."""
_DATACITE = dict.fromkeys(("data.crosscite.org", "api.datacite.org"), Pace(500, 300.0))
_HEADERS = {"User-Agent": f"biberstream/{VERSION}", "Accept": "*/*"}
FRESH_SECONDS = 7 * 86_400
"""After this a record is asked for again, since its work may have been published or retracted."""


class Failure(NamedTuple):
    """Why there is no record."""

    reason: str | None = None
    """None if the service has said that it has none, and not merely failed to say anything."""

    @property
    def is_answer(self) -> bool:
        return self.reason is None

    @property
    def rule(self) -> str:
        return "unknown-identifier" if self.is_answer else "cannot-fetch"

    def about(self, identifier: Identifier) -> str:
        if not self.is_answer:
            return f"{identifier} could not be looked up ({self.reason})"
        denial = "is unknown to Open Library" if identifier.kind == "isbn" else "does not exist"
        return f"{identifier} {denial}"


async def find_records(
    identifiers: Iterable[Identifier], options: Options
) -> dict[Identifier, bytes | Failure]:
    """Each record is cached as it arrives, so a run that is interrupted loses none."""
    search = _Search(options, list(dict.fromkeys(identifiers)))
    if wanted := await run_in_thread(search.take_from_cache):
        await need_event_loop()
        try:
            async with anyio.create_task_group() as tasks:
                for kind, values in wanted.items():
                    tasks.start_soon(search.ask_service, kind, values)
        finally:
            search.progress.hide()
    return search.found


class _Search:
    def __init__(self, options: Options, identifiers: list[Identifier]) -> None:
        self.found: dict[Identifier, bytes | Failure] = {}
        """An old copy stays here if its service fails."""
        self.progress = progress.Progress("Looking up", len(identifiers))
        self._options, self._identifiers, self._done = options, identifiers, len(identifiers)
        self._addresses = _addresses(options.resolver)
        self._cache = Cache("records-1", is_off=options.no_cache)
        self._tls = cache(partial(tls_context, options))

    def take_from_cache(self) -> dict[str, list[str]]:
        """Return the values that must be requested, by their kind."""
        wanted = defaultdict(list)
        for identifier in self._identifiers:
            copy, age = self._cache.load(self._name_in_cache(identifier))
            if copy:
                self.found[identifier] = copy.body
            if not identify(*identifier):
                self.found[identifier] = Failure()
            elif self._options.offline:
                reason = "working offline, and no record is cached"
                self.found.setdefault(identifier, Failure(reason))
            elif not copy or age >= FRESH_SECONDS:
                wanted[identifier.kind].append(identifier.value)
                self._done -= 1
        return wanted

    async def ask_service(self, kind: str, values: list[str]) -> None:
        pace, size = SERVICES[kind].pace, SERVICES[kind].batch
        web = Web(lambda origin: PacedHost(_DATACITE.get(origin.host, pace)), self._tls, _HEADERS)
        batches = (values[start : start + size] for start in range(0, len(values), size))
        async with aclosing(web), anyio.create_task_group() as tasks:
            # While one waits for its turn at a host, the others may be led to another.
            for _ in values[: max(1, self._options.max_connections)]:
                tasks.start_soon(self._work_through, batches, kind, web)

    async def _work_through(self, batches: Iterator[list[str]], kind: str, web: Web) -> None:
        for batch in batches:
            values = batch
            try:
                while values:
                    records = await SERVICES[kind].ask(web, self._addresses[kind], values)
                    await run_in_thread(self._keep, kind, records)
                    values = [value for value in values if value not in records]
            except FetchError as error:
                for value in values:
                    self.found.setdefault(Identifier(kind, value), Failure(str(error)))
            self._done += len(batch)
            if progress.is_wanted(self._options.progress):
                self.progress.show(self._done)

    def _keep(self, kind: str, records: Records) -> None:
        for value, record in records.items():
            self.found[identifier := Identifier(kind, value)] = record or Failure()
            if record:
                with suppress(OSError, BiberstreamError):  # Later runs are then only slower.
                    self._cache.store(self._name_in_cache(identifier), Copy(record, {}))

    def _name_in_cache(self, identifier: Identifier) -> str:
        """A mirror's records are kept apart from the service's own."""
        return f"{self._addresses[identifier.kind]} {identifier}"


def _addresses(resolvers: Mapping[str, str]) -> dict[str, str]:
    names = [service.name for service in SERVICES.values()]
    for name, address in resolvers.items():
        if name not in names:
            message = f"--resolver has no service '{name}': expected one of {', '.join(names)}"
            raise BiberstreamError("bad-option", message)
        if not _is_address(address):
            message = f"--resolver needs an address such as https://host, not '{redact(address)}'"
            raise BiberstreamError("bad-option", message)
    return {kind: resolvers.get(s.name, s.address).rstrip("/") for kind, s in SERVICES.items()}


def _is_address(text: str) -> bool:
    with suppress(FetchError):
        return origin_of(text).scheme.startswith("http") and set(text).isdisjoint("@?#")
    return False
