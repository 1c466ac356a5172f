"""Graphs, as Graphviz understands them."""

import json
import os
import subprocess
from hashlib import md5

import anyio
import pytest
from lxml import etree
from support.documents import make_document

from biberstream.run.runner import run_document
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.settings.options import Options

pytestmark = pytest.mark.needs("dot")

DATABASE = """
@xdata{press, publisher = {Press}}
@book{parent, title = {Whole}, xdata = {press}}
@inbook{child, title = {Part}, crossref = {parent}, xref = {other}, related = {other}, ids = {kid}}
@book{other, title = {Other}}
@set{both, entryset = {member}}
@book{member, title = {Member}}
"""
CLONE = md5(b"other").hexdigest()
ALL_PARTS = "section,field,crossref,xref,xdata,related"


def draw(folder, parts=None, bib=DATABASE, body=r"\cite{kid,both}", language="json"):
    control = make_document(folder, bib, body=body)
    options = Options(output_format="dot", **({"dot_include": parts} if parts else {}))
    anyio.run(run_document, [os.fspath(control)], options, Reporter())
    done = subprocess.run(
        ["dot", f"-T{language}", folder / "doc.dot"], capture_output=True, check=True
    )
    assert not done.stderr
    return json.loads(done.stdout) if language == "json" else done.stdout


def things(graph):
    return {thing["name"]: thing for thing in graph["objects"]}


def edges(graph):
    names = [thing["name"].partition("/")[2] for thing in graph["objects"]]
    return {(names[edge["tail"]], names[edge["head"]]) for edge in graph.get("edges", ())}


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ("section", set()),
        ("crossref", {("parent", "child")}),
        ("xdata", {("press", "parent")}),
        ("xref", {("child", "other")}),
        ("related", {("other", CLONE), (CLONE, "child")}),
        (None, {("parent", "child"), ("press", "parent"), ("child", "other")}),
        ("field,xdata", {("press/publisher", "parent/publisher")}),
    ],
)
def test_each_part_draws_its_edges(tmp_path, parts, expected):
    assert edges(draw(tmp_path, parts)) == expected


def test_fields_show_where_they_came_from(tmp_path):
    graph = draw(tmp_path, ALL_PARTS)
    assert ("parent/title", "child/booktitle") in edges(graph)
    assert "cluster_section0/other" in {edge.get("lhead") for edge in graph["edges"]}


def test_nodes_show_aliases_sets_and_what_is_listed(tmp_path):
    drawn = things(draw(tmp_path))
    assert drawn["section0/child"]["label"] == r"child (INBOOK)\nkid (alias)"
    assert drawn["section0/child"]["fillcolor"] != drawn["section0/parent"]["fillcolor"]
    assert drawn["cluster_0/set_both"]["nodes"] == [drawn["section0/member"]["_gvid"]]


def test_sections_are_framed_on_request(tmp_path):
    body = r"\cite{other}\begin{refsection}\cite{other}\end{refsection}"
    nodes = {"section0/other", "section1/other"}
    assert things(draw(tmp_path, "xref", body=body)).keys() == nodes
    framed = things(draw(tmp_path, "section", body=body))
    assert framed.keys() == nodes | {"cluster_section0", "cluster_section1"}


@pytest.mark.parametrize("parts", ["crossref", ALL_PARTS])
def test_text_stays_text(tmp_path, parts):
    alias = '"]<b>&lt;\\N\\'
    bib = f"@book{{a<b>&amp;, ids = {{{alias},z}}, title = {{T}}}}"
    picture = draw(tmp_path, parts, bib, r"\nocite{*}", "svg")
    shown = [text.text for text in etree.fromstring(picture).iter("{*}text")]
    assert {"a<b>&amp; (BOOK)", f"{alias} (alias)"} <= set(shown)


def test_a_control_character_is_spelled_out(tmp_path):
    graph = draw(tmp_path, bib="@book{k, title = {T}, ids = {a\0b}}", body=r"\nocite{*}")
    assert "a<U+0000>b (alias)" in things(graph)["section0/k"]["label"]
