"""The tests in this folder notice a change that the history puts at the wrong release.

Each change is made one release late, and then one release early. A test that pins the field must
fail both times, unless `NO_EFFECT` says why none can.
"""

import runpy
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest
from support.versions import VERSIONS

from biberstream.stream.settings import dialect as dialects

BY_VERSION = dict(zip(VERSIONS, dialects.DIALECTS, strict=True))
NO_EFFECT = {
    "reads_edtf": ["2.5"],  # no ISO dates in any spelling
    "sums_other_text": ["2.5"],  # no sorting by number
    "single_title_needs_names": ["0.9.6", "2.6"],  # no label title; all names are compared
    "star_has_order": ["2.17"],  # biblatex gives every star the order 0
    "leaves_blank_initials": ["2.3"],  # the list has keys alone, or biblatex's presort
    "flags_nocite": ["2.11"],  # the control file does not say what is cited by \nocite
    "star_nocites_all": ["2.11"],
}
"""The releases beside a change in which the field decides nothing."""


@cache
def pinning_tests():
    found = {}
    for path in sorted(Path(__file__).parent.glob("test_*.py")):
        for test in runpy.run_path(str(path)).values():
            for field in getattr(test, "pins", ()):
                found.setdefault(field, []).append(test)
    return found


def wrong_values(field):
    for (earlier, before), (later, after) in pairwise(BY_VERSION.items()):
        if getattr(before, field) != getattr(after, field):
            yield earlier, getattr(after, field)
            yield later, getattr(before, field)


def is_noticed(field, version):
    for test in pinning_tests().get(field, ()):
        if version in test.rows:
            try:
                test(version, test.rows[version])
            except AssertionError:
                return True
    return False


# These two choose the dialect, and test_choice.py holds them to `VERSIONS`.
BEHAVIOURS = [f for f in vars(dialects.NEWEST) if f not in ("biblatex", "control_version")]


def test_every_field_has_a_test_and_a_change():
    assert pinning_tests().keys() == set(BEHAVIOURS)
    assert [field for field in BEHAVIOURS if not any(wrong_values(field))] == []


@pytest.mark.parametrize("field", BEHAVIOURS)
def test_a_wrong_value_fails_a_test(field, monkeypatch):
    unnoticed = []
    for version, value in wrong_values(field):
        wrong = BY_VERSION[version].replace(**{field: value})
        monkeypatch.setattr(dialects, "DIALECTS", tuple((BY_VERSION | {version: wrong}).values()))
        if not is_noticed(field, version):
            unnoticed.append(version)
    assert unnoticed == NO_EFFECT.get(field, [])
