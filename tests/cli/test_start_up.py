import sys

import anyio
import anyio.lowlevel
import pytest

from biberstream.cli.deferral import deferring
from biberstream.eager import need_event_loop, run_eagerly


def test_a_run_moves_to_an_event_loop_when_it_needs_one():
    steps = []

    async def work():
        steps.append("before")
        for _ in range(2):
            await need_event_loop()
            await anyio.lowlevel.checkpoint()
        steps.append("after")

    run_eagerly(work())
    assert steps == ["before", "after"]


@pytest.mark.parametrize("backend", ["asyncio", "trio"])
def test_in_an_event_loop_there_is_nothing_to_wait_for(backend):
    async def work():
        await need_event_loop()
        return "done"

    assert anyio.run(work, backend=backend) == "done"


def test_a_deferred_module_is_imported_on_first_use(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text("ANSWER = 42")
    monkeypatch.syspath_prepend(tmp_path)
    with deferring("slow_to_load"):
        import slow_to_load
    assert "slow_to_load" not in sys.modules
    assert slow_to_load.ANSWER == sys.modules.pop("slow_to_load").ANSWER == 42
