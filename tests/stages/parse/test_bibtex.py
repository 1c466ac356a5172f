"""Sound files. Where biber reads the same text, the values are the ones it gives."""

import pytest
from support.bibtex import entries, parse_text, problems, settings, source

from biberstream.stages.parse.bibtex import Parser
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.plan import Citation, Citations, SectionPlan
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings.dialect import DIALECTS

DEEP = "{" * 12 + "xy" + "}" * 12


@pytest.mark.parametrize(
    "text",
    [
        "@book{k, title = {Moths}, year = 2019}",
        '@BOOK ( k , TITLE = "Moths" , Year = {2019} , )',
        '@ book{k,title="Mo"#{ths},year=20#19}',
        "@book{k, % why\n% note = {no},\n title = {Moths} % b = {c}\n, year = 2019, % x = {y}\n}",
        "@book{% c\nk% c\n,title% c\n=% c\n{Moths},year=2019}",
        "@book{k,\n\xa0\xa0title\xa0=\xa0{Moths},\n\xa0\xa0year = 2019\n}",
        "\ufeff@book{k,\r\n title = {Moths},\r year = 2019}\r\n% the end",
        "Write to shelf@example.org (weekdays)\n@book{k, title={Moths}, year=2019} or a@b{c}. @",
        "@shelf (our handle) keeps this\n@book{k, title={Moths}, year=2019}",
        "%@book{old,\n%title={No}}\n@book{k, title={Moths}, year=2019}% @book{x, title={No}}",
        "@comment{\n@book{old, title={No}}\n}\n@comment bare\n@book{k,title={Moths},year=2019}",
        "@comment see, x = 1\n@comment% c\n{old}@book{k, title={Moths}, year=2019}",
        "@book{k, title={Moths}, year=2019},\n",
    ],
)
def test_ways_to_write_one_entry(text):
    database = parse_text(text)
    assert entries(database) == {"k": {"title": "Moths", "year": "2019"}}
    assert database.records[0].type == "book"
    assert problems(database) == []


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("{ Salt \n\t  Marsh }", "Salt Marsh"),
        ("{Salt\tMarsh}", "Salt\tMarsh"),
        ("{{ab}\t{cd}\n\te\tf \\x\tg}", "{ab} {cd} e f \\x\tg"),
        ("{\xa0a\xa0\xa0b}", "\xa0a\xa0\xa0b"),
        ('"Salt " # " Marsh"', "Salt Marsh"),
        ('"a {"b"} c"', 'a {"b"} c'),
        ("{50% of a@b, c = d}", "50% of a@b, c = d"),
        ("{\\emph{Not Today,}}", "\\emph{Not Today,}"),
        ("{ }", ""),
        ("007", "007"),
        ("SEP", "9"),
        ('{M\\"uller e\u0301}', "Müller é"),
        (DEEP, DEEP[1:-1]),
    ],
)
def test_values(written, value):
    database = parse_text(f"@misc{{k, note = {written}}}")
    assert entries(database) == {"k": {"note": value}}
    assert problems(database) == []


@pytest.mark.parametrize("key", ["10.5/0(19)9-3", "O'Neil", "a%20b", "a=b", "a@b", "1984", 'a"#~'])
@pytest.mark.parametrize("rest", [",\n year = 1}", ",}", "}"])
def test_keys_that_bibtex_reads(key, rest):
    database = parse_text(f"@misc{{{key}{rest}")
    assert list(entries(database)) == [key]
    assert problems(database) == []


def test_keys_aliases_and_verbatim_fields_are_composed_but_verbatim_is_not_decoded():
    (record,) = parse_text('@misc{e\u0301, IDs = {a, \\"o}, url = {\\"o/e\u0301}}').records
    assert (record.key, record.aliases) == ("é", "a, ö")
    assert record.read(Reporter()).fields["url"] == '\\"o/é'


def test_only_a_field_named_ids_gives_aliases():
    (record,) = parse_text("@misc{k, pmids = {1}, note = {ids = {2}},\n% ids = {3}\n}").records
    assert record.aliases == ""


def test_fields_keep_their_order_and_each_read_is_fresh():
    (record,) = parse_text("@misc{k, Year = 1, author+an:x = {1=a}, note = {}}").records
    record.read(Reporter()).fields.clear()
    assert list(record.read(Reporter()).fields) == ["year", "author+an:x", "note"]


def test_the_last_of_a_repeated_field_is_used():
    database = parse_text("@misc{k,\n note = {one},\n NOTE = {two}}")
    (warning,) = problems(database)
    assert entries(database) == {"k": {"note": "two"}}
    assert (warning.rule, warning.location.line, warning.key) == ("duplicate-field", 3, "k")


def test_an_entry_may_quote_another():
    database = parse_text("@misc{k, note = {Cite as\n@misc{j, year = 1}}}")
    assert entries(database) == {"k": {"note": "Cite as @misc{j, year = 1}"}}
    assert [problem.rule for problem in problems(database)] == ["runaway-value"]


def test_places_and_syntax_are_there_on_demand():
    text = '\n@misc{k,\n  note = Jan # " x",\n}'
    (record,) = parse_text(text).records
    assert record.locate() == record.locate("absent") == Location("refs.bib", 2, 1)
    assert record.locate("note") == Location("refs.bib", 3, 3)
    (field,) = record.syntax().fields
    assert [text[piece.start : piece.end] for piece in field.pieces] == ["Jan", '" x"']


def test_preambles_comments_and_macros():
    database = parse_text(
        '@string{A = " x ", b = a # a}@preamble{"\\^{o}" # b}'
        "@comment{ one\n {two} }@Comment(a(b))@preamble{}"
    )
    assert database.macros == {"a": " x ", "b": " x  x "}
    assert database.preambles == ["\\^{o} x x"]
    assert database.comments == ["one {two}", "a(b)"]
    assert problems(database) == []


def test_old_releases_decode_preambles():
    parser = Parser(settings()._replace(dialect=DIALECTS[0]))
    assert parser.parse(source('@preamble{"\\^{o}"}')).preambles == ["ô"]


def test_an_entry_has_the_macros_in_force_at_its_place():
    parser = Parser(settings())
    first = parser.parse(source("@misc{a, note=m} @string{m={one}} @misc{b, note=M}"))
    second = parser.parse(source("@misc{c, note=m} @string{m=m#{ more}} @misc{d, note=m}"))
    notes = [fields["note"] for fields in (entries(first) | entries(second)).values()]
    assert notes == ["", "one", "one", "one more"]
    (warning,) = problems(first)
    assert warning.message.startswith(
        "BibTeX subsystem: refs.bib, line 1, warning: undefined macro"
    )


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({}, "m1"),
        ({"clrmacros": True}, "1"),
        ({"nostdmacros": True}, "mJänner"),
        ({"nostdmacros": True, "clrmacros": True}, ""),
    ],
)
def test_macros_between_sections(options, note):
    citations = Citations(everything=Citation())
    one, two = SourceSpec("one.bib"), SourceSpec("two.bib")
    sections = SectionPlan(0, citations, (one,)), SectionPlan(1, citations, (one, two))
    parser = Parser(settings(**options)._replace(sections=sections))
    first = parser.parse(source("@string{m={m}, jan={Jänner}} @misc{a, note=m#jan}", "one.bib"))
    second = parser.parse(source("@misc{b, note=m#jan}", "two.bib"))
    assert entries(first) == {"a": {"note": "mJänner"}}
    assert entries(second) == {"b": {"note": note}}


def test_without_standard_macros_months_are_words():
    assert entries(parse_text("@misc{k, note=jan}", nostdmacros=True))["k"]["note"] == "January"


@pytest.mark.parametrize(
    ("text", "state"), [("", "is empty"), ("prose", "contains no BibTeX entries/macros")]
)
def test_the_log_of_a_source_without_entries(text, state):
    assert [diagnostic.message for diagnostic in parse_text(text).held.diagnostics] == [
        "Found BibTeX data source 'refs.bib'",
        f"Data source 'refs.bib' {state}, ignoring",
    ]


@pytest.mark.parametrize("opening", ["% why\n", "m # "])
def test_a_preamble_may_quote_an_entry_however_it_starts(opening):
    database = parse_text(f'@string{{m = ""}}@preamble{{{opening}"{{\n@book{{k, a = 1}}}}"}}')
    assert (database.preambles, database.records) == (["{ @book{k, a = 1}}"], [])
