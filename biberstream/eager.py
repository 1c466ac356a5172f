"""Runs a coroutine, and starts an event loop only if it comes to need one.

A run on local files never waits, and importing asyncio would be a tenth of a small one.
"""

import types
from collections.abc import Coroutine, Generator
from contextvars import ContextVar
from typing import Any

_lacks_loop = ContextVar("lacks_loop", default=False)


def run_eagerly(coroutine: Coroutine[Any, Any, object]) -> None:
    token = _lacks_loop.set(True)
    try:
        coroutine.send(None)
    except StopIteration:
        return
    finally:
        _lacks_loop.reset(token)
    import asyncio

    # Unlike `asyncio.run`, this does not end by waiting for the look-ups of cancelled fetches.
    loop = asyncio.new_event_loop()
    try:
        loop.run_until_complete(coroutine)
    finally:
        loop.close()


@types.coroutine
def need_event_loop() -> Generator[None, None, None]:
    """Await this before anything that waits."""
    if _lacks_loop.get():
        yield
