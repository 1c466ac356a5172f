"""What scripts seldom do with entries, names and their own formats."""

import pickle

import pytest

import biberstream as bs


def entries(bib, *stages):
    flow = bs.fetch(bs.text(bib)) | bs.parse()
    for stage in stages:
        flow |= stage
    return (flow | bs.select("*")).collect_sync().entries


def test_entries_and_names_are_changed_through_copies():
    (entry,) = entries("@book{k, author = {Abel, Ann and Berg, Bo}, options = {useprefix}}")
    with pytest.raises(TypeError, match=r"entry.replace\(title="):
        entry["title"] = "T"
    with pytest.raises(AttributeError, match="not changed in place"):
        entry["author"].more = True
    assert {entry["author"], entry.copy()["author"]} == {entry["author"]}
    assert str(entry.replace(editor=entry["author"][1])["editor"]) == "Berg, Bo"
    assert entry.replace(colours=["red", "blue"]).extra["colours"] == "red and blue"
    assert entry.without("options").options == {}


def test_a_new_entry_can_be_changed_before_it_is_typed():
    assert bs.Entry("k", "book").replace(title="T")["title"] == "T"


def test_a_missing_field_keeps_its_hint_in_another_process():
    with pytest.raises(KeyError) as caught:
        bs.Entry("k", "book", {"title": "T"})["titel"]
    assert "title" in str(pickle.loads(pickle.dumps(caught.value)))


def test_a_draft_can_be_printed():
    seen = []
    entries("@book{k, title = {T}}", bs.per_record(lambda draft: seen.append(repr(draft)) or draft))
    assert seen == ["<Draft @book{k} {'title': 'T'}>"]


def test_a_format_of_a_script_that_cannot_read_its_text():
    def numbers(text):
        return [bs.Entry(str(int(text)), "book")]

    with pytest.raises(bs.BiberstreamError) as caught:
        (bs.fetch(bs.text("x")) | bs.parse(numbers) | bs.select("*")).collect_sync()
    assert any("invalid literal" in d.message for d in caught.value.diagnostics)
