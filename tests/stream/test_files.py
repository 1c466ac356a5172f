import os
import shutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from biberstream.stream.diagnostics import BiberstreamError
from biberstream.stream.files import find_file, kpsewhich, write_atomically

needs_tex = pytest.mark.skipif(not shutil.which("kpsewhich"), reason="needs TeX")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def old():
    path = Path("doc.bbl")
    path.write_bytes(b"old")
    return path


def create(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def in_child(code, **streams):
    script = f"from biberstream.stream.files import write_atomically\n{code}"
    return subprocess.run([sys.executable, "-B", "-c", script], check=False, **streams)


def test_places_are_tried_in_order():
    places = ["in/a.bib", "a.bib", "job/a.bib"]
    create(*places, "out/a.bib")
    for place in [*places, None]:
        found = find_file("a.bib", input_directory="in", output_directory="out", beside="job/d.bcf")
        assert found == place
        if place:
            Path(place).unlink()


@pytest.mark.parametrize(("directory", "path"), [("./out//", "out/a.bib"), (".", "./a.bib")])
def test_paths_are_spelled_as_biber_logs_them(directory, path):
    create("out/a.bib", "a.bib")
    assert find_file("./a.bib", output_directory=directory) == path


def test_a_name_is_found_however_its_accents_are_stored():
    create("e\u0301.bib", "\u00f6.bib")
    assert Path(find_file("\u00e9.bib")).samefile("e\u0301.bib")
    assert Path(find_file("o\u0308.bib")).samefile("\u00f6.bib")


@pytest.mark.parametrize("name", ["", "a\0.bib", "a" * 5000])
def test_impossible_names_are_not_found(name):
    assert find_file(name) is None


@needs_tex
def test_the_search_path_of_tex_comes_last(monkeypatch, tmp_path):
    create("shelf/a.bib", "shelf/--version.bib")
    monkeypatch.setenv("BIBINPUTS", str(tmp_path / "shelf"))
    assert find_file("a.bib") == str(tmp_path / "shelf/a.bib")
    assert kpsewhich("--version.bib") == str(tmp_path / "shelf/--version.bib")


def test_tex_need_not_be_installed(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert kpsewhich("xampl.bib") is None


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
