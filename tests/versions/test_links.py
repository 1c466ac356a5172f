"""How each version follows links: xdata, parents, related entries and sets."""

import re
from hashlib import md5

import pytest
from support.older import titled
from support.versions import history, process


def copy_of(key):
    return md5(key.encode()).hexdigest()


@history("xdata_gives_whole_lists", since={"2.14": ["Oslo"], "2.17": ["Oslo", "Kiel"]})
def test_a_reference_to_a_list_without_a_position(version, expected):
    bib = "@xdata{x, location = {Oslo and Kiel}} @book{a, location = {xdata=x-location}}"
    assert process(version, bib)["a"].items("location") == expected


@history("inherits_annotations", since={"2.5": False, "2.21": True})
def test_whether_an_annotation_is_inherited_with_its_field(version, expected):
    bib = "@book{p, note = {N}, note+an = {=checked}} @inbook{a, crossref = {p}}"
    assert ("checked" in process(version, bib, cite="a")["a"].text) == expected


@history("inherits_whole_dates", since={"0.9.6": "03", "2.6": None})
def test_the_month_of_a_child_with_a_year_of_its_own(version, expected):
    bib = "@book{p, date = {1999-03}} @inbook{a, crossref = {p}, date = {2001}}"
    assert process(version, bib, cite="a")["a"].field("month") == expected


@history("counts_xrefs_apart", since={"0.9.6": "abp", "2.5": "ab"})
def test_a_parent_with_one_crossref_and_one_xref(version, expected):
    bib = """@book{p, title = {Whole}}
      @inbook{a, title = {A}, crossref = {p}} @inbook{b, title = {B}, xref = {p}}"""
    assert process(version, bib, cite="a b").order == expected


@history("drops_unused_related_type", since={"0.9.6": None, "1.8": "reprintof", "2.21": None})
def test_the_type_of_a_relation_to_a_missing_entry(version, expected):
    bib = "@book{a, title = {A}, related = {gone}, relatedtype = {reprintof}}"
    assert process(version, bib, cite="a")["a"].field("relatedtype") == expected


@history("copies_keep_options", since={"0.9.6": False, "2.6": True})
def test_whether_a_related_copy_has_the_options_of_its_original(version, expected):
    bib = "@book{a, related = {b}} @book{b, title = {B}, options = {useprefix}}"
    assert ("useprefix" in process(version, bib, cite="a")[copy_of("b")].options) == expected


@history("copies_have_related", since={"0.9.6": None, "1.8": copy_of("c")})
def test_a_chain_of_related_entries(version, expected):
    bib = "@book{a, related = {b}} @book{b, title = {B}, related = {c}} @book{c, title = {C}}"
    assert process(version, bib, cite="a")[copy_of("b")].field("related") == expected


@history("names_clone_source", since={"0.9.6": None, "1.8": "b"})
def test_the_key_that_a_related_copy_comes_from(version, expected):
    bib = "@book{a, related = {b}} @book{b, title = {B}}"
    assert process(version, bib, cite="a")[copy_of("b")].field("clonesourcekey") == expected


@history("relinks_members", since={"0.9.6": copy_of("b"), "2.8": copy_of(copy_of("b"))})
def test_the_related_entry_of_a_set_member_that_is_also_cited(version, expected):
    bib = "@set{s, entryset = {a}} @book{a, related = {b}} @book{b, title = {B}}"
    assert process(version, bib, cite="s a")["a"].field("related") == expected


@history("copies_share_names", since={"0.9.6": True, "1.8": False, "2.1": True})
def test_whether_a_related_copy_shows_as_many_names_as_its_original(version, expected):
    bib = """@book{a, author = {A and B and C and D}, related = {b}}
      @book{b, author = {A and E and F and G}}"""
    hashes = process(
        version, bib, cite="a b", options={"uniquename": "full", "uniquelist": "true"}
    ).column("namehash")
    assert (hashes[copy_of("b")] == hashes["b"]) == expected


@history(
    "set_fields",
    since={
        "2.8": ["annotation", "label"],
        "2.19": ["annotation", "keyw", "label"],
        "2.21": ["annotation", "keyw", "label", "shorthand"],
    },
)
def test_the_fields_that_a_set_is_written_with(version, expected):
    bib = """@book{a, title = {A}} @set{s, entryset = {a},
      annotation = {own}, keywords = {own}, label = {own}, note = {own}, shorthand = {own}}"""
    assert (
        sorted(re.findall(r"(\w+)\}?\{own\}", process(version, bib, cite="s")["s"].text))
        == expected
    )


@history("sets_are_full_entries", since={"0.9.6": "Good", "2.8": None})
def test_whether_a_set_takes_the_annotation_of_its_first_member(version, expected):
    bib = "@set{s, entryset = {a}} @book{a, title = {A}, annotation = {Good}}"
    assert process(version, bib, cite="s")["s"].field("annotation") == expected


@history("lists_aliased_members_first", since={"1.8": "sba", "2.8": "sab"})
def test_the_place_of_a_member_that_its_set_knows_by_an_alias(version, expected):
    bib = "@set{s, entryset = {a,old}} @book{a, title = {T}} @book{b, title = {T}, ids = {old}}"
    assert process(version, bib, cite="s", sort="title").order == expected


def order_of_citation(version, cite):
    """Of the books a and b, and of the set s that the document makes of c and d."""
    bib = titled("A", "B", "C", "D")
    bbl = process(version, bib, sets={"s": "c,d"}, cite=cite, sort="citeorder")
    return "".join(key for key in bbl.keys if key in "abs")


@history(
    "orders_dynamic_sets",
    since={"0.9.6": "sab", "1.8": "asb", "2.17": "abs", "2.21": "asb"},
)
def test_the_place_of_a_set_that_the_document_defines_and_cites(version, expected):
    assert order_of_citation(version, "a s b") == expected


@history("sets_follow_members", since={"0.9.6": "sab", "2.6": "abs", "2.21": "asb"})
def test_the_place_of_such_a_set_if_only_a_member_is_cited(version, expected):
    assert order_of_citation(version, "a c b") == expected


@history("filters_keep_set_members", since={"0.9.6": 1, "2.21": 2})
def test_how_often_a_member_is_written_if_a_further_list_has_only_sets(version, expected):
    bib = "@set{s, entryset = {a}} @book{a, title = {A}}"
    keys = process(version, bib, cite="s", list_of_type="set").keys
    assert (keys.count("s"), keys.count("a")) == (2, expected)


@history("year_gains_month", since={"0.9.6": "11", "2.6": None, "2.16": "11"})
def test_the_month_of_a_child_that_repeats_the_year_of_its_parent(version, expected):
    bib = "@book{p, date = {1999-11}} @inbook{a, crossref = {p}, year = {1999}}"
    assert process(version, bib, cite="a")["a"].field("month") == expected


@history("hands_down_eras", since={"2.6": [False, False], "2.13": [True, True]})
def test_whether_circa_passes_to_a_child_and_to_a_related_copy(version, expected):
    bib = "@book{p, date = {1850~}} @inbook{a, crossref = {p}} @book{b, related = {p}}"
    bbl = process(version, bib, cite="a b")
    assert [bbl[key].flag("datecirca") for key in ("a", copy_of("p"))] == expected


@history("copies_keep_annotations", since={"2.5": False, "2.14": True})
def test_whether_a_related_copy_has_the_annotations_of_its_original(version, expected):
    bib = "@book{a, related = {b}} @book{b, note = {N}, note+an = {=checked}}"
    assert ("checked" in process(version, bib, cite="a")[copy_of("b")].text) == expected


@pytest.mark.parametrize("version", ["2.6", "2.12"])
def test_a_year_before_the_common_era_keeps_its_era_in_a_child(version):
    """These bibers drop the era, so that 44 BCE is printed as 43."""
    bib = "@book{p, date = {-0043}} @inbook{a, crossref = {p}}"
    assert process(version, bib, cite="a")["a"].field("dateera") == "bce"
