"""Flows really stream: entries come early, consumers set the pace, and leaving closes all."""

import gc
import io
import threading

import anyio
import anyio.lowlevel
import pytest
from support.servers import PATIENCE, WebServer

import biberstream as bs

pytestmark = pytest.mark.anyio


async def same(entry):
    return entry


@pytest.fixture(params=["plain", "through an async stage"])
def flow_over(request):
    def make(*sources):
        flow = (bs.fetch(*sources) | bs.parse() | bs.select("*")).configure(no_cache=True)
        return flow if request.param == "plain" else flow | bs.per_entry(same, limit=4)

    return make


class Stalled:
    """Answers `/early.bib` at once, and anything else never."""

    def __init__(self):
        self.asked, self.hung_up = threading.Event(), threading.Event()

    def __call__(self, request):
        if request.path == "/early.bib":
            self.asked.wait(PATIENCE)
            return b"@book{early,}"
        self.asked.set()
        if request.wait_for_hang_up():
            self.hung_up.set()
        return b""


async def test_early_entries_arrive_while_a_later_source_downloads(flow_over):
    early_was_consumed = threading.Event()

    def answer(request):
        in_time = request.path == "/early.bib" or early_was_consumed.wait(PATIENCE)
        return f"@book{{{request.path[1:-4]}, note = {{{in_time}}}}}".encode()

    seen = []
    with WebServer(answer) as server:
        async with flow_over(f"{server.url}/early.bib", f"{server.url}/late.bib").open() as entries:
            async for entry in entries:
                seen.append((entry.key, entry["note"]))
                early_was_consumed.set()
    assert seen == [("early", "True"), ("late", "True")]


async def test_a_slow_consumer_holds_the_producer_back(flow_over):
    read = []
    sources = [bs.text(f"@book{{k{number},}}") for number in range(50)]
    counting = bs.per_source(lambda data: read.append(data) or data)
    async with flow_over(*sources).insert_after("fetch", counting).open() as entries:
        await anext(entries)
        await anyio.wait_all_tasks_blocked()
        assert len(read) <= 5
        assert len([entry async for entry in entries]) == 49


@pytest.mark.parametrize("way_out", ["break", "error", "cancellation"])
async def test_leaving_closes_every_task_and_connection(flow_over, way_out):
    stalled = Stalled()
    tasks_before = len(anyio.get_running_tasks())
    caught = None
    with WebServer(stalled) as server, anyio.CancelScope() as scope:
        try:
            flow = flow_over(f"{server.url}/early.bib", f"{server.url}/late.bib")
            async with flow.open() as entries:
                async for _ in entries:
                    if way_out == "break":
                        break
                    if way_out == "error":
                        raise LookupError
                    scope.cancel()
        except LookupError as error:
            caught = error
    assert (caught is not None, scope.cancelled_caught) == (
        way_out == "error",
        way_out == "cancellation",
    )
    assert await anyio.to_thread.run_sync(stalled.hung_up.wait, PATIENCE)
    assert len(anyio.get_running_tasks()) == tasks_before


async def test_an_open_flow_tells_what_it_has_met_so_far():
    async with (bs.fetch(bs.text("@book{a, date = {May}}"))).open() as entries:
        await anext(entries)
        assert "bad-date" in [diagnostic.rule for diagnostic in entries.diagnostics]


async def test_sorted_entries_stream_too():
    flow = bs.fetch(bs.text("@book{b, title = {B}} @book{a, title = {A}}")) | bs.parse()
    async with (flow | bs.select() | bs.sort()).open() as entries:
        assert [entry.key async for entry in entries] == ["a", "b"]


def books(count):
    return bs.text("".join(f"@book{{k{n}, title = {{T{n}}}}}\n" for n in range(count)))


@pytest.mark.parametrize("keys", ["*", [f"k{n}" for n in range(100)]], ids=["all", "named"])
async def test_an_entry_of_a_local_source_arrives_before_the_next_is_made(keys):
    made = []
    flow = bs.fetch(books(100)) | bs.parse() | bs.per_record(made.append) | bs.select(keys)
    async with flow.open() as entries:
        first = await anext(entries)
    assert (first.key, len(made)) == ("k0", 1)


async def test_the_loop_goes_on_during_a_long_step(monkeypatch):
    sorting, ticked = threading.Event(), threading.Event()
    in_time = []

    def stalled_sort(*arguments):
        sorting.set()
        in_time.append(ticked.wait(PATIENCE))

    async def tick():
        await anyio.to_thread.run_sync(sorting.wait, PATIENCE)
        ticked.set()

    monkeypatch.setattr("biberstream.stages.sort._sort", stalled_sort)
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(tick)
        await (bs.fetch(books(2)) | bs.parse() | bs.select() | bs.sort()).collect()
    assert in_time == [True]


async def test_a_run_that_is_cancelled_at_its_last_entry_writes_nothing(tmp_path):
    with anyio.CancelScope() as scope:

        def cancel(entries):
            scope.cancel()
            return entries

        flow = bs.fetch(books(2)) | bs.parse() | bs.select() | bs.sort() | bs.barrier(cancel)
        await flow.write(bs.sink(tmp_path / "keys.txt", lambda entries: "keys"))
    assert scope.cancelled_caught
    assert list(tmp_path.iterdir()) == []


async def test_the_functions_of_a_script_run_in_its_own_thread():
    threads = set()

    def noted(result):
        threads.add(threading.current_thread())
        return result

    flow = (
        bs.fetch(bs.text("a"))
        | bs.per_source(noted)
        | bs.parse(lambda text: noted([bs.Entry(text, "book", {})]))
        | bs.per_record(noted)
        | bs.select()
        | noted
        | bs.sort()
        | bs.barrier(noted)
    )
    outputs = bs.sink(io.StringIO(), lambda entries: noted("")), bs.extract(io.StringIO())
    await flow.write(*outputs)
    assert threads == {threading.current_thread()}


async def test_leaving_early_closes_every_stream(recwarn):
    async with (bs.fetch(books(3), books(4)) | bs.parse() | bs.select("*")).open() as entries:
        await anext(entries)
    gc.collect()
    await anyio.lowlevel.checkpoint()
    assert [str(warning.message) for warning in recwarn] == []
