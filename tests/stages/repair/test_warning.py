"""An ordinary run's warning of text that is certain to stop LaTeX."""

import subprocess

import pytest
from support.documents import build

PDFTEX = "This is pdfTeX, Version 3\n"


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize(
    ("field", "rules"),
    [
        ("abstract = {5% of}", ["bare-percent"]),
        ("author = {{AT&T}}", ["bare-ampersand"]),
        ("note = {a_b}", ["bare-underscore"]),
        (r"note = {The \alpha helix}", ["bare-math"]),
        (r"note = {$a_1^2$, \url{a_b&c} and 5\%}, url = {http://a.test/%20}", []),
        ("abstract = {R&D}, usera = {a_b}", []),
    ],
)
def test_it_warns_in_the_log_alone_just_when_latex_stops(tmp_path, field, rules):
    bbl = build(tmp_path, f"@misc{{k, title = {{T}},\n{field}}}", version=None)
    assert [(d.rule, d.key, d.location.line) for d in bbl.problems] == [(r, "k", 2) for r in rules]
    assert "\\warn" not in bbl.text
    command = ["pdflatex", "-interaction=batchmode", "-draftmode", "doc"]
    latex = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert bool(latex.returncode) == bool(rules)


@pytest.mark.parametrize(
    ("log", "rules"),
    [
        (PDFTEX, ["unsupported-character"]),
        (PDFTEX + "   defining Unicode char U+03B1 (decimal 945)", []),
        (PDFTEX + "(/texmf/newunicodechar.sty", []),
        ("This is LuaHBTeX", []),
    ],
)
def test_characters_count_only_for_an_engine_that_lacks_them(tmp_path, log, rules):
    build(tmp_path, "@misc{k, title = {T}}")
    (tmp_path / "doc.log").write_text(log)
    assert build(tmp_path, "@misc{k, title = {The α helix of Łódź}}").rules == rules


def test_a_dollar_in_another_field_hides_nothing(tmp_path):
    bbl = build(tmp_path, "@misc{k, title = {Costs in $ R & D}, note = {Price 5$}}")
    assert "bare-ampersand" in bbl.rules


def test_a_comment_or_a_repair_silences_it(tmp_path):
    entry = "@misc{k, title = {5%}}"
    assert build(tmp_path, "% biberstream: ignore bare-percent\n" + entry).rules == []
    assert build(tmp_path, entry, flags={"repair": True}).rules == []
