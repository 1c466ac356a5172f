"""What lets an old library take up the check: little noise, ignore comments and a baseline."""

import json
from pathlib import Path

import pytest

import biberstream as bs


def rules(findings):
    return [finding.rule for finding in findings]


def test_a_duplicate_key_is_compared_with_the_first(check):
    copies = '@misc{k, title = "T"}\n' * 7
    different, same = check("@misc{k, title = {T}}\n@book{k, title = {U}}\n" + copies)
    assert "refs.bib:1 has the same key, but differs in its type, title" in different.message
    assert same.message.startswith("Entry 'k' and 6 more: an identical copy of the entry at refs")


def test_a_missing_file_of_macros_is_one_finding(check):
    entry = "@article{{k{0}, author = a{0} # and # b, title = {{T{0}}}, journal = j, year = y}}\n"
    (finding,) = check("".join(map(entry.format, range(20))))
    assert "it is one of 24; if a file of macros is missing" in finding.message


def test_a_missing_file_of_parents_is_one_finding(check):
    entry = "@inproceedings{{k{0}, author = {{A}}, title = {{T{0}}}, crossref = {{parent{0}}}}}\n"
    assert rules(check("".join(map(entry.format, range(20))))) == ["broken-link"]


def test_own_fields_are_one_finding_and_slips_are_each_their_own(check):
    own = ["shelf", "lent", "colour", "smell", "bought", "weight", "donor"]
    text = "".join(f"@misc{{k{name}, {name} = {{1}}}}\n" for name in (*own, "titel"))
    many, slip = check(text)
    assert ("--own-fields" in many.message, slip.key) == (True, "ktitel")
    assert check(text, own_fields=own) == [slip]


def test_messages_quote_the_file(check):
    (finding,) = check(r"@misc{k, author = {M{\"u}ller \& Sons}}")
    assert r"""'M{\"u}ller \& Sons'""" in finding.message
    assert "in braces" in finding.message
    assert check(r"@misc{k, author = {{M{\"u}ller \& Sons}}}") == []
    (finding,) = check("@misc{k, note = {a} pages = {1}}")
    assert finding.message.startswith("syntax error")


@pytest.mark.parametrize(
    ("field", "rule"),
    [
        ("title = {The α helix}", "unsupported-character"),
        ("author = {Li, YU}", "uncertain-repair"),
    ],
)
def test_some_rules_are_opt_in(check, field, rule):
    assert check(f"@misc{{k, {field}}}") == []
    assert rules(check(f"@misc{{k, {field}}}", enable_rule=[rule])) == [rule]


def test_a_comment_silences_rules_for_the_next_entry_alone(check):
    faults = "note = {5%}, isbn = {1}, colour = {red}"
    found = check(
        f"% biberstream: ignore bare-percent, bad-isbn\n% Why\n\n@misc{{a, {faults}}}\n"
        f"@misc{{b, {faults}}}\n% biberstream: ignore bad-isnb\n@misc{{c,}}"
    )
    assert [(finding.key, finding.rule) for finding in found] == [
        ("a", "unknown-field"),
        *(("b", rule) for rule in ("bare-percent", "bad-isbn", "unknown-field")),
        (None, "unknown-rule"),
    ]


def test_a_baseline_leaves_only_new_findings_however_lines_move(check, monkeypatch):
    old = "".join(f"@misc{{k{n}, shelf = {{1}}, note = {{5%}}}}\n" for n in range(7))
    assert check(old, write_baseline="known.json") == []
    new = "\n\n@misc{new, shelf = {2}}\n" + old.replace("{k3,", "{k3,\n title = {6%},\n")
    found = check(new, baseline="known.json")
    assert [(f.key, f.rule) for f in found] == [("new", "unknown-field"), ("k3", "bare-percent")]
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    result = bs.process_sync("../refs.bib", check=True, noconf=True, baseline="../known.json")
    assert len(result.warnings) == 2


def test_a_baseline_of_version_1_is_read(check):
    row = {"file": "refs.bib", "key": "k", "rule": "bare-percent", "field": "note"}
    Path("known.json").write_text(json.dumps({"biberstream-baseline": 1, "findings": [row]}))
    assert check("@misc{k, note = {5%}}", baseline="known.json") == []


@pytest.mark.parametrize("text", ["@misc{k,}", "[]", '{"biberstream-baseline": 2}'])
def test_another_file_is_no_baseline(check, text):
    Path("other").write_text(text)
    with pytest.raises(bs.BiberstreamError, match="Cannot use 'other' as a baseline"):
        check("@misc{k,}", baseline="other")


def test_a_baseline_never_replaces_another_file(check):
    with pytest.raises(bs.BiberstreamError, match="is not a baseline"):
        check("@misc{k,}", write_baseline="refs.bib")
    assert Path("refs.bib").read_text() == "@misc{k,}"


@pytest.mark.parametrize(
    "text",
    [
        "@book{k, title = {Open,\n",
        "% biberstream: ignore syntax\n@book{k, title = {Open,\n",
        "% biberstream: ignore sintax\n@string{m = {M} # undefined}\n",
        "@string{m = {M}}\n<<<<<<< ours\nbook{k, title = {T}}\n",
    ],
)
def test_a_file_is_judged_alike_with_and_without_a_readable_entry(check, text):
    sound = "@misc{sound, author = {Ann Abel}, title = {Moths}, date = 2001}"
    alone, beside = (check(f"{first}\n{text}") for first in ("", sound))
    assert alone == beside
    assert all(finding.location.end_column for finding in alone)
    assert bool(alone) != ("ignore syntax" in text)
