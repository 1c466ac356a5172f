"""Every mode that writes over its input leaves it as it is, or loses nothing unasked."""

import os
import re
from pathlib import Path

import pytest
from support.documents import make_document
from support.libraries import Library, marks
from support.tool import Bib

from biberstream.tools.format.formatter import Formatter

TOOL = ("--tool", "-O", "refs.bib", "refs.bib")
DOCUMENT = ("--output-format=bibtex", "-O", "refs.bib", "doc")
FORMAT = ("--format", "refs.bib")
LAYOUT = ("--output-align", "--output-fieldcase=title", "--output-indent=1t")
RESPELLING = ("--output-xname", "--output-legacy-dates", "--output-safechars", "--wraplines=40")
RENAMING = ("--output-field-replace=location:address,journaltitle:journal", "--output-resolve")


def rewritten(project, text, *options, mode=TOOL):
    project.write("refs.bib", text)
    outcome = project.run(*options, *mode)
    assert outcome.status == 0, outcome.screen
    return Bib(project.read("refs.bib"))


def refusal(project, text, *arguments, name="refs.bib", encoding="utf-8"):
    project.write(name, text, encoding)
    status, screen, _ = project.run(*arguments)
    assert (status, project.read(name, encoding)) == (2, text)
    (message,) = re.findall(rf"ERROR - '{name}' is left as it is: (.*)", screen)
    return message


@pytest.mark.parametrize(
    "arguments",
    [
        TOOL,
        (*TOOL, *LAYOUT, *RESPELLING),
        (*TOOL, *RENAMING),
        (*TOOL, "--strip-comments"),
        (*TOOL, "--noskipduplicates", "--validate-datamodel"),
        DOCUMENT,
        FORMAT,
        (*FORMAT, *LAYOUT, "--repair"),
    ],
    ids=" ".join,
)
def test_a_random_file_is_unchanged_or_has_lost_nothing(project, arguments):
    counts_comments = "--strip-comments" not in arguments
    changed = 0
    for seed in range(50):
        old = Library(seed, hazards=seed % 3).text
        project.write("refs.bib", old)
        status, screen, _ = project.run(*arguments)
        new = project.read("refs.bib")
        assert not marks(old, comments=counts_comments) - marks(new), (seed, new)
        assert "Internal error" not in screen
        assert status == 0 or new == old
        changed += new != old
    assert changed > 10


@pytest.mark.parametrize("seed", range(30))
def test_tool_mode_keeps_all_that_can_be_kept_and_then_comes_to_rest(project, seed):
    once = rewritten(project, Library(seed, hazards=0).text).text
    assert rewritten(project, once).text == once


def test_what_entries_cannot_carry_is_kept(project):
    old = r"""% Encoding: UTF-8

% Short names
@string{idle = "Unused"}
% Ask Jo
@article{k, author = {Jo Doe}, % or Joe?
  journal = ext # { Letters}, groups = {Moths}, crossref = {elsewhere}, note = {},
  year = 2001, month = {March 15}, urldate = {last week}} % checked
The end
"""
    assert rewritten(project, old, "--output-fieldcase=lower").text == (
        """% Encoding: UTF-8

% Short names
@string{idle = "Unused"}

% Ask Jo
% or Joe?
% checked
@article{k,
  author = {Doe, Jo},
  crossref = {elsewhere},
  groups = {Moths},
  journaltitle = ext # { Letters},
  month = {March 15},
  note = {},
  urldate = {last week},
  year = {2001},
}

The end
"""
    )
    assert "leaving it out" not in project.read("refs.bib.blg")


def test_accents_stay_in_tex_unless_the_file_is_for_biblatex(project):
    text = r"@book{k, author = {{\'E}mile Roe}}"
    assert rewritten(project, text)["k"] == {"author": r"{\'E}mile Roe"}
    assert project.run("--target=bibtex", *TOOL).status == 2
    assert rewritten(project, text, "--target=biblatex")["k"] == {"author": "Roe, Émile"}


def test_a_file_of_macros_keeps_them(project):
    assert rewritten(project, "@string{a = {A}}").text == '@STRING{A = "A"}\n\n'


def test_fields_that_maps_rename_keep_their_own_macros(project):
    result = rewritten(project, "@article{k, journal = one, address = two, pdf = three}")
    assert result["k"] == {"journaltitle": "ONE", "location": "TWO", "file": "THREE"}


def test_of_a_repeated_field_the_last_stays_the_last(project):
    assert "{z},\n  NOTE = {a}" in rewritten(project, "@book{k, note={z}, note={a}}").text


@pytest.mark.parametrize(
    ("text", "loss"),
    [
        ('@string{a="1"}\n@string{a="2"}', "a definition of the macro 'a' (line 1)"),
        ('@book{k, title=a} @string{a="1"}', "the use of a macro 'a' that another file defines"),
        ("@book{k, title={A}}\n@string{a = b c}", "text that cannot be read (line 2)"),
    ],
)
def test_what_cannot_be_kept_is_named(project, text, loss):
    message = refusal(project, text, *TOOL)
    assert loss in message
    assert "--format" in message


@pytest.mark.parametrize("target", ["refs.bib", "copy.bib"])
def test_a_preamble_keeps_the_macros_of_other_files(project, target):
    preambles = '@preamble{one} @preamble{"a"} @preamble{two} @preamble{"b" # own} @preamble{"a"}'
    project.write("refs.bib", '@string{own = "c" # three}' + preambles)
    assert project.run("--tool", "-O", target, "refs.bib").status == 0
    values = re.findall(r"@PREAMBLE\{(.*)\}", project.read(target))
    assert values == ["ONE", '"a"', "TWO", "{b} # {c} # THREE"]


def test_an_entry_is_not_lost_to_its_namesake_in_another_input(project):
    project.write("first.bib", "@book{k, year=2010}")
    arguments = ("--tool", "-O", "refs.bib", "first.bib", "refs.bib")
    assert rewritten(project, "@book{k, year=2001}", mode=arguments)["k_2"] == {"date": "2001"}
    assert rewritten(project, "@book{k, year=2010}", mode=arguments).keys == ["k"]


def test_the_last_entry_with_a_key_does_not_push_out_the_first(project):
    text = "@book{k, title={A}}\n@book{k, title={B}}"
    assert "entry 'k'" in refusal(project, text, "--noskipduplicates", *TOOL)


def test_a_merge_conflict_is_not_sorted_away(project):
    text = "<<<<<<< HEAD\n@book{a,}\n=======\n@book{b,}\n>>>>>>> other\n"
    assert "merge conflict" in refusal(project, text, *TOOL)


def test_what_was_asked_for_goes(project):
    project.write(
        "my.conf",
        """<config><sourcemap><maps datatype="bibtex">
        <map><map_step map_field_set="owner" map_null="1"/>
             <map_step map_field_source="title" map_match="Old" map_replace="New"/></map>
        <map><per_type>misc</per_type><map_step map_entry_null="1"/></map>
        </maps></sourcemap></config>""",
    )
    old = """% Note\n@comment{Too} @string{s = {S}} @misc{m, title={M}} @book{p, title={P}}
    @book{k, title={Old}, owner={Jo}, series=s, crossref={p}, isbn={0-306-40615-2}}"""
    options = "-g my.conf --strip-comments --output-no-macrodefs --output-resolve --isbn13"
    result = rewritten(project, old, *options.split())
    assert result.keys == ["p", "k"]
    assert result["k"].keys() == {"title", "series", "isbn"}
    assert (result["k"]["title"], result["k"]["isbn"][:3]) == ("New", "978")
    assert not re.search("Note|Too|STRING", result.text)


def test_a_document_does_not_cut_its_source_down_to_what_it_cites(project):
    project.cite("one")
    message = refusal(project, "@book{one, title={A}}\n@book{two, title={B}}", *DOCUMENT)
    assert "entry 'two' (line 2)" in message
    assert "--extract" in message


def test_a_document_does_not_empty_a_source_that_it_never_opens(project):
    make_document(Path(), "@book{one,}", body=r"\cite{one}", resources=("refs.bib", "more.bib"))
    arguments = ("--output-format=bibtex", "-O", "more.bib", "doc")
    assert "entry 'two'" in refusal(project, "@book{two,}", *arguments, name="more.bib")


def test_the_maps_of_a_document_are_not_meant_for_its_source(project):
    maps = r"\DeclareSourcemap{\maps{\map{\step[fieldset=abstract,null]}}}"
    make_document(Path(), preamble=maps)
    assert "field 'abstract'" in refusal(project, "@book{k, abstract={A}}", *DOCUMENT)


@pytest.mark.parametrize("name", ["doc.bcf", "my.conf"])
def test_settings_are_never_written_over(project, name):
    project.write("my.conf", "<config/>")
    before = project.read(name)
    assert project.run("-g", "my.conf", "--output-format=bibtex", "-O", name, "doc").status == 2
    assert project.read(name) == before


def test_a_file_keeps_its_format(project):
    ris = "TY  - BOOK\nTI  - Cats\nER  - \n"
    assert "not written back whole" in refusal(
        project, ris, "--tool", "-O", "l.ris", "l.ris", name="l.ris"
    )
    assert "it is bibtex" in refusal(project, "@book{k,}", "--output-format=biblatexml", *TOOL)


def test_invalid_bytes_are_not_lost(project):
    text = "@book{k, title={開發}}"
    assert "could not be read" in refusal(project, text, *TOOL, encoding="gbk")
    assert "--input-encoding" in refusal(project, "% 開發\n@book{k,}", *TOOL, encoding="gbk")
    assert project.run("--input-encoding=gbk", *TOOL).status == 0
    assert "開發" in project.read("refs.bib")


@pytest.mark.parametrize("mode", [("--format",), ("--tool", "-O", "a.py")])
def test_a_program_is_not_taken_for_a_database(project, mode):
    program = "@cache(maxsize)\ndef f(): ...\n"
    assert "--input-format=bibtex" in refusal(project, program, *mode, "a.py", name="a.py")


@pytest.mark.parametrize(("remark", "more"), [("% A", ()), ("Prose", ("--input-format=bibtex",))])
def test_a_database_may_have_any_name(project, remark, more):
    project.write("list.txt", f"{remark}\n@Book{{k, title={{T}}}}")
    assert project.run("--format", *more, "list.txt").status == 0
    assert "@book{k,\n" in project.read("list.txt")


@pytest.mark.parametrize(
    ("addition", "loss"),
    [
        ("", None),
        ("<!-- Ask Jo -->", None),
        ("<bltx:shelf>B2</bltx:shelf>", None),
        ("<bltx:title>Second</bltx:title>", None),
        ('<bltx:note lang="de">N</bltx:note>', "field 'note' of entry 'one'"),
    ],
)
def test_biblatexml_is_guarded_too(project, addition, loss):
    arguments = ("--tool", "--output-format=biblatexml", "-O", "l.bltxml")
    project.run(*arguments, "refs.bib")
    text = project.read("l.bltxml").replace("</bltx:entry>", f"{addition}</bltx:entry>")
    if loss:
        assert loss in refusal(project, text, *arguments, "l.bltxml", name="l.bltxml")
    else:
        project.write("l.bltxml", text)
        assert project.run(*arguments, "--output-indent=1t", "l.bltxml").status == 0
        assert "\t<bltx:entry" in project.read("l.bltxml")
        assert addition in project.read("l.bltxml")


def test_the_guard_does_not_trust_the_formatter(project, monkeypatch):
    def careless(self, files, *_):
        return [files[0].with_text("@book{k, title={T}}")]

    monkeypatch.setattr(Formatter, "format_library", careless)
    assert "a comment (line 1)" in refusal(project, "% Mine\n@book{k, title={T}}", *FORMAT)


@pytest.mark.parametrize("arguments", [TOOL, DOCUMENT, FORMAT])
def test_an_edit_that_is_saved_meanwhile_stays(project, monkeypatch, arguments):
    monkeypatch.setattr(os, "fsync", lambda _: project.write("refs.bib", "@book{newer,}"))
    status, screen, _ = project.run(*arguments)
    assert (status, project.read("refs.bib")) == (2, "@book{newer,}")
    assert "changed meanwhile" in screen


@pytest.mark.parametrize("arguments", [TOOL, DOCUMENT, FORMAT])
def test_a_hard_link_stays_one(project, arguments):
    before = project.read("refs.bib")
    os.link("refs.bib", "twin.bib")
    assert project.run(*arguments).status == 0
    assert project.read("twin.bib") == project.read("refs.bib") != before


def test_a_document_adds_nothing_to_its_source(project):
    project.write(
        "refs.bib", "@set{s, entryset = {a}}\n@book{a, title = {Moths}, date = {2001-21}}"
    )
    assert project.run("--output-format=bibtex", "-O", "refs.bib", "doc").status == 0
    written = project.read("refs.bib")
    assert (written.count("Moths"), written.count("2001-21")) == (1, 1)
    assert "spring" not in written


XML = """<entries xmlns="http://biblatex-biber.sourceforge.net/biblatexml">{}
<entry id="a" entrytype="misc"><title>T</title></entry></entries>""".format


@pytest.mark.parametrize("text", [XML("<other/>"), XML("")[:-5]], ids=["stray", "cut short"])
def test_biblatexml_that_is_not_all_read_stays(project, text):
    message = refusal(project, text, "--tool", "-O", "a.bltxml", "a.bltxml", name="a.bltxml")
    assert "it would lose text that cannot be read" in message


def test_biblatexml_keeps_its_preamble(project):
    project.write("a.bltxml", XML("<!-- @preamble x -->"))
    assert project.run("--tool", "-O", "a.bltxml", "a.bltxml").status == 0
    assert "<!-- @preamble x -->" in project.read("a.bltxml")
