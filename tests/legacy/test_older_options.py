"""The options and configuration of older bibers, with today's control files and in tool mode."""

from pathlib import Path

import pytest
from support.documents import make_document
from support.older import log, run_command, sorting, titled
from support.tool import Bib

from biberstream.cli.command import run

BOOK = "@book{k, title = {Über}, publisher = {acme}, date = {2001}}"


def today(bib, *flags, **how):
    make_document(Path())
    return run_command(bib, *flags, **how)


def tool(bib, *flags, config=None):
    Path("in.bib").write_text(bib, "utf-8")
    if config:
        Path("biber.conf").write_text(f"<config>{config}</config>", "utf-8")
    assert run(["--tool", *flags, "in.bib"]) == 0
    return Bib(Path("in_bibertool.bib").read_text("utf-8"))


def test_fastsort_and_collate():
    bib = titled("ant", "Zoo")
    assert today(bib, "--fastsort").order == "ba"
    assert today(bib, config="<config><fastsort>1</fastsort></config>").order == "ba"
    assert today(bib, "--collate").order == "ab"


def test_collation_options_in_perl_s_syntax():
    assert today(titled("coté", "côte"), "--collate_options=backwards => 2").order == "ba"


def test_sortfirstinits():
    bib = "@book{a, author = {Amy Dyk}, title = {A}} @book{b, author = {Abe Dyk}, title = {B}}"
    assert (today(bib).order, today(bib, "--sortfirstinits=true").order) == ("ba", "ab")


def test_the_document_s_locale_beats_the_environment(monkeypatch):
    monkeypatch.setenv("LC_COLLATE", "sv_SE")
    assert today(titled("Ära", "Zoo")).order == "ab"


def test_validate_structure():
    today(titled("A"), "--validate_structure")
    assert "Missing mandatory field 'author'" in log()


@pytest.mark.parametrize("flag", ["--bblsafechars", "--bblencoding=ascii"])
def test_the_bbl_names(flag):
    assert today(BOOK, flag)["k"].field("title") == r"\"{U}ber"


def test_graph_takes_its_parts():
    today(BOOK, "--graph")
    assert "PUBLISHER" not in Path("doc.dot").read_text()
    today(BOOK, "--graph=section,field")
    assert "PUBLISHER" in Path("doc.dot").read_text()


def test_cache_and_tool_config_name_places(capsys, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    assert run(["--cache"]) == 0
    assert "biberstream" in capsys.readouterr().out
    assert run(["--tool_config"]) == 0
    assert Path(capsys.readouterr().out.strip()).is_file()


@pytest.mark.parametrize(
    "flag", ["--output_macro_fields=month,publisher", "--tool_macro_fields=month, publisher"]
)
def test_macro_fields_have_no_braces(flag):
    assert "PUBLISHER = acme," in tool(BOOK, flag).text


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        (
            ["--output_fieldcase=title", "--output_indent=4", "--output_align=true"],
            "    Date      =",
        ),
        (["--tool_fieldcase=lower", "--tool_indent=1", "--tool_align"], " date      ="),
        (["--output_fieldcase=upper", "--output_align=false"], "  DATE ="),
    ],
)
def test_layout(flags, line):
    assert f"\n{line} {{2001}}," in tool(BOOK, *flags).text


def test_a_configuration_maps_and_reencodes():
    config = r"""<output_fieldcase>title</output_fieldcase><output_encoding>ascii</output_encoding>
      <sourcemap><maps datatype="bibtex" map_overwrite="1"><map>
      <map_step map_field_source="PUBLISHER" map_match="\Aac" map_replace="Ac"/>
      </map></maps></sourcemap>"""
    written = tool(BOOK, config=config)
    assert written.text.startswith("@Book{k,")
    assert (written["k"]["title"], written["k"]["publisher"]) == (r"\"{U}ber", "Acme")


def test_resolving_follows_aliases_xdata_and_parents():
    bib = """@book{a, xdata = {oldpress}} @xdata{press, ids = {oldpress}, xdata = {town}}
      @xdata{town, location = {Oslo}}
      @book{b, title = {Part}, crossref = {oldall}} @mvbook{all, ids = {oldall}, title = {Works}}"""
    written = tool(bib, "--tool_resolve")
    assert (written["a"]["location"], written["b"]["maintitle"]) == ("Oslo", "Works")


def test_rules_of_inheritance():
    config = """<inheritance><defaults inherit_all="true" override_target="false">
        <type_pair source="*" target="misc" inherit_all="false"/></defaults>
      <inherit><type_pair source="book" target="inbook"/>
        <field source="author" target="bookauthor"/><field source="note" skip="true"/></inherit>
      </inheritance>"""
    bib = """@book{p, author = {Dyk}, note = {N}, volume = {2}}
      @inbook{a, crossref = {p}} @misc{b, crossref = {p}}"""
    written = tool(bib, "--output_resolve", config=config)
    assert written["a"].keys() - {"crossref"} == {"bookauthor", "volume"}
    assert written["b"].keys() <= {"crossref"}


def test_a_nameless_sorting_scheme_orders_the_output():
    bib = "@book{a, year = 2003} @book{b, year = 2001} @report{c, year = 2002} @misc{d, note = {N}}"
    assert tool(bib).keys == ["a", "b", "c", "d"]
    assert tool(bib, config=sorting("year 9999")).keys == ["b", "c", "a", "d"]
    more = '<presort type="misc">aa</presort><sortexclusion type="report">year</sortexclusion>'
    assert tool(bib, config=sorting("year 9999", more)).keys == ["d", "b", "a", "c"]


def test_conversion_to_biblatexml():
    Path("in.bib").write_text(BOOK, "utf-8")
    assert run(["--tool", "--output_format=biblatexml", "in.bib"]) == 0
    assert ">Über</bltx:title>" in Path("in_bibertool.bltxml").read_text("utf-8")
