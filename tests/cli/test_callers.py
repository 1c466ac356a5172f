"""The log, as the tools that parse it see it."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

BROKEN = "@book{one, title = {First}}\n\n@book{two, title = {Second} = = {x}}\n@book{cut, title = {"


def found(pattern, log):
    return re.findall(pattern, log, re.MULTILINE)


def latexmk_dependencies(log):
    return set(found(r"> INFO - (?:Reading|Found(?: .*)?|Config file is) '([^']+)'\s*$", log))


def test_latexmk_learns_the_files_that_were_read(project):
    project.write("my.conf", "<config/>")
    project.run("-g", "my.conf", "--validate-config", "--validate-control", "doc.bcf")
    assert latexmk_dependencies(project.read("doc.blg")) == {"my.conf", "doc.bcf", "refs.bib"}


@pytest.mark.parametrize("missing", ["refs.bib", "doc.bcf"])
def test_latexmk_learns_of_a_missing_file(project, missing):
    Path(missing).unlink()
    assert project.run("--validate-control", "doc.bcf").status == 2
    assert found(r"> ERROR - Cannot find '([^']+)'", project.read("doc.blg")) == [missing]


def test_latexmk_learns_of_a_malformed_control_file(project):
    project.bbl()
    project.write("doc.bcf", project.read("doc.bcf")[:5000])
    assert project.run("--validate-control", "--convert-control", "doc.bcf").status == 2
    assert found(r"> ERROR - .*\.bcf is malformed", project.read("doc.blg"))
    assert not Path("doc.bbl").exists()


@pytest.mark.needs("latexmk")
def test_real_latexmk_finds_the_log_and_the_output_in_its_own_folder(project):
    project.write("latexmkrc", f"$biber = q({shlex.join(project.command)} %O %S);")
    latexmk = ["latexmk", "-pdf", "-silent", "-outdir=out", "-deps-out=deps", "doc"]
    subprocess.run(latexmk, check=True, capture_output=True, timeout=120)
    assert "biberstream" in project.read("out/doc.blg")
    assert "refs.bib" in project.read("deps")
    assert r"\entry{one}" in project.read("out/doc.bbl")


def test_overleaf_can_read_every_line(project):
    project.write("refs.bib", BROKEN)
    project.cite("one", "cut", "absent")
    project.run("doc")
    lines = project.read("doc.blg").splitlines()
    parsed = [re.fullmatch(r"\[(\d+)].*>\s(INFO|WARN|ERROR)\s-\s(.*)", line) for line in lines]
    assert "INFO - This is Biber" in lines[0]
    assert all(parsed)
    assert {match[2] for match in parsed} == {"INFO", "WARN", "ERROR"}


def test_latex_workshop_finds_the_file_the_line_and_the_key(project):
    project.write("refs.bib", BROKEN)
    project.cite("one", "cut", "absent")
    screen = project.run("-V", "doc").screen
    assert re.match(r"INFO - This is Biber .*\n", screen)
    before_errors = screen.partition("\nERROR")[0]
    assert found(r"^INFO - Found BibTeX data source '(.*)'$", before_errors) == ["refs.bib"]
    assert "4" in found(r"^ERROR - BibTeX subsystem.*, line (\d+), .*$", screen)
    assert "absent" in found(r"^WARN - I didn't find a database entry for '(.*?)'", screen)
    assert "one" in found(r"^WARN - .* entry '(.*?)' .*$", screen)


def test_auctex_reports_errors_before_warnings(project):
    def verdict():
        return found(r"^INFO - (WARNINGS|ERRORS): (\d+)", project.run("doc").screen)[-1:]

    assert verdict() == []
    project.cite("one", "absent")
    assert verdict() == [("WARNINGS", "1")]
    Path("refs.bib").unlink()
    assert verdict()[0][0] == "ERRORS"


def test_jabref_finds_the_entry_and_the_field(project):
    project.write("refs.bib", "@book{one, author={A}, title={T}, date={2001}, journaltitle={J}}")
    project.run("--validate-datamodel", "doc")
    pattern = r"WARN - Datamodel: ([a-z]+) entry '([^']+)' \(([^)]+)\): .*?field '(\w+)'"
    assert found(pattern, project.read("doc.blg")) == [("book", "one", "refs.bib", "journaltitle")]
