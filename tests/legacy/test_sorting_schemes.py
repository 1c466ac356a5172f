"""The sorting schemes that biblatex 0.7 described, under the installed biblatex."""

import pytest
from support.documents import Bbl, build

SCHEMES = ("nty", "nyt", "nyvt", "anyt", "anyvt", "ynt", "ydnt", "none", "debug")
# One document has a list for each scheme, so that LaTeX runs once.
DOCUMENT = {
    "options": "labelalpha",
    "body": r"\nocite{c}\nocite{*}"
    + "".join(rf"\newrefcontext[sorting={scheme}]\printbibliography" for scheme in SCHEMES),
}


@pytest.fixture
def orders(tmp_path):
    def by_scheme(**entries):
        bib = "".join(f"@book{{{key}, {fields}}}\n" for key, fields in entries.items())
        lists: dict[str, Bbl] = build(tmp_path, bib, **DOCUMENT).lists()
        return {name.partition("/")[0]: "".join(bbl.keys) for name, bbl in lists.items()}

    return by_scheme


def test_each_scheme(orders):
    assert orders(
        e="author = {Dykman}, title = {Z}, year = 1999",
        d="author = {Dyk}, title = {A}, year = 2002",
        c="author = {Dyk}, title = {C}, year = 2001, volume = 9",
        b="author = {Dyk}, title = {B}, year = 2001, volume = 10",
        a="author = {Abe}, title = {Y}, year = 2003, label = {Zed}",
    ) == {
        "nty": "adbce",
        "nyt": "abcde",
        "nyvt": "acbde",
        "anyt": "bcdea",
        "anyvt": "cbdea",
        "ynt": "ebcda",
        "ydnt": "adbce",
        "none": "cedba",
        "debug": "abcde",
    }


def test_presort_comes_first_and_a_sort_key_stands_for_all_else(orders):
    found = orders(
        a="author = {Abe}, presort = {zz}",
        b="author = {Zed}, presort = {aa}",
        c="author = {Mo}",
        d="author = {Zed}, sortkey = {Bee}",
    )
    assert {found[scheme] for scheme in ("nty", "nyt", "nyvt")} == {"bdca"}
    assert {found[scheme][::3] for scheme in ("anyt", "anyvt", "ynt", "ydnt")} == {"ba"}


def test_what_stands_in_for_the_name(orders):
    found = orders(
        a="title = {The Fig}, sorttitle = {Fig}",
        b="title = {Elm}",
        c="editor = {Abe}, title = {Dill}, options = {useeditor=false}",
        d="author = {Zed}, editor = {Cy}, options = {useauthor=false}",
        e="editor = {Bo}",
        f="author = {Zed}, sortname = {Al}",
    )
    assert found["nty"] == "fedcba"


def test_a_prefix_counts_on_request(orders):
    found = orders(
        a="author = {van Dyk, Ann}, options = {useprefix}",
        b="author = {van Dyk, Ann}",
        c="author = {Mo}",
    )
    assert found["nty"] == "bca"


def test_sortyear_stands_in_for_the_year_and_undated_works_come_last(orders):
    found = orders(a="title = {A}", b="year = 2001", c="year = 2005, sortyear = 1990")
    assert found["ynt"] == "cba"
    assert found["ydnt"].replace("a", "") == "bc"
