"""What control files 2.6 to 3.5 say in words that today's no longer use."""

import re
from pathlib import Path

import pytest
from support.older import authored, run_command, sorting, titled
from support.versions import Document, VersionBbl, control_file


def run_edited(version, bib, old, new, **document):
    control = control_file(version, Document(**document))
    assert old in control
    Path("doc.bcf").write_text(control.replace(old, new, 1), "utf-8")
    return VersionBbl(run_command(bib).text)


def test_a_list_with_a_label_prefix_comes_before_the_document_s_own():
    prefixed = f"""</section><sortlist section="0" name="nty/global/A" type="entry" labelprefix="A"
      sortscheme="nty" sortnamekeyscheme="global">{sorting("title")}</sortlist>"""
    text = run_edited("2.7", titled("T"), "</section>", prefixed).text
    assert re.findall(r"\\sortlist\[entry\]\{(.*)\}|labelprefix\}\{(.*)\}", text) == [
        ("nty/global/A", ""),
        ("", "A"),
        ("nty/global/", ""),
    ]


def test_an_entry_chooses_a_scheme_for_its_names():
    scheme = """<sortingnamekey keyscheme="given">
        <keypart order="1"><part type="namepart" order="1">given</part></keypart></sortingnamekey>
      <optionscope type="ENTRY">
        <option datatype="string">sortnamekeyscheme</option></optionscope>"""
    bib = authored("Bo Dyk") + "@book{z, author = {Ann Zorn}, options = {sortnamekeyscheme=given}}"
    bbl = run_edited("2.7", bib, "</section>", "</section>" + scheme)
    assert bbl.order == "za"
    assert r"\entry{z}{book}{sortnamekeyscheme=given}" in bbl.text


def test_a_label_part_says_what_it_takes_from_a_prefix():
    bbl = run_edited(
        "2.3",
        authored("van der Dyk, Ann"),
        'ifnamecount="1"',
        'ifnamecount="1" substring_pcompound="1" substring_pwidth="2"',
        options={"labelalpha": 1, "useprefix": 1},
    )
    assert bbl["a"].field("labelalpha") == "vadeDyk01"


def test_a_type_has_its_own_template_for_names_in_labels():
    template = """</section><labelalphanametemplate type="misc">
      <namepart order="1">given</namepart></labelalphanametemplate>"""
    bib = authored("Ann Dyk") + "@misc{z, author = {Ann Dyk}, date = {2001}}"
    bbl = run_edited("2.7", bib, "</section>", template, options={"labelalpha": 1})
    assert bbl.column("labelalpha") == {"a": "Dyk01", "z": "Ann01"}


def test_sortgiveninits():
    bib = authored("Dyk, Ann", "Dyk, Abe")
    option = '<option type="singlevalued"><key>sortgiveninits</key><value>1</value></option>'
    opening = '<options component="biber" type="global">'
    assert run_edited("2.4", bib, opening, opening + option).order == "ab"


def test_a_scheme_holds_its_inclusions():
    rules = """<sortexclusion type="*"><exclusion>title</exclusion></sortexclusion>
      <sortinclusion type="book"><inclusion>title</inclusion></sortinclusion>"""
    presort = "<presort>mm</presort>"
    assert run_edited("2.7", titled("Z", "A"), presort, presort + rules).order == "ba"


@pytest.mark.parametrize(("version", "order"), [("2.11", "ba"), ("2.12", "ab")])
def test_names_sort_by_those_shown_until_there_is_maxsortnames(version, order):
    bib = authored("A and C and D and E", "A and B and D and E", fields="options = {maxbibnames=4}")
    assert run_edited(version, bib, "</section>", "</section>").order == order
