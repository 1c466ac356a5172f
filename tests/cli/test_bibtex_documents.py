"""A document that uses BibTeX, known by its `.aux` file."""

import re
import subprocess
from pathlib import Path

import pytest

DATABASE = """@string{town = "Leeds"}
@inproceedings{Scales, author = {Jo Doe}, title = {Scales}, crossref = {MOTHS}, owner = {jo}}
@misc{lamp, author = {Al Roe}, title = {Lamp}, assignee = {Lamplight},
  month = "1~" # may, year = 1990}
@book{uncited, title = {Wasps}}
@proceedings{moths, title = {Moths}, booktitle = {Moths}, year = 2001, address = town}
"""


@pytest.fixture
def paper(project):
    project.write("refs.bib", DATABASE)
    project.write("own.bst", "% ENTRY {none}\nENTRY { author assignee % owner\n journal } {} {}\n")
    project.write("paper.aux", "\\relax\n\\@input{parts/a.aux}\n\\bibstyle{own}\n\\bibdata{refs}\n")
    project.write("parts/a.aux", "\\citation{scales}\n\\@input{parts/b.aux}\n")
    project.write("parts/b.aux", "\\citation{lamp,scales}\n\\@input{paper.aux}\n")
    return project


def keys(text):
    return re.findall(r"(?m)^@\w+\{(\w+),", text)


@pytest.mark.parametrize("name", ["paper.aux", "paper"])
def test_the_extract_has_what_all_parts_cite_in_any_case(paper, name):
    outcome = paper.run("--extract", name)
    assert (outcome.status, "WARN" in outcome.screen) == (0, False), outcome.screen
    extract = paper.read("paper_biber.bib")
    assert keys(extract) == ["Scales", "lamp", "moths"]
    assert "assignee" in extract
    assert "owner" not in extract


def test_it_can_be_classic(paper):
    assert paper.run("--extract", "--classic", "paper.aux").status == 0
    assert sorted(keys(paper.read("paper_biber.bib"))) == ["lamp", "scales"]


def test_a_star_cites_everything(paper):
    paper.write("parts/b.aux", "\\citation{*}\n")
    paper.run("--extract", "paper.aux")
    assert keys(paper.read("paper_biber.bib")) == ["Scales", "lamp", "uncited", "moths"]


def test_a_missing_part_or_style_is_named_with_its_line(paper):
    Path("parts/b.aux").unlink()
    Path("own.bst").unlink()
    screen = paper.run("--extract", "paper.aux").screen
    assert re.search(r"Cannot find '.*b.aux'.*a.aux:2", screen)
    assert re.search(r"Cannot find the style 'own.bst'.*paper.aux:3", screen)


def test_a_document_without_a_database_is_an_error(paper):
    paper.write("paper.aux", "\\citation{lamp}\n")
    outcome = paper.run("--extract", "paper.aux")
    assert outcome.status == 2
    assert "names no database" in outcome.screen


def test_the_extract_never_replaces_the_database_or_the_aux_file(paper):
    for name in ("refs.bib", "paper.aux"):
        assert paper.run("--extract", "-O", name, "paper.aux").status == 2
    assert paper.read("refs.bib") == DATABASE


def test_the_aux_file_of_a_biblatex_document_stands_for_its_control_file(project):
    project.write("doc.aux", "\\relax\n\\abx@aux@cite{0}{*}\n")
    assert project.run("--extract", "doc.aux").status == 0
    assert keys(project.read("doc_biber.bib")) == ["one"]


@pytest.mark.needs("bibtex")
def test_bibtex_makes_the_same_bibliography_from_the_extract(paper):
    def bbl(database):
        paper.write("paper.aux", f"\\citation{{scales,lamp}}\n\\bibstyle{{plain}}\n{database}\n")
        subprocess.run(["bibtex", "paper"], capture_output=True, check=True)
        return paper.read("paper.bbl")

    before = bbl(r"\bibdata{refs}")
    assert "Leeds" in before
    assert paper.run("--extract", "paper").status == 0
    assert bbl(r"\bibdata{paper_biber}") == before


@pytest.mark.parametrize("name", ["paper.aux", "paper"])
def test_a_check_covers_what_is_cited_by_bibtexs_rules(paper, name):
    paper.write("own.bst", paper.read("own.bst") + "FUNCTION {control} {}\n")
    paper.write("refs.bib", DATABASE + "@Control{settings, title = {None}}")
    paper.write("parts/b.aux", "\\citation{lamp,settings}\n")
    outcome = paper.run("--check", name)
    assert outcome.status == 0, outcome.screen
    assert "Entries checked: 4" in outcome.screen

    paper.write("parts/b.aux", "\\citation{lamb}\n")
    outcome = paper.run("--check", name)
    assert outcome.status == 2
    assert re.search(r"'lamb'.*lamp.*b.aux:1", outcome.screen)


@pytest.mark.parametrize(("note", "status"), [(r"\url{http://a.org/b%20c#d}", 0), ("5% less", 2)])
def test_an_address_may_hold_what_only_biblatex_cannot_read(paper, note, status):
    paper.write("refs.bib", DATABASE.replace("year = 1990", f"year = 1990, note = {{{note}}}"))
    outcome = paper.run("--check", "paper.aux")
    assert outcome.status == status, outcome.screen
