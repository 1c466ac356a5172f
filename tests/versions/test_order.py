"""How each version sorts."""

from support.older import authored, titled
from support.versions import history, is_before, process

# biber has dropped --fastsort. From 3.7 on, it is to work as it did in biber 1.8.
BY_CODE_POINTS = ("--fastsort", "--sortlocale=C")


@history("sort_separators", since={"1.7": "ba", "3.7": "ab"})
def test_a_title_that_starts_with_punctuation(version, expected):
    assert process(version, titled("(Zoo)", "Bee")).order == expected


@history("sort_separators", since={"1.7": "ba", "2.5": "ab"})
def test_a_given_name_against_a_second_author_when_code_points_decide(version, expected):
    assert process(version, authored("Dyk, Ann", "Dyk and Eng"), *BY_CODE_POINTS).order == expected


@history("pads_every_name_part", since={"3.7": "ba", "3.11": "ab"})
def test_a_prefix_that_is_the_start_of_another(version, expected):
    bib = authored("de Zorn, Ann", "del Arco, Bo")
    assert process(version, bib, options={"useprefix": 1}).order == expected


@history("sorts_decomposed", since={"1.7": "ba", "2.5": "ab"})
def test_an_accented_letter_when_code_points_decide(version, expected):
    bbl = process(version, titled("école", "fable"), *BY_CODE_POINTS)
    assert bbl.order == expected


@history("orders_by_position", since={"1.7": "ba", "2.5": "ab"})
def test_two_keys_of_one_citation(version, expected):
    bbl = process(version, titled("A", "B"), cite="b,a", sort="citeorder | title")
    assert bbl.order == expected


@history("star_has_order", since={"2.5": "cab", "3.7": "cba", "3.9": "cab"})
def test_a_key_that_is_cited_after_the_star(version, expected):
    bbl = process(version, titled("A", "B", "C"), cite="c * b", sort="citeorder")
    assert bbl.order == expected


@history("field_nosort_prevails", since={"1.7": "ba", "3.7": "ab"})
def test_nosort_for_a_field_beside_nosort_for_its_kind(version, expected):
    kind = "type_title" if is_before(version, "3.7") else "settitles"
    config = rf"""<config><nosort>
      <option name="title" value="\AAn\s"/><option name="{kind}" value="\AThe\s"/>
    </nosort></config>"""
    if is_before(version, "2.5"):
        config = f"<nosort>\ntitle \\AAn\\s\n{kind} \\AThe\\s\n</nosort>"
    assert process(version, titled("The Ant", "An Owl"), config=config).order == expected
