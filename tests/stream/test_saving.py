import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from biberstream.stream.diagnostics import BiberstreamError
from biberstream.stream.saving import write_atomically


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def old():
    path = Path("doc.bbl")
    path.write_bytes(b"old")
    return path


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def in_child(code, **streams):
    script = f"from biberstream.stream.saving import write_atomically\n{code}"
    return subprocess.run([sys.executable, "-B", "-c", script], check=False, **streams)


def test_a_file_is_replaced_and_keeps_its_mode(old):
    old.chmod(0o640)
    write_atomically(old, [b"n", b"ew"])
    assert files() == {"doc.bbl": b"new"}
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_new_file_follows_the_umask():
    in_child("import os; os.umask(0o027); write_atomically('new', [])")
    assert stat.S_IMODE(Path("new").stat().st_mode) == 0o640


def test_a_link_stays_a_link(old):
    Path("link").symlink_to(old)
    write_atomically("link", [b"new"])
    assert Path("link").is_symlink()
    assert old.read_bytes() == b"new"


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_standard_output_is_added_to_even_if_it_is_a_file(old, name):
    with old.open("ab") as redirected:
        in_child(f"write_atomically({name!r}, [b' new'])", stdout=redirected)
    assert files() == {"doc.bbl": b"old new"}


def test_a_pipe_is_written_to():
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(Path("pipe").read_bytes)
        write_atomically("pipe", [b"new"])
        assert reading.result() == b"new"


def test_a_failure_of_the_content_leaves_the_old_file(old):
    def content():
        yield b"half"
        raise LookupError

    with pytest.raises(LookupError):
        write_atomically(old, content())
    assert files() == {"doc.bbl": b"old"}


def test_a_kill_leaves_the_old_file(old):
    child = in_child(
        "import os\n"
        "def content(): yield b'half' * 9999; os.kill(os.getpid(), 9)\n"
        "write_atomically('doc.bbl', content())"
    )
    assert child.returncode == -9
    assert files() == {"doc.bbl": b"old"}


def test_running_out_of_room_leaves_the_old_file(old):
    child = in_child(
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
        "write_atomically('doc.bbl', [b'x' * 200])",
        stderr=subprocess.PIPE,
    )
    assert b"BiberstreamError: Cannot write 'doc.bbl': File too large" in child.stderr
    assert files() == {"doc.bbl": b"old"}


@pytest.mark.parametrize(("folder_mode", "file_mode"), [(0o555, 0o666), (0o777, 0o444)])
def test_write_protection_is_respected(old, folder_mode, file_mode):
    old.chmod(file_mode)
    Path().chmod(folder_mode)
    # Permissions do not bind the superuser.
    child = in_child(
        "import os; os.getuid() or os.setuid(65534); write_atomically('doc.bbl', [b'new'])",
        stderr=subprocess.PIPE,
    )
    Path().chmod(0o700)
    assert b"Cannot write 'doc.bbl': Permission denied" in child.stderr
    assert files() == {"doc.bbl": b"old"}


@pytest.mark.parametrize("name", ["absent/doc.bbl", ".", "a\0"])
def test_an_impossible_target_is_an_error(name):
    with pytest.raises(BiberstreamError, match="Cannot write"):
        write_atomically(name, [b"new"])


def test_writers_at_once_never_show_a_mixture(old):
    def write_and_read(letter):
        write_atomically(old, [bytes([letter]) * 10_000] * 20)
        return old.read_bytes()

    with ThreadPoolExecutor(4) as pool:
        seen = list(pool.map(write_and_read, range(40)))
    assert all(content == content[:1] * 200_000 for content in seen)
    assert list(files()) == ["doc.bbl"]
