"""Unusual values under the versions that read or write them in a way of their own."""

import pytest
from support.versions import process


@pytest.mark.parametrize(("url", "expected"), [("a%7Eb", "a~b"), ("a%E9b", "a%E9b")])
def test_only_escapes_in_utf_8_are_undone(url, expected):
    bbl = process("2.2", f"@book{{a, url = {{http://x/{url}}}}}")
    assert bbl["a"].verbatim("url") == f"http://x/{expected}"


def test_a_name_of_empty_braces_has_no_initial():
    text = process("0.9.6", "@book{a, author = {Abel, {}}}").text
    assert r"{Abel}{A\bibinitperiod}{{}}{\bibinitperiod}" in text


def test_a_quoted_annotation_keeps_its_quotes_where_none_is_literal():
    assert '{"x"}' in process("2.7", '@book{a, title = {T}, title+an = {="x"}}').text
