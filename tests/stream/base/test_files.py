from pathlib import Path

import pytest

from biberstream.stream.base.files import find_file, kpsewhich


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def create(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()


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


@pytest.mark.needs("kpsewhich")
def test_the_search_path_of_tex_comes_last(monkeypatch, tmp_path):
    create("shelf/a.bib", "shelf/--version.bib")
    monkeypatch.setenv("BIBINPUTS", str(tmp_path / "shelf"))
    assert find_file("a.bib") == str(tmp_path / "shelf/a.bib")
    assert kpsewhich("--version.bib") == str(tmp_path / "shelf/--version.bib")


def test_tex_need_not_be_installed(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert kpsewhich("xampl.bib") is None
