"""The names of the rules are the same in the source, in `RULES` and in the manual."""

import ast
import re
from pathlib import Path

from biberstream.stream.base.rules import RULES

ROOT = Path(__file__).parents[2]
REPORTING = re.compile(r"_?(warn|error|tell)|BiberstreamError|add_alike")
# These are put together from the name of a field or a data type.
COMPOSED = {"bad-year", "bad-ismn"}


def nodes():
    for folder in ("biberstream", "sinks", "stages", "stream"):
        for path in (ROOT / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(path.read_bytes()))


def is_name(node):
    return isinstance(node, ast.Constant) and re.fullmatch("[a-z]+(-[a-z]+)*", str(node.value))


def test_the_manual_explains_each_rule_once():
    tables = (ROOT / "docs/diagnostics.md").read_text("utf-8").partition("\n## Rules")[2]
    assert sorted(re.findall(r"(?m)^\| `([a-z-]+)` \|", tables)) == sorted(RULES)


def test_the_source_reports_under_these_rules_and_no_others():
    mentioned, reported = set(), set()
    for node in nodes():
        if is_name(node):
            mentioned.add(node.value)
        elif isinstance(node, ast.Call):
            function = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
            if REPORTING.fullmatch(function):
                reported.update([arg.value for arg in node.args[:2] if is_name(arg)][:1])
    assert reported - RULES == set(), "add them to RULES and to docs/diagnostics.md"
    assert RULES - mentioned - COMPOSED == set()
