"""Libraries past the limits are refused, and no work is repeated for what has not changed."""

import pytest

from biberstream.stream.base import limits
from biberstream.tools.check import jobs

THREE = "".join(f"@misc{{k{n}, title = {{Moths {n}}}}}\n" for n in range(3))


@pytest.mark.parametrize(
    "arguments", ["--check refs.bib", "--format refs.bib", "--tool refs.bib", "doc"]
)
def test_too_many_entries_are_refused(project, monkeypatch, arguments):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 2)
    project.write("refs.bib", THREE)
    status, out, err = project.run(*arguments.split())
    assert status == 2
    assert "past the limit of 2 entries" in out + err
    assert project.read("refs.bib") == THREE


def test_a_document_may_cite_a_few_of_very_many_entries(project, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 2)
    project.write("refs.bib", THREE)
    project.cite("k1")
    assert project.run("doc").status == 0
    assert "Moths 1" in project.read("doc.bbl")


def test_the_sizes_of_sources_add_up(project, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SOURCE_BYTES", len(THREE) + 1)
    project.write("a.bib", THREE)
    project.write("b.bib", THREE.replace("k", "j"))
    status, out, err = project.run("--check", "a.bib", "b.bib")
    assert status == 2
    assert "With 'b.bib' the data sources are past the limit" in out + err


def test_only_libraries_with_fixes_are_checked_again(project, monkeypatch):
    judged, judge = [], jobs.judge

    def counting(context):
        judged.extend(spec.name for spec in context.settings.sources)
        return judge(context)

    monkeypatch.setattr(jobs, "judge", counting)
    project.write("a/refs.bib", "@misc{a, title = {Moths & tides}}\n")
    project.write("b/refs.bib", "@misc{b, title = {Moths}, month = {13}}\n")
    _, out, err = project.run("--check", "--fix", "a/refs.bib", "b/refs.bib")
    assert sorted(judged) == ["a/refs.bib", "a/refs.bib", "b/refs.bib"]
    assert r"\&" in project.read("a/refs.bib")
    assert "'13' is not a month" in out + err
