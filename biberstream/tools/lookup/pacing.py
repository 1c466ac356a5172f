"""Keep to a server's limit on requests, as that server counts them: by when they arrive."""

import math
import re
from collections import deque
from functools import partial
from typing import NamedTuple

import anyio

from biberstream.stages.fetch.remote.policy import FailureKind, FetchError, no_answer
from biberstream.stages.fetch.remote.web import Host, Reply, Send

_REPLY_SECONDS = 60.0
_MOST_FAILURES_IN_A_ROW = 3
_GAP_MARGIN = 1.03
_LONGEST_TRANSIT = 0.1
"""As a share of the limit's period. A slower reply is put down to the server's work."""
_STATED = re.compile(r"([1-9][0-9]{0,5}) ([1-9][0-9]{0,2})s")


class Pace(NamedTuple):
    """So many requests in any period of so many seconds."""

    requests: int
    seconds: float


class PacedHost(Host):
    """Its requests take turns, and each keeps its turn while it tries again."""

    def __init__(self, pace: Pace) -> None:
        super().__init__(connections=1)
        self._pace = pace
        self._last_sent = -math.inf
        self._arrivals: deque[float] = deque()
        self._failures: list[FetchError] = []
        """Those since the last answer."""

    async def request(self, send: Send) -> Reply:
        async with self.slots:
            # If the host is down or throttles, later requests need not wait to find that out.
            for count, last in enumerate(self._failures, 1):
                if last.kind is not FailureKind.PASSING or count >= _MOST_FAILURES_IN_A_ROW:
                    raise FetchError(str(last), last.kind)
            failures, self._failures = self._failures, []
            try:
                return await super().request(partial(self._paced, send))
            except FetchError as error:
                if error.kind is not FailureKind.FINAL:
                    self._failures = [*failures, error]
                raise

    async def _paced(self, send: Send) -> Reply:
        await self.wait()
        sent = anyio.current_time()
        try:
            with anyio.fail_after(_REPLY_SECONDS):
                reply = await send()
        except TimeoutError:
            raise no_answer() from None
        except FetchError:
            self.count(sent)
            raise
        limit = (reply.response.headers.get(f"x-rate-limit-{p}", "") for p in ("limit", "interval"))
        if stated := _STATED.fullmatch(" ".join(limit)):  # as Crossref does on each reply
            self._pace = Pace(int(stated[1]), float(stated[2]))
        # The limit is that of the host that answers: doi.org passes on requests for many.
        if stated or not reply.response.has_redirect_location:
            self.count(sent)
        if reply.body.startswith(b"Rate exceeded"):  # arXiv says so with status 200.
            raise FetchError("it asks for fewer requests", FailureKind.THROTTLED)
        return reply

    async def wait(self) -> None:
        requests, seconds = self._pace
        while len(self._arrivals) > requests:
            self._arrivals.popleft()
        # Some servers also mind a burst that stays within their limit.
        due = self._last_sent + _GAP_MARGIN * min(seconds, 1.0) / requests
        if len(self._arrivals) == requests:
            due = max(due, self._arrivals[0] + seconds)
        await anyio.sleep_until(max(due, anyio.current_time()))

    def count(self, sent: float) -> None:
        """Note a request that has just been answered. It arrived at some time in between."""
        now = anyio.current_time()
        # The first had to wait for a connection.
        self._last_sent = sent if self._arrivals else now
        self._arrivals.append(min(now, self._last_sent + _LONGEST_TRANSIT * self._pace.seconds))
