"""The stage itself: the choice of a parser, and sources that cannot be read."""

import anyio
import pytest
from support.bibtex import entries, problems, settings, source

from biberstream.stages.parse import guess_format, parse
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.stage import Run


def run_stage(stage, *sources):
    async def feed():
        for item in sources:
            yield item

    async def collect():
        async with anyio.create_task_group() as tasks:
            return [item async for item in stage.apply(feed(), Run(settings(), report, tasks))]

    report = Reporter()
    databases = anyio.run(collect)
    assert report.diagnostics == [], "everything is held until the source is needed"
    return databases


def test_one_parser_serves_the_run():
    _, second = run_stage(parse(), source("@string{m={x}}"), source("@misc{k, note=m}"))
    assert entries(second) == {"k": {"note": "x"}}


def test_the_argument_outranks_the_declared_format():
    declared = Source(SourceSpec("a.ris", "ris"), "a.ris", b"@misc{k,}")
    (database,) = run_stage(parse("bibtex"), declared)
    assert (database.format, list(entries(database))) == ("bibtex", ["k"])


def test_a_source_without_data_keeps_its_error():
    missing = Source(SourceSpec("a.bib"), "a.bib", None, last=False)
    missing.held.error("missing-source", "Cannot find 'a.bib'!")
    (database,) = run_stage(parse(), missing)
    assert (database.readable, database.last) == (False, False)
    assert [problem.rule for problem in problems(database)] == ["missing-source"]


def test_an_unknown_format_names_the_known_ones():
    (database,) = run_stage(parse("marc"), source(""))
    assert not database.readable
    assert (
        "biblatexml, bibtex, csl-json, endnotexml, nbib, ris, zoterordfxml"
        in problems(database)[0].message
    )


def test_a_parsers_failure_is_held():
    odd = Source(SourceSpec("a.bib", encoding="no-such-encoding"), "a.bib", b"@misc{k,}")
    failed, sound = run_stage(parse(), odd, source("@misc{k,}"))
    assert (failed.readable, sound.readable) == (False, True)
    assert "no-such-encoding" in problems(failed)[0].message


def test_another_package_can_add_a_format(tmp_path, monkeypatch):
    (metadata := tmp_path / "extra-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: extra\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        "[biberstream.parsers]\nmine = line_format:parse\nbroken = no_such:P\n"
    )
    (tmp_path / "line_format.py").write_text(
        "from biberstream import Entry\n"
        "def parse(text): return [Entry(key, 'misc') for key in text.split()]"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert list(entries(*run_stage(parse("mine"), source("k")))) == ["k"]
    assert "Cannot load" in problems(*run_stage(parse("broken"), source("")))[0].message


@pytest.mark.parametrize(
    ("name", "data", "format"),
    [
        ("a.BIB", b"TY  - BOOK", "bibtex"),
        ("a.bltxml", b"", "biblatexml"),
        ("a.rdf", b"", "zoterordfxml"),
        ("a.xml", b"<?xml version='1.0'?>\n<bltx:entries>", "biblatexml"),
        ("a.xml", b"<xml><records>", "endnotexml"),
        ("a.xml", "<rdf:RDF>".encode("utf-16"), "zoterordfxml"),
        ("https://example.org/export", b"\xef\xbb\xbfTY  - BOOK", "ris"),
        ("a.txt", b"@misc{k, note = {<records>}}", "bibtex"),
    ],
)
def test_the_format_is_guessed(name, data, format):
    assert guess_format(source(data, name)).name == format
