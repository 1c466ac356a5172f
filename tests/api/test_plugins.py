"""Formats that another package adds are as good as the built-in ones."""

import subprocess
import sys
from pathlib import Path

import pytest
from support.documents import make_document

import biberstream as bs

PACKAGE = """
import biberstream as bs

def read(text):
    lines = [line.split("|") for line in text.splitlines() if "|" in line]
    return [bs.Entry(key, "book", {"title": title}) for key, title in lines]

def write(entries):
    return "".join(f"{entry.key}|{entry['title']}\\n" for entry in entries)

SHELF_IN = bs.input_format("shelf", read, extensions=[".shf"], signature="^SHELF")
SHELF_OUT = bs.output_format("shelf", write, extension="shf")
TABLE = bs.output_format("table", write, extension=".tex", tex=True)
"""
ENTRY_POINTS = """
[biberstream.parsers]
shelf = shelves:SHELF_IN
broken = shelves:ABSENT
[biberstream.sinks]
shelf = shelves:SHELF_OUT
table = shelves:TABLE
bare = shelves:write
"""


@pytest.fixture(autouse=True)
def package(tmp_path, monkeypatch):
    Path("shelves-1.dist-info").mkdir()
    Path("shelves-1.dist-info/METADATA").write_text("Name: shelves\nVersion: 1\n")
    Path("shelves-1.dist-info/entry_points.txt").write_text(ENTRY_POINTS)
    Path("shelves.py").write_text(PACKAGE)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize(("name", "opening"), [("a.shf", ""), ("a.txt", "SHELF\n")])
def test_an_input_format_is_known_by_its_extension_or_signature(name, opening):
    Path(name).write_text(f"{opening}k|Moths\n")
    assert [entry["title"] for entry in bs.fetch(name).collect_sync().entries] == ["Moths"]


def test_an_output_format_has_its_extension():
    Path("a.bib").write_text("@book{k, title = {Moths}}")
    bs.fetch("a.bib").write_sync("b.shf")
    bs.process_sync("a.bib", tool=True, output_format="shelf")
    assert Path("b.shf").read_text() == Path("a_bibertool.shf").read_text() == "k|Moths\n"


@pytest.mark.parametrize(
    ("format", "title"), [("shelf", "Öl"), ("bare", "Öl"), ("table", r"\"{O}l")]
)
def test_only_tex_gets_macros_from_safechars(format, title):
    Path("a.bib").write_text("@book{k, title = {Öl}}", "utf-8")
    bs.process_sync(
        "a.bib", tool=True, output_format=format, output_safechars=True, output_file="o"
    )
    assert Path("o").read_text("utf-8") == f"k|{title}\n"


@pytest.mark.parametrize(("datatype", "is_valid"), [("shelf", True), ("shelve", False)])
def test_a_control_file_may_name_an_added_format(tmp_path, datatype, is_valid):
    make_document(tmp_path, "k|Moths")
    control = Path("doc.bcf")
    declared = 'type="file" datatype="{}"'
    control.write_text(
        control.read_text("utf-8").replace(declared.format("bibtex"), declared.format(datatype)),
        "utf-8",
    )
    assert bs.process_sync("doc", validate_control=True).ok == is_valid
    assert Path("doc.bbl").exists() == is_valid


def test_a_format_that_cannot_be_loaded_is_an_error_where_it_is_named():
    Path("a.txt").write_text("k|Moths")
    command = [sys.executable, "-m", "biberstream", "--tool", "--input-format=broken", "a.txt"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "Cannot load the data source format 'broken'" in done.stdout


def test_a_record_is_only_for_an_entry_point():
    with pytest.raises(TypeError, match="a name or a function"):
        bs.parse(bs.input_format("shelf", list))
    with pytest.raises(TypeError, match="a name or a function"):
        bs.sink("a.shf", bs.output_format("shelf", str))


def test_a_signature_is_a_regular_expression():
    with pytest.raises(ValueError, match="no regular expression"):
        bs.input_format("shelf", list, signature="(")
