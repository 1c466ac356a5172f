import shutil

import pytest

from biberstream.configuration import find_configuration
from biberstream.stream.settings.options import Options

SEARCH_ORDER = [
    "work/given.conf",
    "work/biber.conf",
    "work/.biber.conf",
    "home/.biber.conf",
    "xdg/biber/biber.conf",
    "home/.config/biber/biber.conf",
    "texmf/biber.conf",
]


@pytest.fixture
def everywhere(tmp_path, monkeypatch):
    for name in SEARCH_ORDER:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("<config/>")
    monkeypatch.chdir(tmp_path / "work")
    for variable, folder in {
        "HOME": "home",
        "XDG_CONFIG_HOME": "xdg",
        "TEXINPUTS": "texmf",
    }.items():
        monkeypatch.setenv(variable, str(tmp_path / folder))
    return tmp_path


@pytest.mark.skipif(not shutil.which("kpsewhich"), reason="needs TeX")
def test_the_search_order_is_bibers(everywhere):
    options = Options(configfile="given.conf")
    for name in SEARCH_ORDER:
        assert (everywhere / name).samefile(find_configuration(options))
        (everywhere / name).unlink()
    assert find_configuration(options) is None


def test_noconf_skips_the_search_but_not_a_named_file(everywhere):
    assert find_configuration(Options(noconf=True)) is None
    assert find_configuration(Options(noconf=True, configfile="given.conf")) == "given.conf"


def test_tex_is_not_needed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "XDG_CONFIG_HOME", "PATH"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert find_configuration(Options()) is None
