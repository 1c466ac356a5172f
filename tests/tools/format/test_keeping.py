"""Sorting, pruning, merging and renaming, in memory."""

import re

import pytest
from support import bibtex
from support.formatting import formatter_with

import biberstream as bs
from biberstream.stream.bib.file import BibFile

MOTHS = "author = {Marlbeck, Ines}, title = {Moths}, year = 2019"


def kept(text, **options):
    """Give the result on one line, and the warnings. A second run must change nothing."""
    formatter, source = formatter_with(**options), bibtex.source(text)
    once = formatter(source)
    assert formatter(bibtex.source(once)) == once
    warnings = [d.message for d in source.held.diagnostics if d.level >= bs.Level.WARN]
    return " ".join(once.decode().split()), warnings


def keys(text, **options):
    return " ".join(re.findall(r"@\w+\{([^,= ]+)", kept(text, **options)[0]))


def books(*bodies):
    return "".join(f"@book{{{body}}}\n" for body in bodies)


@pytest.mark.parametrize(
    ("text", "by", "order"),
    [
        (books("Z,", "é,", "b10,", "B9,", "f,"), "key", "B9 b10 é f Z"),
        (books("a, year = 1999", "b,", "c, date = {2001-03}", "d, year = 800"), "-year", "c a d b"),
        (
            books("a, date = {2001-10}", "b, year = 2001, month = {March}", "c, year = 2000"),
            "date",
            "c b a",
        ),
        (
            books(r"a, author = {Al Zorn}", r"b, editor = {{\"O}z, Y}", "c, author = {Oa, Z}"),
            "author",
            "c b a",
        ),
        (books("a, x = 2, y = 1", "b, x = 1, y = 1", "c, x = 1, y = 2"), "x,-y", "c b a"),
        (books("a, year = 2", "b, crossref = {p}", "p, year = 1"), "year", "b p a"),
        (books("z, crossref = {m}", "m, crossref = {A}", "a,", "b,"), "key", "b z m a"),
        (books("b, crossref = {a}", "a, crossref = {b}", "c,"), "key", "c a b"),
        ("@book{b,} @string{m = {x}} @book{a, note = m}", "key", "m a b"),
        ("@book{c, x = m} @book{b,} @string{m = {x}} @book{a, x = m}", "key", "b c m a"),
    ],
)
def test_order(text, by, order):
    assert keys(text, sort_by=by) == order


def test_the_locale_decides_the_order():
    assert keys(books("ö,", "z,"), sort_by="key", sortlocale="swedish") == "z ö"


def test_the_first_entry_with_a_key_stays_the_first():
    text, _ = kept(books("a, year = 3", "b, year = 2", "a, year = 1"), sort_by="year")
    assert re.findall(r"\d", text) == ["2", "3", "1"]


def test_comments_travel_with_their_entries():
    parts = ["% on b\n@book{b,\n} % beside b", "@comment{on a}\n% a\n@book{a,\n}"]
    whole = "% Heading\n\n{}\n\n{}\n\n@Comment{{jabref-meta: x}}\n"
    formatter = formatter_with(sort_by="key")
    result = formatter(bibtex.source(whole.format(*parts))).decode()
    assert result == whole.format(*reversed(parts)).replace("\n% beside", " % beside")


def test_a_mistyped_field_to_sort_by_is_told():
    assert 'did you mean "year"' in kept(books("a,"), sort_by="yaer")[1][0]


@pytest.mark.parametrize(
    ("fields", "options", "left"),
    [
        ("File = {f}, % c\n x = 1, file+an = {2}", {"drop": "file"}, "% c x = 1,"),
        ('a = { }, b = "", c = 1, c = {}', {"drop_empty": True}, "c = 1, c = {},"),
        ("journal = j, x = 1", {"output_field_replace": "Journal:jt"}, "jt = j, x = 1,"),
        ("a = 1, b = 2", {"output_field_replace": "a:b"}, "a = 1, b = 2,"),
        (
            "z = 1, b = 2, title = 3, % c\n editor = 4",
            {"output_field_order": "names,title"},
            "editor = 4, title = 3, % c b = 2, z = 1,",
        ),
        ("b = 1, a = 2, B = 3", {"output_field_order": "x"}, "a = 2, b = 1, b = 3,"),
    ],
)
def test_fields(fields, options, left):
    assert kept(f"@book{{k, {fields}}}", **options)[0] == f"@book{{k, {left} }}"


def test_an_empty_field_that_hides_its_parents_stays():
    text, _ = kept(books("c, crossref = {p}, x = {}, y = {}", "p, x = 1"), drop_empty=True)
    assert text.startswith("@book{c, crossref = {p}, x = {}, }")


def test_stripping_comments_leaves_values_and_other_text():
    text = "% a\n\n@comment{b}\n@book{k, % c\n x = {5%} % d\n # y} % e\nprose % f\n% g"
    assert kept(text, strip_comments=True)[0] == "@book{k, x = {5%} # y, } prose"


def test_jabrefs_case_and_further_lines():
    formatter = formatter_with(output_typecase="keep", reindent=True)
    assert formatter(bibtex.source("@InBook{k, TITLE={a\n\tb\n\nc}}")) == (
        b"@InBook{k,\n  title = {a\n           b\n\n           c},\n}\n"
    )


def test_merging_keeps_every_field_key_link_and_comment():
    text = books(
        f"a, {MOTHS}, note = {{}}, pages = {{1-2}}, journal = {{J}}", "s, related = {a, b}"
    ) + (
        "% above\n@book{b, author = {Ines Marlbeck}, title = {Moths}, date = {2019-03}, % in\n"
        ' ids = {old}, note = "N", pages = {1--2}, journaltitle = {J}, pmid = 7} % beside\n'
    )
    assert kept(text, merge_duplicates=True) == (
        f'% above % in % beside @book{{a, {MOTHS}, note = "N", pages = {{1-2}}, journal = {{J}}, '
        "date = {2019-03}, pmid = 7, ids = {b, old}, } @book{s, related = {a}, }",
        [],
    )


@pytest.mark.parametrize(
    ("first", "second", "reason"),
    [
        ("doi = {10.1000/a}, pmid = 1", "doi = {10.1000/a}, pmid = 2", """'pmid' is "1" in one"""),
        ("address = {Ely}", "location = {York}", """'location' is "Ely" in one"""),
        ("note = one", "note = other", """'note' is "one" in one"""),
        ("month = 3", "date = {2019}, month = 3, pages = 1, note = {a & b}", "could stop LaTeX"),
        ("crossref = {p}", "publisher = {Q}", "differ in 'publisher'"),
        ("x = 1", "y = 1, y = 2", "repeats a field"),
        ("x = 1", "y = 1 z = 2", "syntax error"),
        ("x = 1", "note = m", "the macro 'm'"),
    ],
)
def test_a_pair_that_conflicts_is_left_with_the_reason(first, second, reason):
    text = f"@book{{a, {MOTHS}, {first}}} @string{{m = 1}}\n@book{{b, {MOTHS}, {second}}}\n"
    text += "@book{p, publisher = {P}}"
    result, warnings = kept(text, merge_duplicates=True)
    assert result == kept(text)[0]
    assert reason in warnings[0]


def test_a_dropped_field_causes_no_conflict():
    text = books(f"a, {MOTHS}, owner = {{x}}", f"b, {MOTHS}, owner = {{y}}")
    assert keys(text, merge_duplicates=True, drop="owner") == "a"


@pytest.mark.parametrize(
    ("bodies", "left"),
    [
        (["k, x = 1", "k, X = {1}", "k, x = 1, y = 2"], "k"),
        (["k, x = 1", "k, y = 1"], "k k"),
        ([f"a, {MOTHS}", f"k, {MOTHS}", "k, title = {Other}"], "a k k"),
        ([f"a, {MOTHS}, doi = {{10.1234/X}}", "b, doi = {10.1234/x}"], "a"),
        ([f"a, {MOTHS}, volume = 1", f"b, {MOTHS}, volume = 2"], "a b"),
        ([f"a, {MOTHS}", f"b, {MOTHS}, related = {{t}}", "t, title = {Falter}"], "a b t"),
        ([f"p, {MOTHS}", "c, crossref = {q}", f"q, {MOTHS}"], "c q"),
        (
            [
                *(f"{c}, title = {{Part}}, crossref = {{{p}}}" for c, p in ("cp", "dq")),
                *(f"{p}, {MOTHS}" for p in "pq"),
            ],
            "c q",
        ),
    ],
)
def test_which_entries_are_merged(bodies, left):
    assert keys(books(*bodies), merge_duplicates=True) == left


@pytest.mark.parametrize(
    ("pattern", "key"),
    [
        ("[auth][year][veryshorttitle]", "MullerSoe2019Rare"),
        ("[authors:lower]:[shortyear]", "mullersoewalt:19"),
        ("[shorttitle]_[journal:upper]", "RareMothsEurope_JNAT"),
        ("[auth][volume]", "k"),
    ],
)
def test_key_patterns(pattern, key):
    text = r"""@article{k, author = {M{\"u}ller-S{\o}e, A. and Jo van der Walt}, date = {2019-03},
        title = {The \emph{rare} moths of Europe and Asia}, journaltitle = {J. Nat.}}"""
    assert keys(text, key_pattern=pattern) == key


def test_a_new_entry_takes_no_key_that_is_or_was_in_use():
    text = books(f"new, {MOTHS}", f"Marlbeck2019b, {MOTHS}", "x, ids = {marlbeck2019}")
    assert keys(text, key_pattern="[auth][year]") == "Marlbeck2019a Marlbeck2019b x"


def test_suffixes_do_not_run_out():
    text = books(*(f"k{n}, {MOTHS}" for n in range(29)))
    assert keys(text, key_pattern="[year]").split()[25:] == ["2019y", "2019z", "2019-27", "2019-28"]


def test_a_key_that_is_asked_for_beats_the_pattern():
    text = books(f"a, {MOTHS}", f"b, {MOTHS}")
    assert keys(text, key_pattern="[auth]", rename_key="a=mine") == "mine Marlbeck"


@pytest.mark.parametrize(
    "options",
    [
        {"key_pattern": "plain"},
        {"key_pattern": "[auht]"},
        {"key_pattern": "[auth] [year]"},
        {"key_pattern": "[auth:bold]"},
        {"rename_key": "a"},
        {"output_field_replace": "a:b,b:c"},
        {"output_field_replace": "a:b=c"},
    ],
)
def test_a_bad_option_is_an_error(options):
    with pytest.raises(bs.BiberstreamError) as error:
        kept(books("a,"), **options)
    assert error.value.diagnostic.rule == "bad-option"


def test_the_stage_takes_the_options():
    seen = []
    keep = bs.per_source(lambda data: seen.append(data) or data)
    flow = bs.fetch(bs.text(books("b, x = 1", "a,"))) | bs.tidy() | keep
    flow.configure(sort_by="key", drop="x").collect_sync()
    assert seen == [b"@book{a,\n}\n\n@book{b,\n}\n"]


@pytest.mark.parametrize(
    ("bodies", "reason"),
    [
        ([f"a, {MOTHS}", f"b, {MOTHS}, options = {{skipbib}}"], "they differ in 'options'"),
        (["c, ids = {b}", f"a, {MOTHS}", f"b, {MOTHS}"], "entry 'c' has 'b' in its ids"),
        ([f"a, {MOTHS}, ids = old", f"b, {MOTHS}"], "the macro 'old' is not defined"),
    ],
)
def test_no_merge_changes_what_a_citation_gets(bodies, reason):
    _, warnings = kept(books(*bodies), merge_duplicates=True)
    (warning,) = warnings
    assert warning.startswith(f"Entries 'a' and 'b' are not merged: {reason}")


def test_an_entry_is_merged_into_one_that_has_its_key_for_an_alias():
    assert keys(books(f"a, {MOTHS}, ids = {{b}}", f"b, {MOTHS}"), merge_duplicates=True) == "a"


def test_links_in_a_merged_entry_are_redirected_too():
    salt = MOTHS.replace("Moths", "Salt")
    text = books(f"a, {MOTHS}", f"b, {MOTHS}, xref = {{d}}", f"c, {salt}", f"d, {salt}")
    assert "xref = {c}, ids = {b}," in kept(text, merge_duplicates=True)[0]


def test_merging_keeps_invalid_bytes_in_a_comment_and_in_a_damaged_twin():
    home = books(f"a, {MOTHS}, series = {{Ökologie}}").encode()
    twin = b"% \xe9\n@book{b, " + MOTHS.encode() + b"}\n"
    damaged = b"@book{c, " + MOTHS.encode() + b", note = {\x81\xe9}}"
    formatter = formatter_with(merge_duplicates=True)
    result = formatter(bibtex.source(home + twin + damaged))
    assert result.startswith(b"% \xe9\n@book{a,")
    assert b"ids = {b}," in result
    assert damaged in result


def test_a_link_outlives_the_alias_that_it_named():
    text, _ = kept(books("c, crossref = {old}", "p, ids = {old}"), drop="ids")
    assert text == "@book{c, crossref = {p}, } @book{p, }"


def test_a_pattern_passes_over_a_key_that_another_entry_would_get():
    assert keys(books("c, ids = {b}", f"b, {MOTHS}"), key_pattern="[auth]") == "c b"


def test_a_damaged_entry_gathers_no_blank_lines_as_it_moves():
    text = "@book{m, title = {x,\n\n@book{z,\n}\n\n@book{a,\n}\n"
    result = formatter_with(sort_by="key")(bibtex.source(text))
    assert result == b"@book{a,\n}\n\n@book{m, title = {x,\n\n@book{z,\n}\n"


def test_a_damaged_entry_leaves_the_next_one_its_comment():
    parts = "@book{m, title = {x,", "% on a\n@book{a,\n}", "% on z\n@book{z,\n}"
    result = formatter_with(sort_by="key")(bibtex.source("\n\n".join(parts)))
    assert result.decode() == "{1}\n\n{0}\n\n{2}\n".format(*parts)


@pytest.mark.parametrize("first", ["", "address = {}"])
def test_merging_keeps_both_names_of_a_field_that_say_two_things(first):
    text = books(f"a, {MOTHS}, {first}", f"b, {MOTHS}, address = {{Ely}}, location = {{Shelf 2}}")
    result, _ = kept(text, merge_duplicates=True)
    assert (
        result == f"@book{{a, {MOTHS}, address = {{Ely}}, location = {{Shelf 2}}, ids = {{b}}, }}"
    )


@pytest.mark.parametrize(
    ("bodies", "options", "left"),
    [
        # Which twins are compared, and which of them would go, depends on their order.
        ([f"k, {MOTHS}, xref = {{x}}", f"m, {MOTHS}, xref = {{a}}", f"a, {MOTHS}"], {}, "k m"),
        ([f"e, {MOTHS}", f"d, {MOTHS}", "z, ids = {d}"], {}, "d z"),
        # Once both have their old key in `ids`, one copy has all the fields of the other.
        ([f"k, {MOTHS}", "k, ids = {b}"], {"rename_key": ("k=n",)}, "n"),
    ],
)
def test_twins_that_a_later_step_frees_are_merged_in_the_same_run(bodies, options, left):
    asked = {"merge_duplicates": True, "sort_by": "key", **options}
    assert keys(books(*bodies), **asked) == left


def test_an_empty_field_goes_with_the_link_that_it_was_kept_for():
    text = books("c, note = {}, crossref = {p}", "p, note = {N}")
    result, _ = kept(text, drop="crossref", drop_empty=True)
    assert result == "@book{c, } @book{p, note = {N}, }"


def test_a_key_that_the_pattern_gives_anew_is_not_renamed_again():
    text = books(
        "c, note = {}, crossref = {Smith2001}",
        "Smith2001, author = {Jones}, year = 1999, note = {N}",
        "b, author = {Smith}, year = 2001",
    )
    asked = {"rename_key": ("Smith2001=z",), "key_pattern": "[auth][year]"}
    formatter = formatter_with(drop="ids", drop_empty=True, **asked)
    result = formatter(bibtex.source(text)).decode()
    assert re.findall(r"@book\{(\w+)", result) == ["Jones1999", "z", "Smith2001"]


def test_what_is_left_undone_is_told_once():
    text = books("a, address = {Ely}, location = {Rye}")
    _, warnings = kept(text, output_field_replace="address:location")
    assert warnings == ["Field 'address' of entry 'a' stays: there is a 'location' already"]


def test_mixed_line_ends_follow_the_line_that_comes_to_be_first():
    formatter = formatter_with(strip_comments=True)
    source = bibtex.source(b"% gone\n@book{a, x = 1 y = 2\r\n}\n@book{b}")
    once = formatter(source)
    assert once.endswith(b"@book{b,\r\n}\r\n")
    assert formatter(bibtex.source(once)) == once


def test_copies_duplicates_and_their_links_change_in_one_version_of_the_text(monkeypatch):
    versions, with_text = [], BibFile.with_text
    monkeypatch.setattr(BibFile, "with_text", lambda *args: versions.append(1) or with_text(*args))
    text = books("c, xref = {b}", "k, x = 1", "k, x = 1", f"a, {MOTHS}", f"b, {MOTHS}")
    result = formatter_with(merge_duplicates=True)(bibtex.source(text)).decode()
    assert (re.findall(r"\{(\w)[,}]", result), len(versions)) == (["c", "a", "k", "a", "b"], 2)
