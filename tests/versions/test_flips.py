"""The tests in this folder notice any wrong field of any dialect.

Each field is given, in one version at a time, every value that it has in another. A test that
pins the field must then fail, unless `NO_EFFECT` says why none can.
"""

import runpy
from functools import cache
from pathlib import Path

import pytest
from support.versions import VERSIONS, is_before

from biberstream.stream.settings import dialect as dialects

BY_VERSION = {dialect.control_version: dialect for dialect in dialects.DIALECTS}


def versions_before(limit):
    return [version for version in VERSIONS if is_before(version, limit)]


def versions_since(start):
    return [version for version in VERSIONS if not is_before(version, start)]


OLDER, NEWER = versions_before("3.7"), versions_since("3.7")
NO_EFFECT = {
    # Only the other era's code asks for the field.
    "always_lists_shorthands": NEWER,  # asked while an older control file is rewritten
    "tidies_separators": NEWER,  # by the older interpreter
    "base_name_is_family": NEWER,  # by the fixed recipe for names
    "orders_by_position": NEWER,  # by the older sorter
    "pads_every_name_part": OLDER,  # by the newer sorter, as is the next
    "sets_follow_members": OLDER,
    "uniqueness_ignores_skipbib": OLDER,  # by the newer tests of uniqueness
    "writes_cite_counts": OLDER,  # by the newer writer of entries, as are the next two
    "writes_raw_hashes": OLDER,
    "writes_every_raw_uri": OLDER,
    # The older sorter does not ask, and until 3.9 biblatex gives every star the order 0.
    "star_has_order": versions_before("3.9"),
    # The newer tests of uniqueness do not ask, and biblatex 1.7 has no label title.
    "single_title_needs_names": ["1.7", *NEWER],
    # That biblatex has no way to say what the field is about.
    "name_identities": OLDER,  # no extended names
    "division_field": OLDER,  # no seasons
    "xdata_gives_whole_lists": OLDER,  # no references to single fields
    "inherits_annotations": OLDER,  # no annotations
    "set_fields": OLDER,  # no bblxml, and the .bbl has all fields of a set
    "lists_aliased_members_first": ["1.7"],  # no `ids`
    "legacy_year_is_label_date": ["1.7"],  # labels come from years, and never from dates
    "orders_dynamic_sets": ["1.7"],  # citations have no numbers
}
"""The versions in which a field decides nothing."""


@cache
def pinning_tests():
    found = {}
    for path in sorted(Path(__file__).parent.glob("test_*.py")):
        for test in runpy.run_path(str(path)).values():
            for field in getattr(test, "pins", ()):
                found.setdefault(field, []).append(test)
    return found


def other_values(field, version):
    own = getattr(BY_VERSION[version], field)
    if isinstance(own, bool):
        return [not own]
    values = dict.fromkeys(getattr(dialect, field) for dialect in BY_VERSION.values())
    return [value for value in values if value != own]


def is_noticed(field, version):
    for test in pinning_tests().get(field, ()):
        if version in test.rows:
            try:
                test(version, test.rows[version])
            except AssertionError:
                return True
    return False


def test_every_dialect_has_a_control_file():
    assert list(VERSIONS) == list(BY_VERSION)


def test_every_field_has_a_test():
    assert pinning_tests().keys() == set(dialects.Dialect._fields)


@pytest.mark.parametrize("field", dialects.Dialect._fields)
def test_a_wrong_value_fails_a_test(field, monkeypatch):
    unnoticed = {}
    for version, right in BY_VERSION.items():
        for value in other_values(field, version):
            wrong = right._replace(**{field: value})
            monkeypatch.setattr(
                dialects, "DIALECTS", tuple((BY_VERSION | {version: wrong}).values())
            )
            if not is_noticed(field, version):
                unnoticed.setdefault(version, []).append(value)
    assert list(unnoticed) == NO_EFFECT.get(field, []), f"no test fails with {unnoticed}"
