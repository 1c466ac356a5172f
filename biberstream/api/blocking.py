"""Run an async call to its end, for code that is not async."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import ParamSpec, TypeVar

import anyio

P = ParamSpec("P")
T = TypeVar("T")


def wait_for(call: Callable[P, Awaitable[T]], /, *args: P.args, **kwargs: P.kwargs) -> T:
    if _is_in_event_loop():
        name = call.__name__
        raise RuntimeError(f"In async code or a notebook, use 'await {name}(...)', not {name}_sync")
    return anyio.run(partial(call, *args, **kwargs))


def _is_in_event_loop() -> bool:
    try:
        anyio.current_time()
    except RuntimeError:
        return False
    return True
