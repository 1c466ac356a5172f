"""Flows that start from entries."""

import io
import json
import pickle

import anyio
import pytest

import biberstream as bs

STRINGS = r"""
@preamble{"\newcommand{\x}{X}"}
@string{acm = "ACM"}
@string{ieee = "IEEE"}
@string{both = acm # " and " # elsewhere}
"""
WORKS = r"""
% Check this one.
@article{a, author = {Abel, Ann}, title = {On \x}, journal = acm # " Letters", year = 2020,
  urldate = {last week}, note = {first}, note = {second}, pmid = {12}, abstract = both}
@string{acm = "Other"}
@book{b, title = {B}, publisher = ieee, series = acm, year = 2021}
@inbook{c, title = {C}, crossref = {b}, urldate = {never}}
"""


def library(*more, **options):
    flow = bs.fetch(bs.text(STRINGS), bs.text(WORKS), *more).configure(**options)
    return flow.collect_sync().entries


def written(flow, format="bibtex"):
    flow.write_sync(bs.sink(buffer := io.StringIO(), format))
    return buffer.getvalue()


def entry_text(text, key):
    return next(block for block in text.split("\n\n") if f"{{{key}," in block)


def test_entries_are_written_as_the_first_flow_would_write_them():
    whole = written(bs.fetch(bs.text(STRINGS), bs.text(WORKS)))
    for entry in library():
        part = written(bs.entries([entry]))
        assert entry_text(part, entry.key) == entry_text(whole, entry.key)
        assert r"\newcommand{\x}{X}" in part


def test_only_the_macros_in_use_are_defined():
    a, b, _ = library()
    first, second = written(bs.entries([a])), written(bs.entries([b]))
    assert "IEEE" not in first
    assert "ELSEWHERE" in first
    assert '@STRING{IEEE = "IEEE"}' in second
    assert "BOTH" not in second
    again = bs.fetch(bs.text(first)).collect_sync().entries[0]
    assert all(again[name] == a[name] for name in a)


def test_what_a_script_changed_stays_changed():
    def hide(draft):
        draft.fields.pop("urldate", None)

    flow = bs.fetch(bs.text(STRINGS + WORKS)) | bs.parse() | bs.per_record(hide)
    changed = flow.collect_sync().entries[0].replace(journaltitle="New").without("note")
    text = written(bs.entries([changed]))
    assert "{New}" in text
    assert not any(word in text for word in ("Letters", "last week", "first", "second"))


def test_two_runs_may_define_one_macro_differently():
    sources = (f'@string{{j = "{key}"}} @book{{{key}, note = j # "!"}}' for key in "xy")
    given = [bs.fetch(bs.text(source)).collect_sync().entries[0] for source in sources]
    again = bs.fetch(bs.text(written(bs.entries(given)))).collect_sync().entries
    assert [entry["note"] for entry in again] == ["x!", "y!"]


@pytest.mark.parametrize("format", ["bibtex", "biblatexml", "bbl", "ris", "csl-json"])
def test_new_and_pickled_entries_reach_every_format(format):
    given = [
        bs.Entry("n", "book", {"author": "Nye, Ned"}),
        pickle.loads(pickle.dumps(library()[0])),
    ]
    text = written(bs.entries(given) | bs.sort("nty"), format)
    assert text.index("Abel") < text.index("Nye")


def test_stages_do_not_change_the_given_entries_and_a_flow_can_run_again():
    given = library()
    flow = bs.entries(entry for entry in given) | bs.resolve()
    for _ in range(2):
        assert json.loads(written(flow, "csl-json"))[2]["container-title"] == "B"
    assert "booktitle" not in given[2]


def test_related_keeps_its_keys_after_resolve():
    source = bs.text("@book{a, related = {b}} @book{b, title = {B}}")
    given = (bs.fetch(source) | bs.parse() | bs.select() | bs.resolve()).collect_sync().entries
    assert "RELATED = {b}" in written(bs.entries(given[:1]))
    assert written(bs.entries(given)).count("@BOOK") == 2


def test_an_async_iterator_is_read_lazily_and_closed():
    events = []

    async def endless():
        try:
            while True:
                yield bs.Entry(f"k{len(events)}", "book")
                events.append("next")
        finally:
            events.append("closed")

    async def main():
        flow = bs.entries(endless())
        async with flow.open() as stream:
            assert (await anext(stream)).key == "k0"
        assert events == ["closed"]
        with pytest.raises(RuntimeError, match="used up"):
            await flow.collect()

    anyio.run(main)


@pytest.mark.parametrize("keep_going", [False, True])
def test_a_failed_source_of_the_first_run_protects_the_output(tmp_path, keep_going):
    (output := tmp_path / "2020.bib").write_text("old")
    result = bs.entries(library("missing.bib", keep_going=keep_going)).write_sync(output)
    assert result.ok is keep_going
    assert (output.read_text() != "old") is keep_going


def test_a_part_does_not_replace_its_source(tmp_path):
    (source := tmp_path / "all.bib").write_text(STRINGS + WORKS)
    with pytest.raises(bs.BiberstreamError):
        bs.entries(bs.fetch(source).collect_sync().entries[:1]).write_sync(source)
    assert source.read_text() == STRINGS + WORKS


def test_mistakes_are_named():
    with pytest.raises(TypeError, match="iterable of entries"):
        bs.entries("refs.bib")
    with pytest.raises(bs.ChainError, match="leave 'select' out"):
        bs.entries([]) | bs.select()
    result = bs.entries([bs.Entry("a", "book"), bs.Entry("a", "misc")]).collect_sync()
    assert [warning.rule for warning in result.warnings] == ["duplicate-key"]


def test_a_parent_that_is_named_by_its_alias_comes_along():
    text = bs.text("@inbook{a, crossref = {old}} @book{p, ids = {old}, title = {Moths}}")
    child, _ = bs.fetch(text).collect_sync().entries
    (again,) = (bs.entries([child]) | bs.resolve()).collect_sync().entries
    assert again["booktitle"] == "Moths"
