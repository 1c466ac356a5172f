"""A control file that lacks a part is served, or refused with a message."""

import os
from contextlib import suppress

import anyio
import pytest
from lxml import etree
from support.documents import Bbl, make_document

from biberstream.run.runner import run_document
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.settings.options import Options

BOOKS = """
@book{a, author = {Ann van Abel and Bo Berg}, title = {A}, date = {2001}, location = {Rome}}
@inbook{b, author = {Cy Cole}, title = {B}, crossref = {a}, options = {skipbib=false,maxnames=1}}
"""


@pytest.fixture
def control(tmp_path):
    return make_document(tmp_path, BOOKS, options="style=alphabetic,uniquename=full")


def run(control, tree):
    tree.write(control)
    anyio.run(run_document, [os.fspath(control)], Options(), Reporter())
    return Bbl(control.with_suffix(".bbl").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("path", "attribute"),
    [("{*}optionscope/{*}option", "datatype"), ("{*}options[@type='global']/{*}option", "type")],
)
def test_options_without_their_types_mean_the_same(control, path, attribute):
    tree = etree.parse(control)
    whole = run(control, tree)
    for option in tree.iterfind(path):
        del option.attrib[attribute]
    assert run(control, tree).text == whole.text


def test_any_kind_of_element_or_attribute_may_be_missing(control):
    def kinds(tree):
        return {(e.tag, name) for e in tree.iter("{*}*") for name in (None, *e.keys())}

    data = control.read_bytes()
    for tag, attribute in sorted(kinds(etree.fromstring(data)), key=str):
        tree = etree.fromstring(data).getroottree()
        for element in list(tree.getroot().iterdescendants(tag)):
            if attribute:
                element.attrib.pop(attribute, None)
            else:
                element.getparent().remove(element)
        with suppress(BiberstreamError):
            assert set(run(control, tree).keys) <= {"a", "b"}


def test_the_gregorian_calendar_must_start_on_a_day(tmp_path):
    control = make_document(tmp_path, BOOKS, options="julian,gregorianstart=1752")
    with pytest.raises(BiberstreamError, match="'gregorianstart' must be a day"):
        run(control, etree.parse(control))


def test_a_set_without_a_key_is_passed_over(tmp_path):
    control = make_document(tmp_path, BOOKS, body=r"\defbibentryset{s}{a,b}\nocite{*}")
    tree = etree.parse(control)
    tree.find(".//{*}citekey[@type='set']").text = None
    assert run(control, tree).keys == ["a", "b"]
