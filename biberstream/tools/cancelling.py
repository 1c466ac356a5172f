"""Let a long step that was set `aside` stop once its run is cancelled, and free the processor."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

from biberstream.stream.loop import is_alone

T = TypeVar("T")


def until_cancelled(items: Iterable[T]) -> Iterable[T]:
    return items if is_alone.get() else _with_checks(items)


def _with_checks(items: Iterable[T]) -> Iterator[T]:
    from anyio.from_thread import check_cancelled

    for item in items:
        with suppress(RuntimeError):  # This is no worker thread, so nothing can cancel it.
            check_cancelled()
        yield item
