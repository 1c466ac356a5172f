"""How each version sorts."""

from support.older import authored, titled
from support.versions import history, is_before, process

# biber has dropped --fastsort. From 2.6 on, it is to work as it did in biber 1.8.
BY_CODE_POINTS = ("--fastsort", "--sortlocale=C")


@history("sorts_punctuation", since={"0.9.6": "ba", "2.8": "ab"})
def test_a_title_that_starts_with_punctuation(version, expected):
    assert process(version, titled("(Zoo)", "Bee")).order == expected


@history("sort_separators", since={"0.9.6": "ba", "1.8": "ab"})
def test_a_given_name_against_a_second_author_when_code_points_decide(version, expected):
    assert process(version, authored("Dyk, Ann", "Dyk and Eng"), *BY_CODE_POINTS).order == expected


@history("sort_separators", since={"1.8": "ab", "2.14": "ba"})
def test_a_late_given_name_against_a_second_author(version, expected):
    assert process(version, authored("Dyk, Zoe", "Dyk and Eng")).order == expected


@history("pads_every_name_part", since={"2.14": "ba", "2.21": "ab"})
def test_a_prefix_that_is_the_start_of_another(version, expected):
    bib = authored("de Zorn, Ann", "del Arco, Bo")
    assert process(version, bib, options={"useprefix": 1}).order == expected


@history("sorts_decomposed", since={"0.9.6": "ba", "1.8": "ab"})
def test_an_accented_letter_when_code_points_decide(version, expected):
    bbl = process(version, titled("école", "fable"), *BY_CODE_POINTS)
    assert bbl.order == expected


@history("orders_by_position", since={"0.9.6": "ba", "1.8": "ab"})
def test_two_keys_of_one_citation(version, expected):
    bbl = process(version, titled("A", "B"), cite="b,a", sort="citeorder | title")
    assert bbl.order == expected


@history("star_has_order", "star_ends_order", since={"1.8": "cab", "2.15": "cba", "2.18": "cab"})
def test_a_key_that_is_cited_after_the_star(version, expected):
    bbl = process(version, titled("A", "B", "C"), cite="c * b", sort="citeorder")
    assert bbl.order == expected


@history("field_nosort_prevails", since={"0.9.6": "ba", "2.5": "ab"})
def test_nosort_for_a_field_beside_nosort_for_its_kind(version, expected):
    kind = "type_title" if is_before(version, "2.5") else "settitles"
    config = rf"""<config><nosort>
      <option name="title" value="\AAn\s"/><option name="{kind}" value="\AThe\s"/>
    </nosort></config>"""
    if is_before(version, "1.8"):
        config = f"<nosort>\ntitle \\AAn\\s\n{kind} \\AThe\\s\n</nosort>"
    assert process(version, titled("The Ant", "An Owl"), config=config).order == expected


def by_year(version, *years):
    books = (f"@book{{{chr(97 + n)}, year = {{{year}}}}}" for n, year in enumerate(years))
    return process(version, "".join(books), sort="year").order


@history("sorts_numbers", since={"0.9.6": "ab", "2.6": "ba"})
def test_a_year_with_fewer_digits(version, expected):
    assert by_year(version, "1066", "800") == expected


@history("sums_other_text", since={"0.9.6": "ab", "2.6": "ba", "2.14": "ab"})
def test_a_year_that_is_no_number(version, expected):
    assert by_year(version, "2001", "forthcoming") == expected


@history("sorts_others_as_name", since={"0.9.6": "ab", "2.8": "ba", "2.14": "ab"})
def test_a_name_with_others_against_the_name_alone(version, expected):
    assert process(version, authored("Dyk and others", "Dyk")).order == expected


@history("final_fills_empty_steps", since={"0.9.6": "ba", "2.11": "ab"})
def test_two_entries_with_one_sort_key_of_which_one_has_no_year(version, expected):
    bib = "@book{a, sortkey = {K}, note = {N}, title = {T}} @book{b, sortkey = {K}, title = {T}}"
    assert process(version, bib, sort="note | title").order == expected


@history("hashes_initials_by_locale", since={"1.9": False, "2.5": True})
def test_whether_swedish_initials_have_hashes_of_their_own(version, expected):
    bbl = process(version, titled("Apa", "Äpple"), options={"sortlocale": "swedish"})
    assert (len(set(bbl.column("sortinithash").values())) == 2) == expected
