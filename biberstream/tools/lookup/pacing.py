"""Keep to a server's limit on requests, as that server counts them: by when they arrive."""

import math
import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import anyio

_GAP_MARGIN = 1.03
_LONGEST_TRANSIT = 0.1
"""As a share of the limit's period. A slower reply is put down to the server's work."""
_STATED = re.compile(r"([1-9][0-9]{0,5}) ([1-9][0-9]{0,2})s")


class Pace(NamedTuple):
    """So many requests in any period of so many seconds."""

    requests: int
    seconds: float


def stated_pace(headers: Mapping[str, str]) -> Pace | None:
    """Read the limit that Crossref puts on each reply."""
    limit, interval = headers.get("x-rate-limit-limit"), headers.get("x-rate-limit-interval")
    found = _STATED.fullmatch(f"{limit} {interval}")
    return Pace(int(found[1]), float(found[2])) if found else None


class Pacer:
    """For requests that are made one after another."""

    def __init__(self, pace: Pace) -> None:
        self.pace = pace
        self._last_sent = -math.inf
        self._arrivals: deque[float] = deque()

    async def wait(self) -> None:
        requests, seconds = self.pace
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
        self._arrivals.append(min(now, self._last_sent + _LONGEST_TRANSIT * self.pace.seconds))
