"""Call an async function for the items of a stream: several at once, with the order kept."""

from collections.abc import Awaitable, Callable
from contextlib import aclosing
from typing import TypeVar

import anyio

from biberstream.stream.loop import Stream
from biberstream.stream.stage import Run

T = TypeVar("T")
U = TypeVar("U")


async def map_in_order(
    function: Callable[[T], Awaitable[U]], items: Stream[T], limit: int, run: Run
) -> Stream[U]:
    """Yield the results. At most `limit` calls are running or waiting to be consumed.

    A failure waits for its turn too, so the first in order is raised.
    """
    slots = anyio.Semaphore(limit)
    send, receive = anyio.create_memory_object_stream[anyio.Event | Exception](limit + 1)
    outcomes: dict[anyio.Event, U | Exception] = {}
    scope = anyio.CancelScope()

    async def call(item: T, done: anyio.Event) -> None:
        try:
            outcomes[done] = await function(item)
        except Exception as error:
            outcomes[done] = error
        done.set()

    # Upstream is read in a task of its own: results must not wait for a slow source's next item.
    async def start_calls() -> None:
        with send, scope:
            async with anyio.create_task_group() as calls, aclosing(items):
                try:
                    async for item in items:
                        await slots.acquire()
                        calls.start_soon(call, item, done := anyio.Event())
                        send.send_nowait(done)
                except anyio.BrokenResourceError:
                    return
                except Exception as error:
                    send.send_nowait(error)

    run.tasks.start_soon(start_calls)
    with receive:
        try:
            async for done in receive:
                if isinstance(done, Exception):
                    raise done
                await done.wait()
                if isinstance(outcome := outcomes.pop(done), Exception):
                    raise outcome
                yield outcome
                slots.release()
        finally:
            scope.cancel()
