"""See how a script's run shares its event loop: the first entry, the longest wait, cancelling."""

import io
from time import perf_counter

import anyio
from databases import articles

import biberstream as bs

SIZE = 20_000
TICK = 0.001


async def tick(waits: list[float]) -> None:
    while True:
        start = perf_counter()
        await anyio.sleep(TICK)
        waits.append(perf_counter() - start)


async def observe() -> str:
    selected = bs.fetch(bs.text(articles(SIZE))) | bs.parse() | bs.select("*")
    whole = selected | bs.resolve() | bs.sort("nyt")
    waits: list[float] = []
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(tick, waits)
        start = perf_counter()
        async with selected.open() as entries:
            arrivals = [perf_counter() - start async for _ in entries]
        await whole.write(bs.sink(io.BytesIO(), "bbl"))
        tasks.cancel_scope.cancel()
    with anyio.move_on_after(arrivals[-1]) as scope:
        await whole.write(bs.sink(io.BytesIO(), "bbl"))
    lateness = anyio.current_time() - scope.deadline
    return (
        f"first entry after {arrivals[0] / arrivals[-1]:.0%} of the time; "
        f"{sum(wait > 0.05 for wait in waits)} of {len(waits)} waits over 50 ms, "
        f"the longest {1000 * max(waits):.0f} ms; cancelled within {1000 * lateness:.0f} ms"
    )


if __name__ == "__main__":
    print(anyio.run(observe))
