import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from biberstream.stream.base.hints import Hints

KEYS = ["knuth1984", "müller2001", "lee20a", "lee20b", "vaswani2017attention", "a", "Lee20"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("knuht1984", ["knuth1984"]),
        ("knuth84", ["knuth1984"]),
        ("nkuth1948", ["knuth1984"]),
        ("Muller2001", ["müller2001"]),
        ("lee20", ["Lee20"]),
        ("lee20c", ["Lee20", "lee20a", "lee20b"]),
        ("vaswani2017", ["vaswani2017attention"]),
        ("lamport1994", []),
        ("b", []),
        ("", []),
        ("k" * 100_000, []),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_nearest(typed, meant):
    assert Hints(KEYS).nearest(typed) == meant


def test_a_hint_has_no_single_quotes_for_build_tools_to_mistake():
    assert Hints(["ab1", "ab2"]).hint("ab3") == ' - did you mean "ab1" or "ab2"?'
    assert Hints([]).hint("ab3") == ""


CROWD = {f"{name}{n * 7919}" for name in ("smith", "smyth") for n in range(1, 3000)}
VOCABULARY = Hints(CROWD)


@settings(derandomize=True, deadline=None)
@given(st.integers(200, 2999), st.integers(0, 11), st.sampled_from(["", "#", "##"]))
def test_one_slip_is_found_anywhere_in_a_crowd(number, place, slip):
    key = f"smith{number * 7919}"
    # Two characters stand for an insertion, one for a change, and none for a deletion.
    typed = key[:place] + slip[:1] + key[place + (len(slip) < 2) :]
    assume(typed not in CROWD)
    assert key in VOCABULARY.nearest(typed)
