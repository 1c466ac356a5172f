import anyio
import pytest

import biberstream as bs

SOURCE = bs.text("@book{a,\n title = {A}}\n@book{b,\n title = {B}}", name="refs.bib")


def complain(item):
    item.report("dull", f"{item.key} is dull", field="title")
    return item


async def complain_later(entry):
    await anyio.lowlevel.checkpoint()
    return complain(entry)


def complain_of_all(entries):
    yield from map(complain, entries)


STAGES = {
    "bare": bs.select("*") | complain,
    "async": bs.select("*") | bs.per_entry(complain_later),
    "on lists": bs.select("*") | bs.sort() | bs.per_entry(complain),
    "barrier": bs.select("*") | bs.barrier(complain_of_all),
    "record": bs.per_record(complain),
}


@pytest.mark.parametrize("stages", STAGES.values(), ids=STAGES)
def test_a_stage_reports_under_a_rule_that_can_be_disabled(stages):
    flow = bs.fetch(SOURCE) | bs.parse() | stages
    result = flow.collect_sync()
    told = sorted((d.rule, d.key, str(d)) for d in result.warnings)
    assert told == [
        ("dull", "a", "a is dull (refs.bib:2)"),
        ("dull", "b", "b is dull (refs.bib:4)"),
    ]
    assert result.ok
    assert flow.configure(disable_rule="dull").collect_sync().warnings == []


def test_a_flow_of_built_in_stages_still_knows_every_rule():
    result = bs.fetch(SOURCE).configure(disable_rule="dull").collect_sync()
    assert [d.rule for d in result.warnings] == ["unknown-rule"]


def test_an_error_fails_the_result_and_loses_no_entry():
    def refuse(draft):
        draft.report("banned", "Not this", level=bs.Level.ERROR)

    result = (bs.fetch(SOURCE) | bs.parse() | bs.per_record(refuse)).collect_sync()
    assert (result.ok, len(result.errors), len(result.entries)) == (False, 2, 2)


@pytest.mark.anyio
async def test_runs_that_overlap_do_not_hear_each_other():
    heard = {}

    async def run(key):
        flow = bs.fetch(SOURCE) | bs.parse() | bs.select(key) | bs.per_entry(complain_later)
        heard[key] = [d.key for d in (await flow.collect()).warnings]

    async with anyio.create_task_group() as runs:
        runs.start_soon(run, "a")
        runs.start_soon(run, "b")
    assert heard == {"a": ["a"], "b": ["b"]}


def test_slips_are_named():
    entry = bs.fetch(SOURCE).collect_sync().entries[0]
    with pytest.raises(RuntimeError, match="only within"):
        complain(entry)
    with pytest.raises(ValueError, match="A rule is a name"):
        entry.report("It is dull", "dull")
    with pytest.raises(TypeError, match="A level is"):
        entry.report("dull", "It is dull", level="error")
