"""`--link-biber` and `--unlink-biber`."""

import os
from pathlib import Path

import pytest

from biberstream.stream.base.files import PROGRAM_SUFFIX


@pytest.fixture
def folder():
    return Path.home() / ".local" / "bin"


def real_biber(folder):
    folder.mkdir(parents=True)
    program = folder / f"biber{PROGRAM_SUFFIX}"
    program.write_bytes(b"the real one")
    program.chmod(0o755)
    return program


@pytest.mark.parametrize("name", ["biber", "tectonic-biber"])
def test_a_linked_name_runs_a_document(demo, folder, name):
    demo.set_path(folder)
    assert "WARN" not in demo.run("--link-biber")
    demo.run("demo", program=folder / (name + PROGRAM_SUFFIX))
    assert rb"\entry{texbook}" in Path("demo.bbl").read_bytes()


def test_both_commands_may_be_repeated(demo, folder):
    for option in ("--link-biber", "--link-biber", "--unlink-biber"):
        demo.run(option)
    assert os.listdir(folder) == []
    assert "There is no" in demo.run("--unlink-biber")


def test_a_real_biber_is_neither_replaced_nor_removed(demo, folder):
    program = real_biber(folder)
    assert f"ERROR - '{program}' is another program" in demo.run("--link-biber", status=2)
    assert f"'{program}' is another program" in demo.run("--unlink-biber")
    assert list(folder.iterdir()) == [program]
    assert program.read_bytes() == b"the real one"


@pytest.mark.posix
@pytest.mark.parametrize(
    ("target", "is_ours"), [("/gone/texlive/biber", False), ("/gone/biberstream", True)]
)
def test_a_dangling_link_is_replaced_only_if_it_was_ours(demo, folder, target, is_ours):
    folder.mkdir(parents=True)
    (folder / "biber").symlink_to(target)
    demo.run("--link-biber", status=0 if is_ours else 2)
    assert os.readlink(folder / "biber") == (demo.command if is_ours else target)


def test_the_user_is_told_if_path_finds_another_biber_first(demo, folder, tmp_path):
    program = real_biber(tmp_path / "texlive")
    demo.set_path(program.parent, folder)
    warnings = [line for line in demo.run("--link-biber").splitlines() if line.startswith("WARN")]
    assert warnings == [f"WARN - PATH finds '{program}' first. Put '{folder}' at the start of PATH"]
    demo.set_path(folder, program.parent)
    assert "WARN" not in demo.run("--link-biber")


def test_the_user_is_told_if_the_folder_is_not_on_path(demo, folder):
    assert f"PATH does not find 'biber'. Put '{folder}' at" in demo.run("--link-biber")


def test_a_folder_that_cannot_be_made_is_an_error(demo, folder):
    folder.parent.mkdir(parents=True)
    folder.touch()
    assert "ERROR - Cannot write" in demo.run("--link-biber", status=2)


@pytest.mark.parametrize("other", ["--unlink-biber", "demo"])
def test_nothing_else_goes_with_it(demo, folder, other):
    assert "Usage:" in demo.run("--link-biber", other, status=2)
    assert not folder.exists()
