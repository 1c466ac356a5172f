"""The three formats from end to end: in a document that is typeset, and in tool mode."""

import subprocess
import sys

import pytest
from support.documents import build
from support.exports import endnote, ris, zotero, zotero_item

TITLE = "R&D: 5% of $9 #1 a_b"
IN_XML = TITLE.replace("&", "&amp;")
SOURCES = {
    "ris": ris(ID="one", TI=TITLE, AU="#Tag, Jo & Al", KW="a&b", PB="Hill and Dale"),
    "endnotexml": endnote(f"<label>two</label><titles><title>{IN_XML}</title></titles>"),
    "zoterordfxml": zotero(
        zotero_item("book", f"<dc:title>{IN_XML}</dc:title>", "https://example.org/?a=1&amp;b")
    ),
}


@pytest.mark.needs("pdflatex", "pdftotext")
def test_a_document_typesets(tmp_path):
    preamble = r"\usepackage[T1]{fontenc}\usepackage{lmodern}"
    for format, text in SOURCES.items():
        (tmp_path / f"{format}.txt").write_text(text)
        preamble += rf"\addbibresource[datatype={format}]{{{format}.txt}}"
    preamble += (
        r"\DeclareSourcemap{\maps[datatype=ris]{\map{\step[typesource=JOUR, typetarget=BOOK]}}}"
    )
    bbl = build(tmp_path, version=None, options="giveninits", preamble=preamble, resources=())
    assert (sorted(bbl.keys), bbl.problems) == (["https://example.org/?a=1&b", "one", "two"], [])
    assert bbl["one"].type == "book"
    assert (
        sum(d.message.startswith("Found ") and ".txt'" in d.message for d in bbl.diagnostics) == 3
    )
    run = {"cwd": tmp_path, "check": True, "capture_output": True, "text": True}
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "doc"], **run)
    printed = " ".join(subprocess.run(["pdftotext", "doc.pdf", "-"], **run).stdout.split())
    assert printed.count(TITLE) == 3


@pytest.mark.needs("pdflatex")
def test_a_document_leaves_words_for_no_date_to_its_style(tmp_path):
    records = ris(ID="none", TI="T", PY="n.d.") + ris(ID="odd", TI="T", PY="someday")
    (tmp_path / "refs.ris").write_text(records)
    preamble = r"\addbibresource[datatype=ris]{refs.ris}"
    bbl = build(tmp_path, version=None, preamble=preamble, resources=())
    assert [(d.rule, d.key) for d in bbl.diagnostics if d.rule.startswith("bad-")] == [
        ("bad-date", "odd")
    ]


@pytest.mark.parametrize("format", SOURCES)
def test_tool_mode_tells_the_format_by_the_content(tmp_path, format):
    (tmp_path / "export.txt").write_text(SOURCES[format])
    command = [sys.executable, "-m", "biberstream", "--tool", "-O", "out.bib", "export.txt"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    written = (tmp_path / "out.bib").read_text()
    assert r"TITLE = {R\&D: 5\% of \$9 \#1 a\_b}" in written
    assert ("{{Hill and Dale}}" in written) == (format == "ris")
    assert ("@BOOK{" in written and "@BOOK{https" not in written) == (format == "zoterordfxml")
