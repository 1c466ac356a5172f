"""Faults that the search of one file cannot see, and work that must not grow without bound."""

import pytest

import biberstream as bs
from biberstream.stream.base.hints import Hints


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("@misc{a, publisher = {$x and y$}}", "unpaired-dollar"),
        ("@string{y = {20%}} @misc{a, year = y}", "bare-percent"),
        ("@string{long = {%s 5%%}} @misc{a, note = long}" % ("moth " * 500), "bare-percent"),
    ],
    ids=["formula cut by a list", "macro as a year", "long macro"],
)
def test_a_fault_that_only_the_entry_shows(check, text, rule):
    assert (rule, "a") in [(found.rule, found.key) for found in check(text)]


def test_a_fault_in_a_macro_of_another_file(tmp_path):
    (tmp_path / "names.bib").write_text("@string{press = {Moss & Sons}}")
    (tmp_path / "refs.bib").write_text("@misc{a, note = press} @misc{b, note = press}")
    result = bs.process_sync(tmp_path, check=True, noconf=True)
    assert [(w.rule, w.key) for w in result.warnings] == [("bare-ampersand", k) for k in "ab"]


def test_only_so_many_unknown_fields_get_a_hint(check, monkeypatch):
    asked, hint = [], Hints.hint
    monkeypatch.setattr(Hints, "hint", lambda self, word: asked.append(word) or hint(self, word))
    fields = "".join(f"f{number}q = {{x}}, " for number in range(2000))
    typo, others = check(f"@misc{{a, titel = {{Moths}}, {fields}}}")
    assert 'did you mean "title"' in typo.message
    assert others.message.startswith("Entry 'a' and 1999 more")
    assert len(asked) <= 500
