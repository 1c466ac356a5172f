"""One typo must not cost the bibliography, nor send an editor to the wrong place."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
from support.documents import latex_source, make_document

TYPO = "@book{one, title = {Sound}}\n@book{two, title = {{Two},\n}\n@book{three, title = {Whole}}\n"


@pytest.mark.needs("latexmk")
def test_latexmk_lists_every_sound_entry_and_shows_the_error(project):
    project.write("refs.bib", TYPO)
    listing = r"\AtEveryBibitem{\typeout{Listed \thefield{title}}}"
    body = r"\cite{one,two,three}\printbibliography"
    project.write("doc.tex", latex_source(preamble=listing, body=body))
    project.write("latexmkrc", f"$biber = q({shlex.join(project.command)} --keep-going %O %S);")
    latexmk = ["latexmk", "-pdf", "-silent", "doc"]
    done = subprocess.run(latexmk, check=True, capture_output=True, text=True, timeout=180)
    assert re.findall("Listed (.*)", project.read("doc.log")) == ["Sound", "Whole"]
    assert re.search(r"syntax error: .*entry 'two' is left out \(refs.bib:2\)", done.stdout)


@pytest.mark.parametrize(
    ("options", "status"), [((), 2), (("--keep-going",), 0), (("--keep-going", "--strict"), 2)]
)
def test_the_screen_shows_the_error_whatever_the_exit_status(project, options, status):
    project.write("refs.bib", TYPO)
    outcome = project.run(*options, "doc")
    assert outcome.status == status
    assert "\nINFO - ERRORS: 1" in outcome.screen
    assert r"\entry{three}" in project.read("doc.bbl")


@pytest.mark.parametrize("missing", ["refs.bib", "doc.bcf"])
def test_a_run_that_writes_nothing_still_fails(project, missing):
    Path(missing).unlink()
    assert project.run("--keep-going", "doc").status == 2


@pytest.mark.parametrize("cited", ["two,other", "one,other"])
def test_a_syntax_error_follows_the_line_that_names_its_file(project, cited):
    make_document(Path(), TYPO, body=r"\cite{x}", resources=("refs.bib", "more.bib"))
    citations = cited.replace(",", '</bcf:citekey><bcf:citekey order="2">')
    project.edit_control(">x</bcf:citekey>", f">{citations}</bcf:citekey>")
    project.write("more.bib", "@book{other, title = {Other}}")
    before, found, _ = project.run("doc").screen.partition(" - BibTeX subsystem")
    assert found
    assert re.findall("INFO - Found BibTeX data source '(.*)'", before)[-1] == "refs.bib"


def test_latex_workshop_gets_the_key_of_every_warning_about_an_entry(project):
    faults = "date={soon}, isbn={1}, crossref={x}, journal=ext, note={a}, note={b}, year={y}"
    project.write("refs.bib", f"@book{{k, {faults} title={{T}}}}\n@book{{k,}}")
    warnings = re.findall(r"(?m)^WARN - .*", project.run("doc").screen)
    keys = [re.findall(r"^WARN - .* entry '(.*)' .*$", line) for line in warnings]
    assert keys == [["k"]] * 8
