"""Telling names and works apart under control files 2.5 and 1.7."""

import pytest
from support.older import authored, run_older

FALSE, INIT, FULL, ALL_INIT, ALL_FULL, MIN_INIT, MIN_FULL = range(7)


@pytest.mark.parametrize(("mode", "levels"), [(INIT, [1, 1, 1, 0]), (FULL, [2, 2, 1, 0])])
def test_names_gain_initials_or_all_their_parts(version, mode, levels):
    bib = authored("Ann Dyk", "Abe Dyk", "Bo Dyk", "Cy Eng")
    bbl = run_older(version, bib, uniquename=mode)
    assert [bbl.levels(key) for key in "abcd"] == [[level] for level in levels]


@pytest.mark.parametrize(("mode", "level"), [(FULL, 0), (ALL_FULL, 1), (MIN_FULL, 0)])
def test_hidden_names_compete_only_on_request(version, mode, level):
    bib = authored("Ann Dyk", "Cy Eng and Di Fox and Ed Gam and Bo Dyk")
    assert run_older(version, bib, uniquename=mode).levels("a") == [level]


@pytest.mark.parametrize(("version", "level"), [("2.5", 0), ("1.7", 1)])
def test_whether_a_suffix_tells_names_apart(version, level):
    bbl = run_older(version, authored("Dyk, Jr., Ann", "Dyk, Bo"), uniquename=FULL)
    assert bbl.levels("b") == [level]


@pytest.mark.parametrize(("version", "level"), [("2.5", 1), ("1.7", 0)])
def test_whether_an_unlabelled_entry_competes(version, level):
    bib = authored("Ann Dyk") + "@book{z, author = {Bo Dyk}, options = {skiplab}}"
    bbl = run_older(version, bib, uniquename=FULL, label_year=True)
    assert bbl.levels("a") == [level]


def test_lists_grow_until_they_differ(version):
    bib = authored("A and B and C and D", "A and B and E and F", "G and H and I and J")
    bbl = run_older(version, bib, uniquelist=1)
    assert [bbl.list_length(key) for key in "abc"] == [3, 3, None]


def test_a_list_with_a_twin_does_not_grow(version):
    bib = authored("A and B and C and D", "A and B and C and D", "A and E and F and G")
    bbl = run_older(version, bib, uniquelist=1)
    assert [bbl.list_length(key) for key in "abc"] == [None, None, 2]


def test_and_others_cuts_a_short_list(version):
    bbl = run_older(version, authored("Dyk and Eng and others", "Dyk and others"), labelalpha=1)
    assert bbl["a"].field("namehash") == bbl["b"].field("namehash")
    assert bbl.column("labelalpha") == {"a": "D+01", "b": "Dyk+01"}


def test_like_labels_are_counted(version):
    bbl = run_older(version, authored("Dykman", "Dykstra", "Eng"), labelalpha=1)
    assert bbl.column("extraalpha") == {"a": "1", "b": "2", "c": None}


def test_works_of_one_year_are_counted(version):
    bib = authored("van Dyk, A", "van Dyk, A")
    bib += "@book{c, author = {van Dyk, A}, date = {2001}, options = {useprefix}}"
    bbl = run_older(version, bib, label_year=True)
    assert bbl.column("extrayear") == {"a": "1", "b": "2", "c": None}


@pytest.mark.parametrize(("version", "first"), [("2.5", "1"), ("1.7", None)])
def test_whether_undated_works_are_counted(version, first):
    bbl = run_older(version, authored("Dyk", "Dyk", fields="title = {T}"), label_year=True)
    assert bbl["a"].field("extrayear") == first


def test_like_titles_are_counted():
    bbl = run_older("2.5", authored("Dyk", "Dyk", "Eng"), labeltitle=1, labeltitleyear=1)
    assert bbl.column("extratitle") == {"a": "1", "b": "2", "c": None}
    assert bbl.column("extratitleyear") == {"a": "1", "b": "2", "c": "3"}


@pytest.mark.parametrize(("version", "single"), [("2.5", "cz"), ("1.7", "c")])
def test_single_titles(version, single):
    bib = authored("Dyk", "Dyk", "Eng") + "@book{z, title = {Zoo}}"
    bbl = run_older(version, bib, singletitle=1)
    assert "".join(key for key in bbl.keys if bbl[key].flag("singletitle")) == single


def test_an_option_of_the_entry_beats_its_type_s_which_beats_the_document_s(version):
    bib = """@book{a, author = {van Dyk, A}, date = {2001}}
      @misc{b, author = {van Dyk, B}, date = {2002}}
      @misc{c, author = {van Dyk, C}, date = {2003}, options = {useprefix=false}}"""
    bbl = run_older(version, bib, labelalpha=1, by_type={"misc": {"useprefix": 1}})
    assert bbl.column("labelalpha") == {"a": "Dyk01", "b": "vDyk02", "c": "Dyk03"}


def test_a_label_template_of_one_type(version):
    template = """<labelalphatemplate type="book"><labelelement order="1">
      <labelpart substring_width="2" namecount="1">labelname</labelpart>
      </labelelement><labelelement order="2">
      <labelpart substring_width="1" substring_compound="1">title</labelpart>
      </labelelement></labelalphatemplate>"""
    bib = authored("Dyk and Eng", fields="title = {Low Tide}")
    assert run_older(version, bib, labelalpha=1, more=template)["a"].field("labelalpha") == "Dy+LT"
