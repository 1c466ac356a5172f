"""Damaged files: what is mended, what is refused, and that the neighbours never notice."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.bibtex import entries, parse_text, problems

from biberstream.stream.base.diagnostics import Level

BEFORE = '@book{before,\n  title = "Lanterns",\n}\n'
AFTER = '\n@book{after,\n  title = {Ferries},\n  note = "Tides",\n}\n'
NEIGHBOURS = {"before": {"title": "Lanterns"}, "after": {"title": "Ferries", "note": "Tides"}}


def parse_between_neighbours(text):
    database = parse_text(BEFORE + text + AFTER)
    found = entries(database)
    assert {key: found.pop(key, None) for key in NEIGHBOURS} == NEIGHBOURS
    return database, found


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("@book{k, title = {Rare Moths}\n year = 2019}", 'found "year", expected ","'),
        ("@book{k, title = {Rare Moths};\n year = 2019}", 'found ";", expected ","'),
        ("@book{k\n title = {Rare Moths}, year = 2019}", '"," after the key'),
        ("@book{k, title = {Rare Moths},, year = 2019}", "remove the comma"),
        ("@book{k, title {Rare Moths}, year = 2019}", 'expected "="'),
        ("@book{k, title == {Rare Moths}, year = 2019}", 'a second "="'),
        ("@book{k, title = {Rare Moths} #, year = 2019}", "expected a value"),
        ("@book{k, title = {Rare Moths}},\n year = 2019\n}", 'a stray "}"'),
        ("@book{k, title = {Rare Moths}}},\n year = 2019\n}", 'a stray "}"'),
        ("@book{k, title = {Rare} Moths},\n year = 2019}", 'a stray "}"'),
        ("@book{k, title = {Rare Moths}, year = {2019},", 'found the next entry, expected "}"'),
        ("@book k, title = {Rare Moths}, year = 2019}", 'expected "{"'),
        ("@book{k, title = {Rare Moths}, year = 2019}\n note = {Old}", "fields after it"),
    ],
)
def test_a_plain_meaning_is_read_with_a_warning(text, cause):
    database, found = parse_between_neighbours(text)
    assert found == {"k": {"title": "Rare Moths", "year": "2019"}}
    (warning,) = problems(database)
    assert (warning.level, warning.key) == (Level.WARN, "k")
    assert warning.message.startswith("BibTeX subsystem: refs.bib, line 4, syntax error: ")
    assert cause in warning.message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('@book{k, title = "The "Rare" Moth", year=1}', {"title": 'The "Rare" Moth', "year": "1"}),
        ('@book{k, author = "M\\"uller"}', {"author": "Müller"}),
        ("@book{k, note = {Rare}} moths},\n year = 1}", {"note": "Rare"}),
        ("@book{k, note = , year = 1}", {"note": "", "year": "1"}),
        ("@book{k, note =\n year = 1}", {"note": "", "year": "1"}),
        ("@book{k, Early Access Date = {May}}", {"early-access-date": "May"}),
    ],
)
def test_mended_fields(text, expected):
    database, found = parse_between_neighbours(text)
    assert found == {"k": expected}
    assert {problem.level for problem in problems(database)} == {Level.WARN}


@pytest.mark.parametrize("end", ["}}\n", "}\n}\n", "}\n},\n", "}},\n\n", "}},\n%@book{old,\n"])
def test_fields_without_a_first_line_do_not_join_the_entry_before(end):
    database, found = parse_between_neighbours("@book{k, title = {New" + end + " title = {Old}}")
    assert found == {"k": {"title": "New"}}
    assert "left out" in problems(database)[0].message


def test_a_comma_in_a_preamble_joins_its_texts():
    database, _ = parse_between_neighbours('@preamble{"ab", {cd}}')
    assert database.preambles == ["abcd"]
    assert [problem.level for problem in problems(database)] == [Level.WARN]


def test_a_key_may_have_a_space():
    database, found = parse_between_neighbours("@book{my key , year = 1}")
    assert found == {"my key": {"year": "1"}}
    assert "space" in problems(database)[0].message


@pytest.mark.parametrize(
    ("text", "key", "line", "cause"),
    [
        ("@book{k,\n title = {{Moths},\n year = {2019},\n}", "k", 5, '"title" is never closed'),
        ("@book{k, title = {{Moths}, year = {2019}}", "k", 4, '"title" is never closed'),
        ("@book{k,\n year = {2019,\n}", "k", 5, '"year" is never closed'),
        ("@book{k,\n title = {{{Moths", "k", 5, '"title" is never closed'),
        ('@book{k,\n title = "Moths,\n note = "Rare",\n}', "k", 5, '"title" is never closed'),
        ("@book{k,\n journal = Field Notes,\n}", "k", 5, "put the whole value in braces"),
        ("@book{k,\n title = {Moths}, rare,\n}", "k", 5, 'expected "="'),
        ('@book{M{\\"u}ller, year = 1}', 'M{\\"u}ller', 4, "the key has a brace"),
        ("@book{k, title = }{Moths}}", "k", 4, "expected a value"),
        ("@book{{k, year = 1}", "k", 4, "the key has a brace"),
        ("@bookk,\n year = 1}", None, 4, "the key is missing"),
        ("@book}{k,\n year = 1}", "k", 4, "the key has a brace"),
        ("@book{{, year = 1}", None, 4, "the key is missing"),
        ("@{k, year = 1}", "k", 4, "no type"),
        ("@book{\n title = {Moths},\n}", None, 4, "the key is missing"),
        ('@book{title="Moths",\n}', None, 4, "the key is missing"),
        ("@book{, title = {Moths}}", None, 4, "the key is missing"),
    ],
)
def test_an_unclear_entry_is_damage(text, key, line, cause):
    database, found = parse_between_neighbours(text)
    (damage,) = database.damaged
    assert found == {}
    assert (damage.key, damage.location.line) == (key, line)
    assert cause in damage.message
    assert problems(database)[-1] == damage


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("@Article{,\n}", Level.WARN),
        ('@Article{,\n author = {},\n title = ""\n}', Level.WARN),
        ("@comment{ never { closed }", Level.WARN),
        ('@string{name = "never closed}', Level.WARN),
        ('@preamble{"never closed}', Level.ERROR),
    ],
)
def test_damage_outside_entries_is_held(text, level):
    database, found = parse_between_neighbours(text)
    assert (found, database.damaged) == ({}, [])
    assert [problem.level for problem in problems(database)] == [level]


def test_reading_goes_on_in_a_file_of_one_line_but_not_in_a_comment():
    database = parse_text("@a{bad, t={{{x} @a{good, t={y}} @a{worse, t={\n % @a{old, t={z}}")
    assert list(entries(database)) == ["good"]
    assert [damage.key for damage in database.damaged] == ["bad", "worse"]


def test_thousands_of_problems_are_all_reported():
    pair = "@a{{bad{0},\n t = {{{{{{x}},\n}}\n@a{{good{0}, t = {{a@b}}}}\n"
    database = parse_text("".join(map(pair.format, range(2000))))
    assert len(database.records) == 2000
    assert [damage.location.line for damage in database.damaged] == [*range(2, 8000, 4)]


TOKENS = [*'@{}()",=#%\\ \n\t', "@book{", "@string{", "@comment", "@preamble{", "k,", "ids=", "ab"]
TOKENS += "\u200b\uff20\uff0c\uff1d"
noise = st.lists(st.sampled_from(TOKENS), max_size=30).map("".join)
quick = settings(derandomize=True, deadline=None, max_examples=300, database=None)


@quick
@given(noise | st.binary(max_size=60))
def test_no_input_raises_and_every_problem_has_a_place(data):
    for problem in problems(parse_text(data)):
        assert problem.location or problem.rule == "empty-source"


VICTIM = '@article{item,\n author = {Ines {Marlbeck}},\n title = "Moths" # jan,\n year = 2019\n}'


@quick
@given(st.integers(0, len(VICTIM)), st.integers(0, len(VICTIM)), noise)
def test_damage_to_one_entry_leaves_the_others_alone(start, length, inserted):
    parse_between_neighbours(VICTIM[:start] + inserted + VICTIM[start + length :])
