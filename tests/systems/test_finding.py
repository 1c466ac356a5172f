"""Names of files and folders, line ends, and the `kpsewhich` of each TeX distribution."""

import os
from pathlib import Path

import pytest

ENTRY = rb"\entry{texbook}"
# A stand-in that searches BIBINPUTS, and answers as MiKTeX does: with forward slashes and CRLF,
# and after any news of its own.
KPSEWHICH = r"""
import os, pathlib, sys

def main():
    sys.stdout.buffer.write(b"======\r\nstarting package maintenance...\r\n======\r\n")
    for folder in os.environ["BIBINPUTS"].split(os.pathsep):
        if (path := pathlib.Path(folder, sys.argv[-1])).is_file():
            sys.stdout.buffer.write(path.as_posix().encode(os.environ["ANSWER_IN"]) + b"\r\n")
            return 0
    return 1
"""


@pytest.fixture
def install_kpsewhich(demo, tmp_path, monkeypatch):
    """Moves the database to where only the stand-in finds it."""
    distlib = pytest.importorskip("distlib.scripts")
    shelf = demo.move_source(tmp_path / "Jürgen Weiß" / "demo.bib").parent
    (tmp_path / "stand_in.py").write_text(KPSEWHICH)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("BIBINPUTS", os.pathsep.join([str(tmp_path / "empty"), str(shelf)]))
    monkeypatch.setenv("ANSWER_IN", "utf-8")

    def install(name, folder=tmp_path / "tex"):
        distlib.ScriptMaker(None, str(folder)).make(f"{name} = stand_in:main")
        demo.set_path(tmp_path / "nothing", tmp_path / "tex")

    return install


@pytest.mark.parametrize("name", ["kpsewhich", "miktex-kpsewhich"])
def test_miktex_finds_a_source(demo, install_kpsewhich, name):
    install_kpsewhich(name)
    assert ENTRY in demo.bbl()
    assert "/Jürgen Weiß/demo.bib'\n" in demo.screen


def test_an_answer_in_a_code_page_is_no_crash(demo, install_kpsewhich, monkeypatch):
    install_kpsewhich("kpsewhich")
    monkeypatch.setenv("ANSWER_IN", "cp1252")
    assert "ERROR - Cannot find 'demo.bib'!" in demo.run("demo", status=2)


def test_a_kpsewhich_that_came_with_the_document_is_not_run(demo, install_kpsewhich):
    install_kpsewhich("kpsewhich", Path.cwd())
    assert "ERROR - Cannot find 'demo.bib'!" in demo.run("demo", status=2)


def test_names_may_be_in_any_script(demo):
    demo.move_source("Übung/文献.bib")
    demo.name_source("文献.bib")
    Path("demo.bcf").replace("Übung/пример.bcf")
    assert "Found BibTeX data source 'Übung/文献.bib'" in demo.run("Übung/пример")
    assert ENTRY in Path("Übung/пример.bbl").read_bytes()
    assert "Reading 'Übung/пример.bcf'" in Path("Übung/пример.blg").read_text("utf-8")


def test_crlf_gives_the_same_output(demo):
    expected = demo.bbl()
    for path in map(Path, ("demo.bcf", "demo.bib")):
        path.write_bytes(b"\r\n".join(path.read_bytes().splitlines()))
    assert demo.bbl() == expected
    assert b"\r" not in expected


def test_the_home_folder_may_hold_a_configuration(demo, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".biber.conf").write_text("<config/>")
    assert f"Config file is '{tmp_path / '.biber.conf'}'" in demo.run("demo")


@pytest.mark.windows
@pytest.mark.parametrize("form", ["{}", "{slashes}", r"shelf\demo.bib", r".\shelf/demo.bib"])
@pytest.mark.parametrize("options", [(), ("--output-directory=.",), ("--glob-datasources",)])
def test_a_source_may_have_a_drive_and_backslashes(demo, form, options):
    source = demo.move_source("shelf/demo.bib")
    demo.name_source(form.format(source, slashes=source.as_posix()))
    assert ENTRY in demo.bbl(*options)


@pytest.mark.windows
@pytest.mark.parametrize("pattern", [r"{home}\shelf\*.bib", r"~\shelf\{{demo,x}}*.bib"])
def test_a_backslash_in_a_pattern_parts_folders(demo, pattern):
    source = demo.move_source(Path.home() / "shelf" / "demo.bib")
    demo.name_source(pattern.format(home=Path.home()))
    assert ENTRY in demo.bbl("--glob-datasources")
    assert f"Found BibTeX data source '{source.as_posix()}'" in demo.screen


@pytest.mark.windows
@pytest.mark.parametrize("form", ["{}", "{slashes}/", "//?/{slashes}"])
def test_a_folder_may_have_a_drive_or_a_network_prefix(demo, form):
    shelf = demo.move_source("shelf/demo.bib").parent
    assert ENTRY in demo.bbl("--input-directory", form.format(shelf, slashes=shelf.as_posix()))


@pytest.mark.windows
def test_wildcards_in_arguments_are_expanded(demo):
    Path("[old]").mkdir()
    for name in ("[old]/a.bib", "[old]/b.bib"):
        Path(name).write_text("@misc{k,title={T}}")
    assert demo.run("--format", r"[old]\*.bib").count("Formatted") == 2
    assert "Cannot find a local file '*.ris'" in demo.run("--format", "*.ris", status=2)


@pytest.mark.windows
def test_settings_and_the_cache_are_in_the_folders_for_applications(demo, monkeypatch):
    configuration = Path(os.environ["APPDATA"], "biber", "biber.conf")
    configuration.parent.mkdir(parents=True)
    configuration.write_text("<config/>")
    assert f"Config file is '{configuration}'" in demo.run("demo")
    monkeypatch.undo()
    cache = Path(demo.run("--cache").strip())
    assert cache == Path(os.environ["LOCALAPPDATA"], "biberstream", "Cache")
