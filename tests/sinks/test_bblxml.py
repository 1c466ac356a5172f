"""bblxml says what the .bbl says, and is valid."""

import anyio
import pytest
from lxml import etree
from support.documents import build, make_document

from biberstream.run.runner import run_document
from biberstream.sinks.bblxml.schema import NAMESPACE
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.settings.options import Options

BIB = r"""
@book{a, ids = {old}, author = {Doe, Jane Ann and others}, author+an = {1:family="<lead>"},
  title = {"R\&D" <\emph{now}>}, date = {2001-03-09T00:30:00+05:30}, origdate = {-0043~},
  location = {{New}~York and others}, pages = {1--10, 15}, keywords = {x, y},
  url = {http://example.org/~me?a&b}, options = {useprefix}, xref = {parent}}
@book{b, author = {Doe, John}, date = {199X}, urldate = {soon}, related = {a}}
@mvbook{parent, title = {All}}
@set{s, entryset = {m}}
@misc{m, title = {Member}, crossref = {unlisted}}
@book{unlisted, title = {Once}}
"""
LATEX = {"options": "style=authoryear", "body": r"\cite{old,s,gone}\nocite{b}\printbibliography"}


def convert(folder, **flags):
    control = make_document(folder, BIB, version="3.11", **LATEX)
    report = Reporter()
    anyio.run(run_document, [str(control)], Options(output_format="bblxml", **flags), report)
    assert not report.at_level(Level.ERROR)
    return etree.parse(folder / "doc.bblxml"), report


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bblxml")


@pytest.fixture(scope="module")
def tree(folder):
    return convert(folder)[0]


def find(tree, path):
    return tree.xpath(path, namespaces={"b": NAMESPACE})


@pytest.mark.parametrize(
    ("key", "path", "found"),
    [
        ("a", "b:options/b:option/text()", ["useprefix=true"]),
        ("a", "b:names/@more", ["true"]),
        ("a", "b:names/b:name/@un", ["1"]),
        ("a", "b:names//b:namepart/text()", ["Doe", "Jane Ann"]),
        ("a", "b:names//b:namepart/@initials", ["D", "J. A"]),
        ("a", "b:list[@more]/b:item/text()", ["New York"]),
        ("a", "*[@name='title']/text()", [r'"R\&D" <\emph{now}>']),
        ("a", "*[@name='url']/text()", ["http://example.org/~me?a&b"]),
        ("a", "*[@name='hour' or @name='timezone']/text()", ["0", "+05:30"]),
        ("a", "*[@name='origyear'][@startcirca]/@startera", ["bce"]),
        ("parent", "@source", ["xref"]),
        ("m", "*[@name='crossref']", []),
        ("a", "b:range/b:item/*/text()", ["1", "10", "15"]),
        ("a", "b:keywords/b:keyword/text()", ["x", "y"]),
        ("a", "b:annotation[@scope='part'][@literal='1']/@value", ["<lead>"]),
        ("b", "*[@name='year']/@unspecified", ["yearindecade"]),
        ("b", "*[@name='related']/@format", ["xsv"]),
        ("b", "b:nocite/../b:warning/../@key", ["b"]),
        ("s", "b:set/b:member/text()", ["m"]),
        ("m", "b:inset/b:member/text()", ["s"]),
    ],
)
def test_content(tree, key, path, found):
    assert find(tree, f"//b:datalist[last()]/b:entry[@key='{key}']/{path}") == found


def test_aliases_and_missing_keys(tree):
    assert find(tree, "//b:keyalias[@key='a']/text() | //b:missing/text()") == ["old", "gone"]


def test_order_and_hashes_are_those_of_the_bbl(tree, tmp_path):
    bbl = build(tmp_path, BIB, **LATEX)
    assert find(tree, "//b:entry/@key") == bbl.keys
    assert find(tree, "string(//*[@key='a']/*[@name='namehash'])") == bbl["a"].field("namehash")


def test_the_schema_accepts_the_output_and_not_a_stray_field(tree, folder):
    schema = etree.RelaxNG(file=folder / "doc.rng")
    schema.assertValid(tree)
    assert not schema.validate(etree.fromstring(etree.tostring(tree).replace(b'"title"', b'"x"')))


def test_validation_needs_no_schema_file(tmp_path):
    _, report = convert(tmp_path, validate_bblxml=True, no_bblxml_schema=True)
    assert "valid-xml" in [diagnostic.rule for diagnostic in report.diagnostics]
    assert not (tmp_path / "doc.rng").exists()
