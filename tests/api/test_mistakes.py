import io
from pathlib import Path

import pytest

import biberstream as bs

SOURCE = bs.text("@book{a, title = {A}} @book{b, title = {B}}")


def books():
    return bs.fetch(SOURCE) | bs.parse() | bs.select()


async def later(value):
    return value


def set_key(draft):
    draft.key = "new"


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: bs.fetch(io.StringIO("@book{a,}")), "A source is a path, a URL"),
        (lambda: bs.text(Path("a.bib")), "give paths to fetch"),
        (lambda: bs.select(len), "takes keys"),
        (lambda: bs.sort(len), "in a barrier"),
        (lambda: SOURCE | bs.parse(), "read it with fetch"),
        (lambda: books() | "out.bib", r"write it with \.write"),
        (lambda: books() | bs.sink("out.bib"), r"flow\.write\(sink\('out.bib'"),
        (lambda: books() | bs.barrier, r"Call barrier\(\)"),
        (lambda: bs.fetch(SOURCE) | bs.resolve(), r"parse\(\) \| select\(\)"),
        (lambda: bs.per_entry(4), "Expected a function, not 4"),
        (lambda: bs.per_record(later), "'later' cannot be async"),
        (lambda: bs.per_source(later), "'later' cannot be async"),
        (lambda: bs.parse(later), "'later' cannot be async"),
        (lambda: bs.sink("out.txt", later), "'later' cannot be async"),
        (lambda: bs.sink(str, "out.txt"), "target first"),
        (lambda: books() | 3, "a Flow or a function of an entry, not 3"),
        (lambda: books().configure(configfile=3), "Invalid value 3 for option 'configfile'"),
        (lambda: books().configure(drop=3), "Invalid value 3 for option 'drop'"),
        (lambda: books().configure(resolver=3), "Invalid value 3 for option 'resolver'"),
        (lambda: bs.extract(None), "a path or an open file"),
    ],
)
def test_a_wrong_argument_is_named_at_once(slip, message):
    with pytest.raises(TypeError, match=message):
        slip()


@pytest.mark.parametrize(
    ("stages", "error", "message"),
    [
        (bs.per_source(bytes.decode), TypeError, "'decode' must give bytes"),
        (bs.per_source(lambda data: None), TypeError, "must give bytes, not None"),
        (bs.parse(lambda text: None), TypeError, "an iterable of entries, not None"),
        (bs.parse(lambda text: [{}]), TypeError, "must give entries, not {}"),
        (bs.parse() | bs.per_record(set_key), ValueError, "'set_key' cannot change a key"),
        (bs.parse() | bs.per_record(lambda d: d.fields.update(year=1)), TypeError, "'year' to"),
        (bs.parse() | bs.select() | (lambda e: e.copy(key="van Berg")), ValueError, "'van Berg'"),
    ],
)
def test_a_wrong_result_is_laid_to_its_function(stages, error, message):
    with pytest.raises(error, match=message):
        (bs.fetch(SOURCE) | stages).collect_sync()


@pytest.mark.parametrize("result", [None, [1], {"a": "b"}, ["text", b"bytes"]])
def test_a_sink_that_fails_leaves_every_output_as_it_was(result):
    with pytest.raises(TypeError, match="either text or bytes"):
        books().write_sync("first.bib", bs.sink("second.txt", lambda entries: result))
    assert list(Path().iterdir()) == []


def same_key(entry):
    return entry.copy(key="same")


@pytest.mark.parametrize(
    "stages",
    [
        bs.per_entry(same_key) | bs.resolve(),
        bs.sort() | same_key,
        bs.barrier(lambda entries: map(same_key, entries)),
    ],
)
def test_an_entry_that_is_lost_to_a_key_clash_is_reported(stages):
    result = (books() | stages).collect_sync()
    assert [entry["title"] for entry in result.entries] == ["A"]
    assert [(w.rule, w.key) for w in result.warnings] == [("duplicate-key", "same")]


def test_a_wildcard_that_matches_nothing_is_no_empty_library():
    with pytest.raises(ValueError, match="at least one source"):
        bs.fetch(Path().glob("*.bib"))


def test_options_that_would_do_nothing_are_refused():
    with pytest.raises(ValueError, match="'check' is no option of a flow"):
        bs.document("doc", check=True)
    with pytest.raises(ValueError, match="'version' prints"):
        bs.process_sync("doc", version=True)


@pytest.mark.anyio
async def test_a_blocking_call_in_async_code_names_its_twin():
    with pytest.raises(RuntimeError, match=r"await collect\(...\)', not collect_sync"):
        books().collect_sync()
    with pytest.raises(RuntimeError, match="await process"):
        bs.process_sync("doc")


@pytest.mark.parametrize("option", [{"online": True}, {"write_baseline": "known.json"}])
def test_a_flow_refuses_an_option_that_no_stage_would_act_on(option):
    with pytest.raises(ValueError, match="is no option of a flow"):
        bs.check().configure(**option)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: bs.per_entry(limit=0), "limit must be at least 1"),
        (lambda: bs.source("a.bib", timeout=0), "seconds above 0"),
        (lambda: bs.source("a.bib", headers={"A": "b"}), "starts with http"),
        (lambda: bs.lookup([]), "at least one identifier"),
    ],
)
def test_a_wrong_value_is_named_at_once(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
