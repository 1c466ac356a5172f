"""A flow that writes over one of its sources changes what its stages change, and no more."""

from pathlib import Path

import pytest
from support.documents import make_document
from support.libraries import Library, marks
from support.tool import Bib

import biberstream as bs

LIBRARY = """% Mine
@article{a, title={Old}, journal={J}, abstract={Long}, year=2001, groups={G},
  owner={Jo}, crossref={far}}
@book{b, title={B}}
"""


@pytest.fixture(autouse=True)
def refs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("refs.bib").write_text(LIBRARY)
    return Path("refs.bib")


def everything():
    return bs.fetch("refs.bib") | bs.parse() | bs.select("*")


def rewritten(flow):
    flow.write_sync("refs.bib")
    return Bib(Path("refs.bib").read_text())


def refusal(flow, output="refs.bib"):
    with pytest.raises(bs.BiberstreamError) as raised:
        flow.write_sync(output)
    assert raised.value.diagnostic.rule == "overwrite"
    return str(raised.value)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_file_is_unchanged_or_has_lost_nothing(refs, seed):
    old = Library(seed, hazards=seed % 3).text
    refs.write_text(old)
    try:
        (everything() | bs.resolve() | bs.sort("nyt")).write_sync(refs)
    except bs.BiberstreamError:
        assert seed % 3
        assert refs.read_text() == old
    assert not marks(old) - marks(refs.read_text())


def test_stages_change_and_drop_what_they_like():
    def edit(entry):
        changed = entry.without("abstract", "journaltitle", "owner").replace(
            title="New", date="1999"
        )
        return changed.copy(key="z") if entry.key == "a" else None

    result = rewritten(everything() | edit)
    assert result.keys == ["z"]
    assert result["z"] == {"title": "New", "date": "1999", "groups": "G", "crossref": "far"}
    assert result.text.startswith("% Mine\n")


def test_records_and_bytes_may_be_changed_too():
    @bs.per_record
    def move(draft):
        if draft.has("groups"):
            draft.rename("groups", "keywords")

    uncomment = bs.per_source(lambda data: data.replace(b"% Mine", b"").replace(b"Old", b"New"))
    result = rewritten(bs.fetch("refs.bib") | uncomment | bs.parse() | move | bs.select("a"))
    assert (result.keys, result["a"]["title"], result["a"]["keywords"]) == (["a"], "New", "G")
    assert "groups" not in result["a"]
    assert "Mine" not in result.text


def test_two_entries_that_are_given_one_key_are_not_made_one(refs):
    assert "entry 'b'" in refusal(everything() | (lambda entry: entry.copy(key="same")))
    assert refs.read_text() == LIBRARY


def test_a_document_does_not_cut_its_source_down(refs):
    make_document(Path(), LIBRARY, body=r"\cite{b}")
    assert "entry 'a'" in refusal(bs.document("doc"))
    assert "the output is bbl" in refusal(bs.document("doc"), bs.sink(refs, "bbl"))
    assert refs.read_text() == LIBRARY


def test_an_edit_that_is_saved_meanwhile_stays(refs):
    def save_an_edit(entry):
        refs.write_text("@book{newer,}")
        return entry

    with pytest.raises(bs.BiberstreamError, match="changed meanwhile"):
        (everything() | save_an_edit).write_sync(refs)
    assert refs.read_text() == "@book{newer,}"


def test_a_file_is_guarded_however_the_name_of_its_format_is_spelled():
    Path("a.bib").write_text("% ours\n@book{a, title = {T}, shelf = {B2}}\n")
    bs.fetch(bs.source("a.bib", format="BibTeX")).write_sync(bs.sink("a.bib", "BIBTEX"))
    assert "B2" in Path("a.bib").read_text()
    spec = bs.text("@book{a}", format="BibTeX")
    assert (bs.fetch(spec) | bs.tidy()).collect_sync().ok
