import os

import pytest

from biberstream.run.configuration import find_configuration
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


@pytest.mark.needs("kpsewhich")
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


@pytest.mark.needs("kpsewhich")
@pytest.mark.parametrize("is_indexed", [True, False])
def test_a_file_that_is_new_in_a_tex_tree_is_found_at_once(tmp_path, monkeypatch, is_indexed):
    tree = tmp_path / "texmf"
    (tree / "tex/site").mkdir(parents=True)
    (tree / "ls-R").write_text("./tex/site:\nother.sty\n")
    monkeypatch.setenv("TEXINPUTS", f"{'!!' if is_indexed else ''}{tree}/tex//{os.pathsep}")
    if is_indexed:
        monkeypatch.setenv("TEXMFDBS", str(tree))
    assert find_configuration(Options()) is None

    (tree / "tex/site/biber.conf").write_text("<config/>")
    if is_indexed:
        assert find_configuration(Options()) is None, "TeX itself does not see it yet"
        (tree / "ls-R").write_text("./tex/site:\nbiber.conf\nother.sty\n")
    assert (tree / "tex/site/biber.conf").samefile(find_configuration(Options()))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            '<sourcemap><maps level="style"><map><map_step/></map></maps></sourcemap>',
            "Only biblatex can declare style level source maps",
        ),
        (
            '<datamodel><fields><field fieldtype="field" datatype="date">when</field></fields>'
            "</datamodel>",
            "the date field 'when' must end in 'date' (own.conf:1)",
        ),
        (
            '<labelalphatemplate><labelelement><labelpart names="x">author</labelpart>'
            "</labelelement></labelalphatemplate>",
            "'names' must be a number or a range such as 2-3, not 'x' (own.conf:1)",
        ),
    ],
)
def test_an_unusable_declaration_is_reported(project, setting, message):
    project.write("own.conf", f"<config>{setting}</config>")
    assert message in project.run("--tool", "-g", "own.conf", "refs.bib").screen


def test_the_parts_of_a_graph_may_be_listed_as_options(project):
    project.write("own.conf", '<config><dot_include><option name="field"/></dot_include></config>')
    assert project.run("--output-format=dot", "-g", "own.conf", "doc").status == 0
    assert "TITLE" in project.read("doc.dot")


def test_a_missing_file_is_mentioned(project):
    assert "There is no config file 'no.conf'" in project.run("-g", "no.conf", "doc").screen
