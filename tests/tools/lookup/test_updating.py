"""`--check --online --fix` makes a preprint its paper, and fills gaps. It changes nothing else."""

from pathlib import Path

import pytest

import biberstream as bs

REFS = Path("refs.bib")
TITLE = "On the Songs of Sparrows"
OWN = {"title": "On the songs of {S}parrows", "author": "Abel, A. and Berg, B.", "note": "Read"}
PAPER = {"journal": "Bird Notes", "volume": "7", "pages": "10--19", "doi": "10.1000/a"}


@pytest.fixture(autouse=True)
def works(services, unpaced):
    services.preprint("1706.00001", TITLE, ["Ann Abel", "Bo Berg"], doi="10.1000/a")
    services.article("10.1000/a", TITLE)


def fix(services, type, fields, **options):
    rows = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items())
    REFS.write_text(f"% Mine\n@{type}{{key,\n{rows}}}\n", encoding="utf-8")
    options |= {"check": True, "online": True, "fix": True, "resolver": services.resolver}
    result = bs.process_sync(REFS, **options)
    [entry] = bs.edit(REFS)
    assert entry.key == "key" and REFS.read_text("utf-8").startswith("% Mine\n")
    return entry.type, dict(entry), [each.rule for each in result.warnings]


@pytest.mark.parametrize(
    ("type", "fields"),
    [
        ("article", {"journal": "arXiv preprint arXiv:1706.00001"}),
        ("article", {"journal": "CoRR", "volume": "abs/1706.00001", "eprint": "1706.00001"}),
        ("misc", {"doi": "10.48550/arXiv.1706.00001", "publisher": "arXiv", "month": "6"}),
        ("misc", {"howpublished": "arXiv:1706.00001", "number": "arXiv:1706.00001"}),
    ],
)
def test_a_preprint_becomes_its_paper(services, type, fields):
    type, written, rules = fix(services, type, OWN | {"year": "2017"} | fields)
    assert written.pop("archiveprefix", "arxiv").lower() == "arxiv"
    assert written.pop("month") in ("mar", "3", "March")
    assert written == OWN | PAPER | {"year": "2020", "eprint": "1706.00001"}
    assert (type, rules) == ("article", [])


def test_a_biblatex_entry_keeps_its_names_for_fields(services):
    own = OWN | {"eprint": "1706.00001v1", "eprinttype": "arxiv"}
    stale = {"pubstate": "prepublished", "version": "1"}
    type, written, _ = fix(services, "online", own | {"date": "2017-06-12"} | stale)
    paper = {name.replace("journal", "journaltitle"): text for name, text in PAPER.items()}
    assert (type, written) == ("article", own | paper | {"date": "2020-03-04"})


def test_a_preprint_with_a_doi_of_its_own_keeps_that_as_its_eprint(services):
    relation = {"is-preprint-of": [{"id-type": "doi", "id": "10.1000/a"}]}
    services.article("10.1101/early", TITLE, type="posted-content", relation=relation)
    fields = OWN | {"journal": "bioRxiv", "doi": "10.1101/early", "year": "2020"}
    _, written, rules = fix(services, "article", fields)
    assert (written.items() >= PAPER.items(), written["eprint"], rules) == (
        True,
        "10.1101/early",
        [],
    )


def test_a_revised_title_and_a_further_author_are_the_papers(services):
    names = [{"given": "A", "family": family} for family in ("Abel", "Berg", "Cole")]
    services.article("10.1000/a", "Why city sparrows learn new songs", author=names)
    _, written, rules = fix(services, "misc", OWN | {"year": "2017", "eprint": "1706.00001"})
    assert written["title"] == "Why city sparrows learn new songs"
    assert (written["author"], rules) == ("Abel, A and Berg, A and Cole, A", [])


@pytest.mark.parametrize(
    "paper",
    [
        {"title": f"Erratum: {TITLE}"},
        {"title": "Moths by Night"},
        {"title": TITLE, "family": "Zorn"},
        {"title": TITLE, "container_title": None},
        None,
    ],
)
def test_a_doubtful_paper_is_only_reported(services, paper):
    services.dois.clear()
    if paper:
        services.article("10.1000/a", **paper)
    fields = OWN | {"year": "2017", "eprint": "1706.00001", "archiveprefix": "arXiv"}
    assert fix(services, "misc", fields) == ("misc", fields, ["published-preprint"])


@pytest.mark.parametrize(
    ("fields", "added"),
    [
        ({"doi": "10.1000/a"}, "volume pages"),
        ({"doi": "10.1000/a", "pages": "10--12"}, "volume"),
        ({"doi": "10.1000/a", "eid": "e5"}, "volume"),
        ({"doi": "10.1000/a", "volume": "8"}, ""),
        ({"doi": "10.1000/a", "title": "Moths by night"}, ""),
        ({"url": "https://doi.org/10.1000/a"}, "volume pages doi"),
        ({"eprint": "1706.00001"}, "volume pages doi"),
        ({"eprint": "1706.00001", "journal": "Moth Letters"}, ""),
    ],
)
def test_only_what_is_missing_is_filled(services, fields, added):
    fields = OWN | {"journal": "Bird Notes", "year": "2020"} | fields
    _, written, _ = fix(services, "article", fields)
    assert written == fields | {name: PAPER[name] for name in added.split()}


def test_each_record_is_asked_for_once(services):
    fields = OWN | {"year": "2017", "eprint": "1706.00001"}
    assert fix(services, "misc", fields, no_cache=True)[0] == "article"
    assert [len(services.servers[name].requests) for name in ("arxiv", "doi")] == [1, 1]
