"""One answer to what an identifier is, for checks, repairs, exports and look-ups."""

import pytest

from biberstream.stream.model.values import identifiers as ids


@pytest.mark.parametrize("doi", ["10.1000/a_b", "10.1000.10/a<b>;2-x", "10/gfx3k2"])
@pytest.mark.parametrize(
    "prefix", ["", "DOI: ", "doi.org/", "https://dx.doi.org/", "http://doi.acm.org/"]
)
def test_a_doi_is_found_however_it_is_written(prefix, doi):
    escaped = prefix + doi.replace("_", r"{\_}").replace("<", "&lt;")
    assert ids.is_doi(doi)
    assert ids.bare_doi(escaped) == doi
    assert ids.find_doi({"doi": escaped}) == (doi, "doi")
    assert ids.find_doi({"url": escaped}) == ((doi, "url") if prefix else None)
    assert ids.read_identifier(prefix + doi) == ("doi", doi)


@pytest.mark.parametrize("text", ["10.1000", "10.10/abc", "2010/123", "10/12/2020", "n/a"])
def test_what_is_no_doi(text):
    assert not ids.is_doi(text)
    assert ids.find_doi({"doi": text}) is None
    assert ids.identify("doi", text) is None


@pytest.mark.parametrize(
    ("number", "can_exist"),
    [
        ("1706.03762v2", True),
        ("0704.0001", True),
        ("math.GT/0309136", True),
        ("cond-mat.stat-mech/0309136", True),
        ("0808.05394", False),
        ("1706.0376", False),
        ("0612.0001", False),
        ("1713.00001", False),
        ("math/0313136", False),
    ],
)
def test_a_check_and_a_look_up_agree_on_arxiv_numbers(number, can_exist):
    assert ids.is_arxiv_number(f"arXiv:{number} [cs.CL]") == can_exist
    assert bool(ids.identify("arxiv", number)) == can_exist


@pytest.mark.parametrize("joint", [", ", " ", " (print); "])
def test_a_field_may_list_several_numbers(joint):
    isbns = ["0-316-03057-0", "978 0 316 03057 1", "0--8044--2957--X"]
    issns = ["0028-0836", "1476--4687", "2049363X"]
    assert ids.isbns_in(joint.join(isbns)) == isbns
    assert ids.issns_in(joint.join(issns)) == issns


@pytest.mark.parametrize(
    "written", ["$<$0342:E$>$", "{$<$}0342:E{$>$}", "&lt;0342:E&#62;", r"\textless 0342:E\&amp;gt;"]
)
def test_the_angle_brackets_of_a_doi_are_unescaped(written):
    doi = f"10.1175/1520-0493(1991)119{written}2.0.CO;2"
    assert ids.bare_doi(doi) == "10.1175/1520-0493(1991)119<0342:E>2.0.CO;2"
    assert ids.find_doi({"doi": doi}) == (ids.bare_doi(doi).lower(), "doi")
