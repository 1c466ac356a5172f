import pytest
import regex
from hypothesis import given, settings
from hypothesis import strategies as st

from biberstream.stream.text import characters
from biberstream.stream.text.patterns import Pattern, omit
from biberstream.stream.text.patterns.standard import STANDARD_OMISSIONS, splitter
from biberstream.stream.text.tex import compose

TEXTS = st.text("alHé Øж-‐–,.~{$ʿ‘1", max_size=9).map(compose)
RULES = [rule for rules in STANDARD_OMISSIONS.values() for _, rule in rules]


@pytest.mark.parametrize("rule", RULES)
@settings(derandomize=True, database=None, max_examples=400)
@given(TEXTS)
def test_a_rule_does_what_its_pattern_does(rule, text):
    patterns = list(map(Pattern, rule.__doc__.split("`")[1::2]))
    for sample in (text, "al-" + text, text + "el-x"):
        assert rule(sample) == omit(patterns, sample)


@settings(derandomize=True, database=None)
@given(TEXTS)
def test_the_default_separator(text):
    assert splitter(r"\s*,\s*")(text) == Pattern(r"\s*,\s*").split(text)


def test_the_classes_of_dashes_are_unicodes():
    plane = "".join(map(chr, range(0x10000)))
    assert regex.findall(f"[{characters.HYPHENS}]", plane) == regex.findall(r"\p{Pd}", plane)
    assert regex.findall(f"[{characters.DASHES}]", plane) == regex.findall(r"\p{Dash}", plane)
