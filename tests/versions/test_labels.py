"""How each version labels works, and tells names and works apart."""

from hashlib import md5

from support.older import authored
from support.versions import history, process


@history("legacy_year_is_label_date", since={"1.7": "2001", "3.7": "1850", "3.10": "2001"})
def test_whether_a_year_field_counts_as_the_date(version, expected):
    bib = "@book{a, author = {Dyk}, year = {2001}, origdate = {1850}}"
    entry = process(version, bib, options={"labeldateparts": 1}, label_dates="date origdate")["a"]
    source = entry.field("labeldatesource")
    assert (entry.field("labelyear") or entry.field(source + "year")) == expected


@history("derives_label_year", since={"1.7": (None, None), "3.7": (None, "")})
def test_the_label_date_of_an_entry_without_labels(version, expected):
    bib = "@book{a, author = {Dyk}, date = {2001}, options = {skiplab}}"
    entry = process(version, bib, options={"labeldateparts": 1})["a"]
    assert (entry.field("labelyear"), entry.field("labeldatesource")) == expected


@history("extrayear_needs_year", since={"1.7": None, "2.5": "2"})
def test_whether_undated_works_are_counted(version, expected):
    bib = authored("Dyk", "Dyk", fields="title = {T}")
    entry = process(version, bib, options={"labeldateparts": 1}, label_dates="date")["b"]
    assert (entry.field("extradate") or entry.field("extrayear")) == expected


@history("has_name_templates", since={"1.7": "DykJrAnnvan", "3.7": "DykAnnvanJr"})
def test_the_text_that_a_name_is_hashed_by(version, expected):
    entry = process(version, authored("van Dyk, Jr, Ann"))["a"]
    assert entry.field("fullhash") == md5(expected.encode()).hexdigest()


@history("others_shorten_lists", since={"1.7": "D+01", "3.7": "DE+01"})
def test_the_label_of_a_short_list_that_ends_in_others(version, expected):
    bbl = process(version, authored("Dyk and Eng and others"), options={"labelalpha": 1})
    assert bbl["a"].field("labelalpha") == expected


@history("implied_files", since={"1.7": "LiW01", "3.7": "Li-01"})
def test_the_label_of_a_name_with_a_hyphen(version, expected):
    bbl = process(version, authored("Li-Wu, Ann"), options={"labelalpha": 1})
    assert bbl["a"].field("labelalpha") == expected


@history("base_name_is_family", since={"1.7": [1], "2.5": [0], "3.7": [1]})
def test_whether_a_namesake_with_a_suffix_calls_for_initials(version, expected):
    bbl = process(version, authored("Dyk, Jr., Ann", "Dyk, Bo"), options={"uniquename": "full"})
    assert bbl.name_levels("b") == expected


@history("skiplab_skips_uniqueness", since={"1.7": [0], "2.5": [1]})
def test_whether_a_namesake_without_labels_calls_for_initials(version, expected):
    bib = authored("Ann Dyk") + "@book{z, author = {Bo Dyk}, options = {skiplab}}"
    assert process(version, bib, options={"uniquename": "full"}).name_levels("a") == expected


@history("lengthens_repeated_lists", since={"1.7": None, "3.7": 2})
def test_the_length_of_a_list_that_has_a_twin(version, expected):
    bib = authored("A and B and C and D", "A and B and C and D", "A and E and F and G")
    assert process(version, bib, options={"uniquelist": "true"}).list_length("a") == expected


@history("unique_lists_by_year", since={"1.7": 3, "3.8": 2})
def test_whether_a_list_of_another_year_lengthens_one_under_minyear(version, expected):
    bib = """@book{a, author = {A and B and C and D}, date = {2001}}
      @book{b, author = {A and E and F and G}, date = {2001}}
      @book{c, author = {A and B and H and I}, date = {1999}}"""
    bbl = process(version, bib, options={"uniquelist": "minyear", "labeldateparts": 1})
    assert bbl.list_length("a") == expected


@history("single_title_needs_names", since={"1.7": False, "2.5": True, "3.7": False})
def test_whether_a_work_without_names_is_a_single_title(version, expected):
    bbl = process(version, "@book{a, title = {A}}", options={"singletitle": 1})
    assert bbl["a"].flag("singletitle") == expected


@history("uniqueness_ignores_skipbib", since={"1.7": False, "3.11": True})
def test_whether_a_title_is_single_beside_one_that_is_not_printed(version, expected):
    bib = authored("Dyk") + "@book{z, author = {Dyk}, title = {Z}, options = {skipbib}}"
    assert process(version, bib, options={"singletitle": 1})["a"].flag("singletitle") == expected
