"""`--lookup`: documents that cite by identifier."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support.documents import Bbl, latex_source, make_document

import biberstream as bs

FOUND = Path("found.bib")
OWN = "@book{own, title = {Mine}}\n"


def run(services, body, bib=OWN, resources=("refs.bib",), **options):
    make_document(Path(), bib, body=body + r"\printbibliography", resources=resources)
    options = {"lookup": FOUND, "resolver": services.resolver} | options
    result = bs.process_sync("doc", **options)
    return Bbl(Path("doc.bbl").read_text("utf-8"), result.diagnostics)


def test_a_cited_work_is_fetched_once_and_can_be_corrected(services):
    services.article("10.1000/a"), services.citation(1)
    body = r"\cite{own,doi:10.1000/A,pmid:1}"
    bbl = run(services, body)
    assert (sorted(bbl.keys), bbl.rules) == (["doi:10.1000/A", "own", "pmid:1"], [])
    asked = len(services.requests)
    FOUND.write_text(FOUND.read_text().replace("On finches", "On Finches"))
    assert run(services, body, no_cache=True)["pmid:1"].field("title") == "On Finches"
    assert len(services.requests) == asked


def test_what_a_source_has_is_not_fetched(services):
    bib = OWN + "@book{doi:10.1000/A, title = {A}}\n@book{b, ids = {pmid:1}, title = {B}}"
    bbl = run(services, r"\cite{own,doi:10.1000/A,pmid:1}", bib)
    assert (bbl.rules, services.requests, FOUND.exists()) == ([], [], False)


def test_without_the_option_nothing_is_fetched_or_loaded(services):
    make_document(Path(), OWN, body=r"\cite{own,doi:10.1000/A,pmid:1}\printbibliography")
    command = [sys.executable, "-X", "importtime", "-m", "biberstream", *services.flags, "doc"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ("tools.lookup" in done.stderr, services.requests) == (False, [])


def test_the_configuration_file_may_ask_for_it(services):
    services.citation(1)
    Path("biber.conf").write_text("<config><lookup>found.bib</lookup></config>")
    make_document(Path(), OWN, body=r"\cite{pmid:1}\printbibliography")
    assert bs.process_sync("doc", resolver=services.resolver).warnings == []
    assert "pmid:1" in bs.edit(FOUND)


def test_other_spellings_become_aliases(services):
    services.article("10.1000/a(1)"), services.preprint("1706.00001")
    run(services, r"\cite{doi:10.1000/a(1),arxiv:1706.00001}")
    bbl = run(services, r"\cite{doi:10.1000/a(1),10.1000/A(1),arXiv:1706.00001}", no_cache=True)
    assert (sorted(bbl.keys), bbl.rules) == (["abel2020sparrows", "arxiv:1706.00001"], [])
    assert bs.edit(FOUND)["abel2020sparrows"]["ids"] == "doi:10.1000/a(1), 10.1000/A(1)"
    assert len(services.requests) == 3


@pytest.mark.parametrize("resources", [(), ("found.bib", "refs.bib"), ("refs.bib", "./found.bib")])
def test_the_document_may_name_the_file_or_no_source_at_all(services, resources):
    services.citation(1)
    for _ in range(2):
        bbl = run(services, r"\cite{pmid:1}", resources=resources)
        assert (bbl.keys, bbl.rules) == (["pmid:1"], [])


def test_each_section_is_served(services):
    services.citation(1), services.citation(2)
    Path("more.bib").write_text("@book{pmid:2, title = {Local}}")
    second = r"\begin{refsection}[more.bib]\cite{pmid:1,pmid:2}\printbibliography\end{refsection}"
    bbl = run(services, r"\cite{pmid:1}" + second)
    assert bbl.sections()[0].keys == ["pmid:1"]
    assert bbl.sections()[1].column("title") == {"pmid:1": "On finches", "pmid:2": "Local"}
    assert (bbl.rules, len(bs.edit(FOUND))) == ([], 1)


def test_an_entry_that_was_copied_to_a_source_is_no_duplicate(services):
    services.article("10.1000/a"), services.citation(1)
    body = r"\cite{own,doi:10.1000/A,pmid:1}"
    run(services, body)
    bbl = run(services, body, OWN + "@book{pmid:1, title = {Moved}}")
    assert (bbl["pmid:1"].field("title"), bbl.rules) == ("Moved", [])


def test_a_miss_is_a_warning_and_a_failure_is_an_error(services):
    services.servers["pubmed"].go_down()
    bbl = run(services, r"\cite{own,doi:10.1000/A,pmid:1}")
    told = [(d.level.name, d.rule, d.key) for d in bbl.problems if d.rule != "missing-key"]
    assert told == [
        ("WARN", "unknown-identifier", "doi:10.1000/A"),
        ("ERROR", "cannot-fetch", "pmid:1"),
    ]
    assert (bbl.keys, FOUND.exists()) == (["own"], False)


def test_other_modes_refuse_it(services):
    with pytest.raises(ValueError, match="--lookup is not possible with --tool"):
        bs.process_sync("refs.bib", tool=True, lookup=FOUND, resolver=services.resolver)


@pytest.mark.posix
@pytest.mark.needs("latexmk", "pdflatex")
def test_latexmk_comes_to_rest_and_follows_the_file(services):
    services.citation(1), services.article("10.1000/a_(1)")
    biber = shlex.join([sys.executable, "-m", "biberstream", *services.flags, "--lookup=found.bib"])
    Path("latexmkrc").write_text(f"$biber = q{{{biber} %O %S}};")
    Path("refs.bib").write_text(OWN)

    def runs_of_biber(cited, *resources):
        source = latex_source(body=rf"\cite{{{cited}}}\printbibliography", resources=resources)
        Path("doc.tex").write_text(source)
        command = ["latexmk", "-pdf", "-interaction=nonstopmode", "doc"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert "undefined" not in Path("doc.log").read_text("latin-1")
        return (done.stdout + done.stderr).count("of rule 'biber doc'")

    assert runs_of_biber("pmid:1", "refs.bib") == 1
    assert runs_of_biber("pmid:1", "refs.bib") == 0
    # latexmk watches only the files that the document names.
    grown = "pmid:1,doi:10.1000/a_(1)", "refs.bib", "found.bib"
    assert runs_of_biber(*grown) in (1, 2, 3)
    assert runs_of_biber(*grown) == 0
    FOUND.write_text(FOUND.read_text().replace("finches", "the Finches"))
    assert runs_of_biber(*grown) == 1
    assert ("Finches" in Path("doc.bbl").read_text(), len(services.requests)) == (True, 3)


def test_a_documents_flow_looks_up_too(services):
    services.citation(1)
    make_document(Path(), OWN, body=r"\cite{pmid:1}\printbibliography")
    flow = bs.document("doc", lookup=FOUND, resolver=services.resolver)
    assert [entry.key for entry in flow.collect_sync().entries] == ["pmid:1"]
    assert "pmid:1" in bs.edit(FOUND)


def test_an_identifier_that_latex_cannot_cite_is_not_fetched(services):
    services.article("10.1000/a~b")
    make_document(Path(), OWN, body=r"\cite{own,doi:10.1000/a}")
    control = Path("doc.bcf")
    control.write_text(control.read_text().replace("10.1000/a", "10.1000/a~b"))
    result = bs.process_sync("doc", lookup=FOUND, resolver=services.resolver)
    assert "get the work with --add" in result.warnings[0].message
    assert services.requests == []
