"""Sorting schemes, lists and collation under control files 2.5 and 1.7."""

import locale

import pytest
from support.older import authored, log, run_older, sorting, titled

DATED = "@book{a, date = {2003}} @book{b, date = {2001}} @report{c, date = {2002}}"


def one_step(item="", step="", field="title"):
    return f"""<sorting><presort>mm</presort>
      <sort order="1" {step}><sortitem order="1" {item}>{field}</sortitem></sort></sorting>"""


def test_punctuation_does_not_count(version):
    bbl = run_older(version, titled("``Zoo''", "Bee", "(Cat)"))
    assert bbl.order == "bca"
    assert bbl["a"].field("sortinit") == "Z"


def test_numbers_sort_as_text_unless_they_are_padded(version):
    bib = "@book{a, volume = {9}} @book{b, volume = {10}}"
    assert run_older(version, bib, scheme=one_step(field="volume")).order == "ba"
    assert run_older(version, bib, scheme=one_step('pad_side="left"', field="volume")).order == "ab"


def test_a_substring_and_a_direction(version):
    scheme = one_step('substring_side="right" substring_width="1"', 'sort_direction="descending"')
    assert run_older(version, titled("Za", "Ac", "Mb"), scheme=scheme).order == "bca"


def test_what_is_no_field_is_a_literal(version):
    bbl = run_older(version, DATED + "@book{d, title = {T}}", scheme=sorting("year 2002a"))
    assert bbl.order == "bcda"


def test_a_sort_key_ends_the_comparison(version):
    assert (
        run_older(version, titled("B", "D") + "@book{z, title = {A}, sortkey = {C}}").order == "azb"
    )


def test_presort_by_type(version):
    scheme = sorting("year", '<presort type="report">aa</presort>')
    assert run_older(version, DATED, scheme=scheme).order == "cba"


def test_a_field_is_excluded_for_one_type(version):
    exclusion = '<sortexclusion type="report"><exclusion>year</exclusion></sortexclusion>'
    assert run_older(version, DATED, scheme=sorting("year 9999", exclusion)).order == "bac"


def test_the_order_of_citation(version):
    assert run_older(version, DATED, cite="c a,b", scheme=sorting("citeorder")).order == "cab"


@pytest.mark.parametrize(("version", "order"), [("2.5", "cba"), ("1.7", "cab")])
def test_whether_the_keys_of_one_citation_tie(version, order):
    bbl = run_older(version, DATED, cite="c a,b", scheme=sorting("citeorder | year"))
    assert bbl.order == order


def test_keys_cited_before_the_star_come_first():
    assert run_older("2.5", DATED, cite="c * b", scheme=sorting("citeorder")).order == "cab"


def test_given_names_may_sort_by_their_initials():
    bib = "@book{a, author = {Amy Dyk}, title = {A}} @book{b, author = {Abe Dyk}, title = {B}}"
    assert run_older("2.5", bib).order == "ba"
    assert run_older("2.5", bib, biber={"sortfirstinits": 1}).order == "ab"


def test_a_list_has_its_own_order_and_filters():
    extra = f"""<sortlist section="0" type="entry" label="dated">{sorting("year")}
      <orfilter><filter type="type">report</filter><filter type="field">note</filter></orfilter>
      </sortlist>"""
    bbl = run_older("2.5", DATED + "@book{d, date = {1999}, note = {N}}", more=extra)
    assert bbl.order == "dc" + "dbca"


SHORTHANDS = """@book{a, title = {A}, shorthand = {Z}} @book{b, title = {B}, shorthand = {Y}}
  @book{c, shorthand = {X}, options = {skiplos}}"""


def test_shorthands_are_listed_in_their_own_order(version):
    assert run_older(version, SHORTHANDS).shorthands == ["b", "a"]


def test_shorthands_may_follow_the_bibliography():
    assert run_older("1.7", SHORTHANDS, sortlos=0).shorthands == ["a", "b"]


def test_an_article_before_a_name_is_passed_over(version):
    bbl = run_older(version, authored("Iris", "{al-Hasan}, ʿAli", "Gam"))
    assert bbl.order == "cba"
    assert r"{H\bibinitperiod}{ʿAli}{A\bibinitperiod}" in bbl.names("b")[0]


@pytest.mark.parametrize(
    ("version", "initials"), [("2.5", r"H\bibinithyphendelim P"), ("1.7", "P")]
)
def test_which_hyphenated_names_keep_both_initials(version, initials):
    assert (
        rf"{{{initials}\bibinitperiod}}"
        in run_older(version, authored("Lam, Ho-Pun")).names("a")[0]
    )


@pytest.mark.parametrize(
    ("flags", "order"),
    [((), "ba"), (("--sortupper=false",), "ab"), (("--sortcase=false",), "ab"), (("-C",), "ba")],
)
def test_case(version, flags, order):
    assert run_older(version, titled("tide", "Tide"), *flags).order == order


def test_case_for_one_step(version):
    scheme = one_step(step='sortupper="0"')
    assert run_older(version, titled("Tide", "tide"), scheme=scheme).order == "ba"


def test_french_accents_count_from_the_end(version):
    bib = titled("côte", "coté")
    assert run_older(version, bib).order == "ba"
    assert (
        run_older(version, bib, "--sortupper=false", "--collate_options=backwards => 2").order
        == "ab"
    )


def test_spaces_count_in_2_5_unless_they_are_shifted():
    bib = titled("Seal", "Sea wall")
    assert run_older("2.5", bib).order == "ba"
    assert run_older("2.5", bib, "--collate_options=variable => 'shifted'").order == "ab"
    assert run_older("1.7", bib).order == "ab"


def test_an_option_beyond_icu_is_named(version):
    run_older(version, titled("A", "B"), "-c", "rearrange => [1]")
    assert "collation option 'rearrange=" in log()


SWEDISH, GERMAN = "ba", "ab"


@pytest.mark.parametrize(
    ("environment", "flags", "order"),
    [
        ({}, (), GERMAN),
        ({"LC_ALL": "sv_SE.UTF-8"}, (), SWEDISH),
        ({"LC_ALL": "de_DE", "LANG": "sv_SE.utf8"}, (), SWEDISH),
        ({"LANG": "de_DE", "LC_COLLATE": "sv_SE"}, (), SWEDISH),
        ({"LC_COLLATE": "sv_SE"}, ("--sortlocale=de_DE",), GERMAN),
        ({}, ("-l", "de_DE", "-c", 'locale => "sv_SE"'), SWEDISH),
    ],
)
def test_where_the_locale_comes_from(version, monkeypatch, environment, flags, order):
    for variable, value in environment.items():
        monkeypatch.setenv(variable, value)
    assert run_older(version, titled("Ära", "Zoo"), *flags).order == order


def test_fastsort_goes_by_the_system_s_locale_and_leaves_it_as_it_was(version):
    before = locale.setlocale(locale.LC_COLLATE)
    bib = titled("ant", "Zoo")
    assert run_older(version, bib, "--fastsort", "--sortlocale=C").order == "ba"
    assert run_older(version, bib, "-f", "--sortlocale=C", "--sortcase=false").order == "ab"
    assert locale.setlocale(locale.LC_COLLATE) == before


def test_fastsort_tells_of_a_locale_that_the_system_lacks(version):
    assert (
        run_older(version, titled("Zoo", "Bee"), "--fastsort", "--sortlocale=xx_YY").order == "ba"
    )
    assert "Unavailable locale xx_YY" in log()
