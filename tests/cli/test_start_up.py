import subprocess
import sys
from importlib.machinery import PathFinder

import anyio
import anyio.lowlevel
import pytest
from lxml import etree
from support.documents import make_document

from biberstream import stream
from biberstream.cli.startup import OwnModules, deferring, importing_only
from biberstream.stream.loop import need_event_loop, run_eagerly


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


@pytest.mark.parametrize(("home", "loads_all"), [("large.small", False), ("large.moved", True)])
def test_one_name_of_a_package_is_had_without_the_rest(tmp_path, monkeypatch, home, loads_all):
    (tmp_path / "large").mkdir()
    (tmp_path / "large/__init__.py").write_text("from large.small import ANSWER\nREST = 1")
    (tmp_path / "large/small.py").write_text("ANSWER = 42")
    monkeypatch.syspath_prepend(tmp_path)
    with importing_only("ANSWER", defined_in=home):
        from large import ANSWER

        assert hasattr(sys.modules["large"], "REST") == loads_all
    import large

    assert (ANSWER, large.small.ANSWER, large.REST) == (42, 42, 1)
    del sys.modules["large"], sys.modules["large.small"]


@pytest.mark.parametrize("last", ["loop", "settings", "absent"])
def test_our_modules_are_found_as_python_finds_them(last):
    name = f"biberstream.stream.{last}"
    assert OwnModules.find_spec(name, stream.__path__) == PathFinder.find_spec(
        name, stream.__path__
    )
    assert OwnModules.find_spec(f"other.{last}", stream.__path__) is None


def test_an_ordinary_run_loads_no_heavy_module(tmp_path):
    make_document(tmp_path, "@book{k, author = {Ann Abel}, title = {T}, date = {2001}}")
    command = [sys.executable, "-X", "importtime", "-m", "biberstream", "doc"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert {"lxml.etree", "icu", "structlog._base"} <= imported
    assert not {"anyio", "asyncio", "httpx", "json", "logging", "regex"} & imported
    assert not [name for name in imported if name.endswith((".identifiers", ".folding"))]
    assert not {"inspect", "gzip", "locale"} & imported


@pytest.mark.parametrize("tool", ["--format", "--tool", "--check", "--extract", "--explain k"])
def test_no_tool_loads_what_a_dataclass_or_a_path_would(tmp_path, tool):
    make_document(tmp_path, "@book{k, author = {Ann Abel}, title = {T}, date = {2001}}")
    file = "doc" if tool.startswith("--ex") else next(tmp_path.glob("*.bib")).name
    script = (
        "import sys; before = set(sys.modules); from biberstream.cli.command import run;"
        "run(sys.argv[1:]); print(*set(sys.modules) - before, file=sys.stderr)"
    )
    command = [sys.executable, "-c", script, *tool.split(), file]
    imported = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "lxml.etree" in imported.stderr.split()
    assert not {"dataclasses", "pathlib"} & set(imported.stderr.split())
    # An older lxml uses `inspect` while it loads.
    assert "inspect" not in imported.stderr.split() or etree.LXML_VERSION < (6,)


def test_a_warning_about_a_sound_entry_is_placed_without_the_reader(tmp_path):
    make_document(tmp_path, "@book{k, % year = 1\n title = {year = 2},\n YEAR = {soon}}")
    command = [sys.executable, "-X", "importtime", "-m", "biberstream", "doc"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    (warning,) = [line for line in result.stdout.splitlines() if "'soon'" in line]
    assert warning.endswith(".bib:3)")
    assert "bib.scanner" in result.stderr
    assert "bib.reader" not in result.stderr


def test_a_deferred_module_is_loaded_when_it_is_used(tmp_path, monkeypatch):
    (tmp_path / "rare.py").write_text("LIMIT = 3\ndef double(n): return 2 * n")
    monkeypatch.syspath_prepend(tmp_path)
    with deferring("rare", "double"):
        import rare
        from rare import double
    assert "rare" not in sys.modules
    assert (double(n=2), rare.LIMIT) == (4, 3)
    loaded = sys.modules["rare"]
    with deferring("rare"):
        assert sys.modules["rare"] is loaded
    assert sys.modules.pop("rare") is loaded
