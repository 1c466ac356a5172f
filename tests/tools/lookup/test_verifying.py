"""Entries against the records of their identifiers."""

from pathlib import Path

import pytest
from support.services import PAGE, isbn

import biberstream as bs

TITLE = "The α-helix of <i>Müller's</i> CO<sub>2</sub> sensor &amp; its kin"


def findings(services, bib):
    flow = bs.fetch(bs.text(bib, name="refs.bib")) | bs.parse() | bs.select() | bs.resolve()
    return (flow | bs.verify()).configure(resolver=services.resolver).collect_sync().warnings


def rules(services, bib):
    return [found.rule for found in findings(services, bib)]


def article(**fields):
    usual = {"title": "The alpha helix of {Muller}'s {CO2} sensor and its kin", "year": 2020}
    fields = usual | {"author": "van der Groß, A.", "doi": "10.1000/a"} | fields
    return (
        "@article{a,\n" + "".join(f"{name} = {{{text}}},\n" for name, text in fields.items()) + "}"
    )


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"title": r"The $\alpha$-Helix of \emph{M{\"u}ller's} {CO}$_2$ Sensor \& Its Kin."},
        {"title": "THE Α-HELIX OF MUELLER’S CO₂ SENSOR AND ITS KIN"},
        {"title": "The α-helix of Müller's CO2 sensor and its kin: a survey of fifty years"},
        {"title": "The α-helix of Müller's CO2 sensor and its kin", "subtitle": "Quite another"},
        {"title": "The α-helix of Müller's CO2 sensor and its kin a review"},
        {"title": "The α-helix of Müller's CO2 sensors and their kin"},
        {"title": "Спираль"},
        {"author": r"Ann Van Der Gro\ss{} and others"},
        {"author": "Vandergross, Ann"},
        {"author": "{The Bird Consortium}"},
        {"year": 2021},
        {"year": 2016},
        {"doi": "https://doi.org/10.1000/A"},
    ],
)
def test_another_spelling_is_no_finding(services, fields):
    online = {"date-parts": [[2016]]}
    services.article(
        "10.1000/a", TITLE, "van der Groß", subtitle=["A review"], published_online=online
    )
    assert findings(services, article(**fields)) == []


@pytest.mark.parametrize(
    ("fields", "what"),
    [
        ({"title": "Deep learning for sparrows"}, "title is not that"),
        ({"title": "The alpha helix"}, "title is not that"),
        ({"author": "Berg, Bo and van der Groß, Ann"}, "first author is not that"),
        ({"author": "van der Meer, Ann"}, "first author is not that"),
        ({"year": 2012}, "year is not that"),
        ({"title": "Owls", "author": "Eck", "year": 1}, "title and first author are not those"),
    ],
)
def test_another_work_is_found_out(services, fields, what):
    services.article("10.1000/a", TITLE, "van der Groß")
    [found] = findings(services, article(**fields))
    assert (found.rule, found.key, found.location.line) == ("record-mismatch", "a", 5)
    assert f"its {what} of doi:10.1000/a: Groß and Berg, 2020, The α-helix" in found.message


def test_each_kind_of_identifier_is_looked_up(services):
    services.book(isbn(1))
    bib = f"""@misc{{a, doi = {{10.1000/a}}}} @misc{{b, eprint = {{1706.00001}}}}
        @misc{{c, pmid = 3}} @book{{d, isbn = {{{isbn(2)}}}}} @book{{e, isbn = {{{isbn(1)}}}}}
        @misc{{f, url = {{https://pubmed.ncbi.nlm.nih.gov/4/}}}} @misc{{g, title = {{None}}}}"""
    told = [(found.key, found.rule) for found in findings(services, bib)]
    assert told == [(key, "unknown-identifier") for key in "abcdf"]


def test_a_service_that_fails_is_one_finding_and_no_missing_work(services):
    services.servers["pubmed"].answer = lambda request: PAGE
    [found] = findings(services, "".join(f"@misc{{k{n}, pmid = {n}}}\n" for n in range(1, 9)))
    assert found.rule == "unverified"
    assert found.message.startswith("Entry 'k1' and 7 more are not verified: pmid:1 could not be")


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("eprint = {1706.00001}, year = 2019", ["published-preprint"]),
        ("journal = {arXiv preprint arXiv:1706.00001}", ["published-preprint"]),
        ("journal = {Bird Notes}, eprint = {1706.00001}, year = 2023", []),
        ("journal = {Bird Notes}, eprint = {1706.00001}, year = 2010", ["record-mismatch"]),
        ("doi = {10.1000/a}, eprint = {1706.00001}", []),
        ("doi = {10.1000/early}", ["published-preprint"]),
    ],
)
def test_a_published_preprint_is_told_unless_the_paper_is_cited(services, fields, expected):
    services.preprint("1706.00001", doi="10.1000/a")
    services.article("10.1000/a", "On Wrens")
    paper = {"is-preprint-of": [{"id-type": "doi", "id": "10.1000/a"}]}
    services.article("10.1000/early", "On Wrens", type="posted-content", relation=paper)
    assert rules(services, f"@article{{a, title = {{On wrens}}, {fields}}}") == expected


def test_retractions(services):
    services.article("10.1000/a", updated_by=[{"type": "retraction", "DOI": "10.1000/notice"}])
    services.article("10.1000/b", "RETRACTED: On Sparrows")
    services.article("10.1000/c", updated_by=[{"type": "correction"}])
    services.article("10.1000/d", update_to=[{"type": "retraction", "DOI": "10.1000/a"}])
    services.citation(1, "On Sparrows", "RIN - Bird Med. 2010;\n      26:5. PMID: 2\n")
    bib = "".join(f"@misc{{{k}, title = {{On Sparrows}}, doi = {{10.1000/{k}}}}}\n" for k in "abcd")
    assert [found.message for found in findings(services, bib + "@misc{e, pmid = 1}")] == [
        "Entry 'a': doi:10.1000/a has been retracted; see doi:10.1000/notice",
        "Entry 'b': doi:10.1000/b has been retracted",
        "Entry 'e': pmid:1 has been retracted; see Bird Med. 2010; 26:5. PMID: 2",
    ]


def test_a_chapter_is_not_compared_with_its_book(services):
    services.book(isbn(1), "Owls of Europe")
    bib = f"""@collection{{whole, title = {{Owls of Europe}}, isbn = {{{isbn(1)}}}}}
        @incollection{{child, title = {{Barns}}, author = {{Zed}}, crossref = {{whole}}}}
        @incollection{{a, title = {{Barns}}, booktitle = {{European Owls}}, isbn = {{{isbn(1)}}}}}
        @incollection{{b, title = {{Barns}}, booktitle = {{Tractors}}, isbn = {{{isbn(1)}}}}}"""
    assert [found.key for found in findings(services, bib)] == ["b"]


def test_an_impossible_arxiv_number_is_told_without_asking(services):
    assert rules(services, "@misc{a, note = {arXiv:2305.1234}}") == ["unknown-identifier"]
    assert services.requests == []


def test_a_doi_that_is_guessed_from_a_publishers_address_may_be_no_doi(services):
    assert rules(services, "@misc{a, url = {https://example.org/doi/10.1000/a/full}}") == []


def test_a_check_goes_online_only_when_asked(services):
    services.article("10.1000/a")
    title = "The alpha helix of {Muller}'s {CO}$_2$ sensor and its kin"
    Path("refs.bib").write_text(article(journal="Bird Notes", title=title), encoding="utf-8")
    assert bs.process_sync("refs.bib", check=True, resolver=services.resolver).ok
    assert services.requests == []
    result = bs.process_sync("refs.bib", check=True, online=True, resolver=services.resolver)
    assert [(found.rule, found.location.line) for found in result.warnings] == [
        ("record-mismatch", 5)
    ]
    assert not result.ok


def test_the_stage_honours_ignore_comments(services):
    services.article("10.1000/a")
    entry = "@article{%s, title = {Another Matter}, doi = {10.1000/a}}\n"
    bib = f"{entry % 'a'}% biberstream: ignore record-mismatch\n{entry % 'b'}"
    flow = bs.fetch(bs.text(bib)) | bs.parse() | bs.select() | bs.verify()
    warnings = flow.configure(resolver=services.resolver).collect_sync().warnings
    assert [(each.rule, each.key) for each in warnings] == [("record-mismatch", "a")]


@pytest.mark.parametrize("author", ["{Bird Survey Team}", "Иванов, И."])
def test_a_body_or_another_script_is_no_other_author(services, author):
    services.article("10.1000/a", TITLE)
    assert rules(services, article(author=author)) == []
