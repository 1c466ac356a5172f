"""Each option that changes a document's `.bbl`, from the command line to the file."""

import re
import shlex

import pytest

XDATA = "@xdata{x, note = {Shared}}"

# The option, the database, and a text that the .bbl has only with the option.
EFFECTS = [
    ("--output-safechars", "@misc{a, title = {Öl}}", r"\"{O}l"),
    ("--output-encoding=ascii", "@misc{a, title = {Öl}}", r"\"{O}l"),
    ("-E latin1", "@misc{a, title = {Öl}}", r"{\xd6l}"),
    ("--output-safechars --output-safecharsset=full", "@misc{a, title = {α}}", r"\alpha"),
    ("--decodecharsset=null", r"@misc{a, title = {\"Ol}}", r"{\"Ol}"),
    ("--decodecharsset=full", r"@misc{a, title = {$\alpha$}}", "{$α$}"),
    ("--noskipduplicates", "@misc{a, title = {One}} @misc{a, title = {Two}}", "{Two}"),
    ("--fixinits", "@misc{a, author = {A.B. Cole}}", r"A\bibinitperiod\bibinitdelim B"),
    ("--noxname", "@misc{a, author = {family=Cole}}", "family={family=Cole}"),
    ("--isbn13", "@book{a, isbn = {0-306-40615-2}}", "{9780306406157}"),
    ("--isbn10", "@book{a, isbn = {9780306406157}}", "{0306406152}"),
    ("--isbn-normalise", "@book{a, isbn = {9780306406157}}", "{978-0-306-40615-7}"),
    ("--namesep=und", "@misc{a, author = {Ann Cole und Bo Dale}}", r"\name{author}{2}"),
    ("--listsep=och", "@book{a, location = {Lund och Malmö}}", r"\list{location}{2}"),
    ("--others-string=andere", "@misc{a, author = {Cole and andere}}", r"\true{moreauthor}"),
    ("--xnamesep=:", "@misc{a, author = {given:Ann, family:Cole}}", "family={Cole}"),
    ("--xsvsep=';'", "@misc{a, keywords = {x;y}}", r"\keyw{x,y}"),
    ("--xdatamarker=from", XDATA + "@misc{a, note = {from=x-note}}", "{Shared}"),
    ("--xdatasep=/", XDATA + "@misc{a, note = {xdata=x/note}}", "{Shared}"),
    ("--annotation-marker=-an", "@misc{a, title = {T}, title-an = {=x}}", r"\annotation{field}"),
    ("--named-annotation-marker=/", "@misc{a, title = {T}, title+an/n = {=x}}", "{title}{n}"),
    ("--sortdebug", "@misc{a, title = {T}}", "% sorting key"),
    ("--wraplines=40", "@misc{a, title = {" + "word " * 20 + "}}", "word\n"),
]


@pytest.mark.parametrize(("options", "database", "text"), EFFECTS, ids=[e[0] for e in EFFECTS])
def test_effect(project, options, database, text):
    project.write("refs.bib", database)
    assert text not in project.bbl()
    assert text in project.bbl(*shlex.split(options))


def keys(bbl):
    return " ".join(re.findall(r"\\entry\{(.*?)\}", bbl))


@pytest.mark.parametrize(
    ("options", "titles"),
    [
        ("--sortlocale=sv_SE", ["Ärlig", "Zon"]),
        ("--sortupper=false", ["Word", "word"]),
        ("--sortcase=false", ["Word", "word"]),
        ("-c level=1", ["cote", "côte"]),
        ("-c variable=shifted", ["a-z", "ab"]),
        ("--collate_options='backwards => 2'", ["coté", "côte"]),
    ],
)
def test_an_option_turns_the_order_round(project, options, titles):
    # Entries that tie stay in the order of the file.
    project.write("refs.bib", "@misc{b, title={%s}} @misc{a, title={%s}}" % (*titles[::-1],))  # noqa: UP031
    assert keys(project.bbl()) == "a b"
    assert keys(project.bbl(*shlex.split(options))) == "b a"


def test_the_command_line_beats_the_configuration_which_beats_the_document(project):
    project.write("refs.bib", "@inbook{child, crossref = {parent}} @book{parent, title = {Z}}")
    project.cite("child")
    assert "parent" not in keys(project.bbl())
    project.write("biber.conf", "<config><mincrossrefs>1</mincrossrefs></config>")
    assert "parent" in keys(project.bbl())
    assert "parent" not in keys(project.bbl("-m", "2"))
    assert "parent" not in keys(project.bbl("--noconf"))


def test_input_encoding(project):
    project.write("refs.bib", "@misc{a, title = {Łódź}}", "iso8859-2")
    assert "{Łódź}" in project.bbl("--input-encoding=latin2")


def test_single_letters_force_utf8(project):
    project.edit_control("<bcf:value>utf8</bcf:value>", "<bcf:value>latin2</bcf:value>")
    project.write("refs.bib", "@misc{a, title = {Łódź}}")
    assert "{Łódź}" not in project.bbl("-u")
    assert "{Łódź}" in project.bbl("-u", "-U")


def test_recodedata(project):
    table = '<maps type="letters" set="base"><map><from>coin</from><to hex="A4">¤</to></map></maps>'
    project.write("mine.xml", f"<texmap>{table}</texmap>")
    project.write("refs.bib", r"@misc{a, title = {\coin{}}}")
    assert "¤" in project.bbl("--recodedata=mine.xml")


def test_nostdmacros(project):
    project.write("refs.bib", "@misc{a, note = mar}")
    assert r"\field{note}{3}" in project.bbl()
    assert r"\field{note}{March}" in project.bbl("--nostdmacros")


def test_clrmacros(project):
    project.write("refs.bib", "@string{m = {Kept}} @misc{a, title = m}")
    project.write("later.bib", "@misc{b, note = m}")
    second = """
        <bcf:bibdata section="1">
          <bcf:datasource type="file" datatype="bibtex">later.bib</bcf:datasource>
        </bcf:bibdata>
        <bcf:section number="1"><bcf:citekey order="1">b</bcf:citekey></bcf:section>"""
    project.edit_control("</bcf:section>", f"</bcf:section>{second}")
    assert r"\field{note}{Kept}" in project.bbl()
    assert r"\field{note}{Kept}" not in project.bbl("--clrmacros")


def test_glob_datasources(project):
    project.edit_control(' glob="false">refs.bib', ">r*.bib")
    assert project.run("doc").status == 2
    assert keys(project.bbl("--glob-datasources")) == "one"


def test_data_model_findings_are_warnings_or_errors(project):
    project.write("refs.bib", "@book{a, title = {No author}}")
    assert "Datamodel" not in project.run("doc").screen
    warned = project.run("--validate_structure", "doc")
    failed = project.run("-V", "--dieondatamodel", "doc")
    assert (warned.status, failed.status) == (0, 2)
    assert "WARN - Datamodel" in warned.screen
    assert "ERROR - Datamodel" in failed.screen
