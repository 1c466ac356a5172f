"""Unusual values under the versions that read or write them in a way of their own."""

from pathlib import Path

import pytest
from support.older import run_command
from support.versions import Document, control_file, process


@pytest.mark.parametrize(("url", "expected"), [("a%7Eb", "a~b"), ("a%E9b", "a%E9b")])
def test_only_escapes_in_utf_8_are_undone(url, expected):
    bbl = process("2.2", f"@book{{a, url = {{http://x/{url}}}}}")
    assert bbl["a"].verbatim("url") == f"http://x/{expected}"


def test_a_name_of_empty_braces_has_no_initial():
    text = process("0.9.6", "@book{a, author = {Abel, {}}}").text
    assert r"{Abel}{A\bibinitperiod}{{}}{\bibinitperiod}" in text


def test_a_quoted_annotation_keeps_its_quotes_where_none_is_literal():
    assert '{"x"}' in process("2.7", '@book{a, title = {T}, title+an = {="x"}}').text


def test_a_month_from_an_export_or_a_map_is_not_padded():
    config = """<config><sourcemap><maps datatype="bibtex" map_overwrite="1"><map>
      <map_step map_field_set="month" map_field_value="4"/></map></maps></sourcemap></config>"""
    assert process("2.5", "@book{a, month = mar}", config=config)["a"].field("month") == "4"


def test_a_field_of_names_as_the_context_of_year_letters():
    control = control_file("2.19", Document(options={"labeldateparts": 1}))
    start, key, rest = control.partition("<key>extradatecontext</key>")
    Path("doc.bcf").write_text(start + key + rest.replace("labelname", "editor", 1), "utf-8")
    bib = "".join(f"@book{{{k}, author = {{{k}}}, editor = {{Ed}}, date = {{2001}}}}" for k in "AB")
    assert run_command(bib).column("extradate") == {"A": "1", "B": "2"}
