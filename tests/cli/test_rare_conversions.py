"""Unusual sources and settings on their way through tool mode and documents."""

from pathlib import Path

import pytest
from support.biblatexml import database, entry
from support.documents import make_document

from biberstream.cli.command import run

BOOK = "@book{a, title = {T}}"
AUTHOR = """<names type="author" useprefix="true"><name><namepart type="family">Abel</namepart>
  </name></names>"""


def maps(datatype, steps):
    inner = f'<maps datatype="{datatype}" map_overwrite="1"><map>{steps}</map></maps>'
    return f"<config><sourcemap>{inner}</sourcemap></config>"


def tool(files, flag):
    for name, text in files.items():
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    run(["--tool", "--output-file=out.txt", flag, next(iter(files))])
    return Path("out.txt").read_text("utf-8") if Path("out.txt").exists() else ""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("files", "flag", "expected"),
    [
        ({"r.bltxml": ""}, "--validate-bltxml", "it is not well-formed XML"),
        (
            {"r.ris": b"\xff\nTY  - BOOK\nTI  - T\nER  - "},
            "--input-format=ris",
            "Text that no entry uses",
        ),
        ({"r.bib": BOOK, "m.xml": "<a/>"}, "--recodedata=m.xml", "must be <texmap>"),
        ({"r.bib": "@book{a, title = {\u0301x}}"}, "--output-safechars", r"{\'{}x}"),
        ({"r.bib": BOOK + "@comment{jabref-meta: g:\n0 A;}"}, "--lossless=false", "g:\n0 A;\n}"),
        (
            {
                "r.bib": BOOK,
                "c": maps("bibtex", '<map_step map_field_set="a b" map_field_value="1"/>'),
            },
            "--configfile=c",
            "no way to name the field 'a b'",
        ),
        (
            {
                "r.bltxml": database(entry("a", AUTHOR)),
                "c": maps("biblatexml", '<map_step map_field_set="*/@useprefix" map_null="1"/>'),
            },
            "--configfile=c",
            "AUTHOR = {Abel}",
        ),
        (
            {
                "r.bib": BOOK + "@book{a, title = {U}}",
                "c": maps(
                    "bibtex",
                    '<map_step map_field_source="title" map_match="T" map_final="1"/>'
                    '<map_step map_entry_null="1"/>',
                ),
            },
            "--configfile=c",
            "TITLE = {U}",
        ),
    ],
)
def test_tool_mode(files, flag, expected, capsys):
    assert expected in tool(files, flag) + "".join(capsys.readouterr())


def test_bblxml_with_sort_keys_and_no_hidden_entry(tmp_path):
    make_document(tmp_path, BOOK + "@xdata{x, note = {N}}")
    run(["--output-format=bblxml", "--sortdebug", "doc"])
    text = Path("doc.bblxml").read_text("utf-8")
    assert "<!-- sorting key for 'a': mm,,T," in text
    assert 'key="x"' not in text


def test_a_classic_extract_reports_one_key_for_two_works(tmp_path, capsys):
    Path("other.bib").write_text("@book{a, title = {U}}")
    make_document(
        tmp_path, BOOK, body=r"\cite{a}\begin{refsection}[other.bib]\cite{a}\end{refsection}"
    )
    run(["--extract", "--classic", "doc"])
    assert "stands for different entries" in "".join(capsys.readouterr())
