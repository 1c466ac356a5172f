"""Recovery, remote sources and the tools, with the control file of every version."""

import os
from pathlib import Path

import pytest
from support.older import authored, log, run_command
from support.servers import Reply, WebServer
from support.versions import VERSIONS, Document, control_file, process

from biberstream.cli.command import run

pytestmark = pytest.mark.parametrize("version", VERSIONS)


def test_the_entries_after_a_broken_one_are_read(version):
    bib = "@book{lost, title = {A, year = 2001\n" + authored("Dyk")
    assert process(version, bib, cite="a")["a"].field("title") == "T"
    assert "refs.bib" in log()


def test_a_remote_source(version, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with WebServer(lambda request: Reply(authored("Dyk").encode())) as server:
        control = control_file(version, Document(cite="a"))
        Path("doc.bcf").write_text(control.replace("refs.bib", f"{server.url}/far.bib"), "utf-8")
        assert run_command("")["a"].field("title") == "T"


def test_check_explain_and_extract(version, capsys):
    bib = authored("Ann Dyk", "Bo Dyk", "Cy Eng") + "@book{z, author = {Fry}, date = {2001}}"
    process(version, bib, cite="a b c z", options={"uniquename": "full"})
    capsys.readouterr()

    run(["--check", "doc"])
    assert "title" in "".join(capsys.readouterr())

    assert run(["--explain", "a", "doc"]) == 0
    explanation = capsys.readouterr().out
    assert "\"Dyk, Bo\" in 'b'" in explanation
    assert "\"Eng, Cy\" in 'c'" not in explanation

    Path("refs.bib").write_text(bib + "@book{uncited, title = {U}}", "utf-8")
    assert run(["--extract", "--output-file=cited.bib", "doc"]) == 0
    cited = Path("cited.bib").read_text("utf-8")
    assert ("Cy Eng" in cited, "uncited" in cited) == (True, False)
