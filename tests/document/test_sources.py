import pytest
from support.documents import build, make_document

import biberstream as bs

TWO = {"resources": ("refs.bib", "more.bib")}


def test_sources_count_in_declared_order_and_share_macros(tmp_path):
    (tmp_path / "more.bib").write_text("@book{a, note = {second}} @book{b, note = m}")
    bbl = build(tmp_path, "@string{m = {M}} @book{a, note = {first}}", **TWO)
    assert (bbl.column("note"), bbl.rules) == ({"a": "first", "b": "M"}, ["duplicate-key"])


def test_a_source_that_is_not_needed_is_not_opened(tmp_path):
    assert build(tmp_path, "@book{a,}", body=r"\cite{a}", **TWO).problems == []


def test_a_missing_source_costs_only_its_own_entries(tmp_path):
    bbl = build(tmp_path, "@book{a,}", body=r"\cite{a,b}", **TWO)
    assert [(p.level.name, p.message) for p in bbl.problems] == [
        ("ERROR", "Cannot find 'more.bib'!"),
        ("WARN", "I didn't find a database entry for 'b' (section 0)"),
    ]
    assert (bbl.keys, r"\missing{b}" in bbl.text) == (["a"], True)


def test_with_no_source_the_last_bbl_stays(tmp_path):
    (tmp_path / "doc.bbl").write_text("the last good one")
    with pytest.raises(bs.BiberstreamError, match="No data source"):
        build(tmp_path)
    assert (tmp_path / "doc.bbl").read_text() == "the last good one"


@pytest.mark.parametrize(
    ("cited", "level"), [("a", "WARN"), ("a,bad", "ERROR"), ("child", "ERROR")]
)
def test_damage_is_an_error_only_where_it_is_needed(tmp_path, cited, level):
    bib = "@book{a,}\n@book{bad, title = {{Open,\n year = {2001}\n}\n@book{child, crossref = {bad}}"
    bbl = build(tmp_path, bib, body=rf"\cite{{{cited}}}")
    assert [p.level.name for p in bbl.problems if "syntax error" in p.message] == [level]
    assert bbl.keys == [cited.split(",")[0]]


def test_keys_that_differ_in_case(tmp_path):
    bbl = build(tmp_path, "@book{Key,} @book{key,} @book{Other,}", body=r"\cite{Key,key,other}")
    assert (sorted(bbl.keys), bbl.rules) == (
        ["Key", "key"],
        ["key-case", "key-case", "missing-key"],
    )


def test_preambles(tmp_path):
    assert (
        "\\preamble{%\n\\a%\n\\b%\n}"
        in build(tmp_path, r'@preamble{"\a"} @preamble{"\b"} @book{a,}').text
    )


@pytest.mark.parametrize(
    ("version", "format", "head", "has_raw_hash"),
    [
        ("3.7", "3.1", "{book}{}\n", False),
        ("3.8", "3.2", "{book}{}\n", False),
        ("3.10", "3.2", "{book}{}\n", False),
        ("3.11", "3.3", "{book}{}{}\n", True),
    ],
)
def test_each_control_file_gets_its_own_bbl_format(tmp_path, version, format, head, has_raw_hash):
    bbl = build(tmp_path, "@book{a, author = {A}}", version=version)
    assert f"bbl format version {format} $" in bbl.text
    assert (head in bbl.text, "fullhashraw" in bbl.text, bbl.problems) == (True, has_raw_hash, [])


def test_a_newer_control_file_runs_as_the_newest_with_a_warning(tmp_path):
    bbl = build(tmp_path, "@book{a,}", version="3.12")
    assert ("version 3.3 $" in bbl.text, bbl.rules) == (True, ["control-version"])


def test_an_unknown_older_one_is_refused_with_those_served(tmp_path):
    with pytest.raises(bs.BiberstreamError, match=r"(?s)version 2\.3, expected.*2\.5 to 3\.11"):
        build(tmp_path, "@book{a,}", version="2.3")


def test_a_malformed_control_file_takes_the_bbl_with_it(tmp_path):
    control = make_document(tmp_path, "@book{a,}")
    bs.process_sync(control)
    control.write_text(control.read_text()[:5000])
    with pytest.raises(bs.BiberstreamError, match=r"doc\.bcf is malformed"):
        bs.process_sync(control)
    assert not (tmp_path / "doc.bbl").exists()


def test_a_key_that_would_break_the_bbl_costs_only_its_entry(tmp_path):
    bbl = build(tmp_path, "@book{a,}\n@book{50%,\n title = {T}}\n@book{b#c,}")
    assert (bbl.keys, [p.location.line for p in bbl.problems]) == (["a"], [2, 4])


def test_a_key_that_latex_cannot_read_comes_in_by_no_other_way(tmp_path):
    bbl = build(tmp_path, "@book{a, ids = {x%y, z}, related = {b#c}} @book{b#c, title = {Kept}}")
    assert bbl.rules == ["bad-key"]
    assert ("x%y" in bbl.text, "b#c" in bbl.text) == (False, False)
    assert r"\keyalias{z}{a}" in bbl.text
    assert "Kept" in bbl.column("title").values()


@pytest.mark.parametrize(
    ("output_format", "bib", "is_malformed"),
    [
        ("bbl", "@book{a,}", False),
        ("bibtex", "@book{a,}", True),
        ("bibtex", "@book{a,}\n@book{b, title = {{T}\n@book{c,}", False),
    ],
)
def test_a_source_named_as_the_output_is_not_lost(tmp_path, output_format, bib, is_malformed):
    control, source = make_document(tmp_path, bib), tmp_path / "refs.bib"
    if is_malformed:
        control.write_text(control.read_text()[:500])
    with pytest.raises(bs.BiberstreamError):
        bs.process_sync(control, output_format=output_format, output_file=str(source))
    assert source.read_text() == bib
