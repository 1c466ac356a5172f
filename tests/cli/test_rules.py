"""The names of the rules are the same in their definitions, their uses and the manual."""

import ast
import re
from pathlib import Path

import pytest

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.rules import rule_names, rules_by_heading
from biberstream.stream.settings.options import Options
from biberstream.tools.check import library_settings
from biberstream.tools.check.manual import as_file, findings_of, rule_help

ROOT = Path(__file__).parents[2]
REPORTING = re.compile(r"_?(warn|error|tell)|BiberstreamError")


def nodes():
    for folder in ("biberstream", "sinks", "stages", "stream"):
        for path in (ROOT / folder).rglob("*.py"):
            if path != ROOT / "stream/base/rules.py":
                yield from ast.walk(ast.parse(path.read_bytes()))


def is_name(node):
    return isinstance(node, ast.Constant) and re.fullmatch("[a-z]+(-[a-z]+)*", str(node.value))


def test_each_rule_is_defined_once_with_its_meaning():
    rules = [rule for _, rules in rules_by_heading() for rule in rules]
    assert len(rules) == len(rule_names())
    assert all(rule.meaning and set(rule.explains) <= rule_names() for rule in rules)


def test_the_source_reports_under_these_rules_and_no_others():
    mentioned, reported = set(), set()
    for node in nodes():
        if is_name(node):
            mentioned.add(node.value)
        elif isinstance(node, ast.Call):
            function = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
            if REPORTING.fullmatch(function):
                reported.update([arg.value for arg in node.args[:2] if is_name(arg)][:1])
    assert reported - rule_names() == set(), "add them to stream/base/rules.py"
    assert rule_names() - mentioned == set()


SETTINGS = library_settings(Options(), Reporter())
DOI_OR_EPRINT = """<config><datamodel><constraints><entrytype>misc</entrytype>
<constraint type="mandatory"><fieldxor><field>doi</field><field>eprint</field></fieldxor>
</constraint></constraints></datamodel></config>"""
SEARCHING = [rule for _, rules in rules_by_heading() for rule in rules if hasattr(rule, "find")]


@pytest.mark.parametrize("rule", SEARCHING, ids=lambda rule: rule.name)
def test_an_example_breaks_its_rule_before_and_not_after(rule, project):
    options = SETTINGS.options.replace(validate_datamodel=rule.name == "misplaced-field")

    def breaks(example):
        if cited := re.fullmatch(r"\\cite\{(\w+)\} (.*)", example):
            project.write("refs.bib", cited[2])
            project.write("bibtex.aux", f"\\citation{{{cited[1]}}}\n\\bibdata{{refs}}\n")
            screen = project.run("--check", f"--only-rule={rule.name}", "bibtex.aux").screen
            return f"[{rule.name}]" in screen
        if rule.name == "conflicting-fields":
            project.write("refs.bib", example)
            project.write("biber.conf", DOI_OR_EPRINT)
            return f"[{rule.name}]" in project.run("--check", "refs.bib").screen
        if rule.name == "incomplete-reference":
            others = (f"@article{{k{n}, volume = 1, pages = 2}}" for n in range(10))
            example += "".join(others)
        found = findings_of(as_file(example), rule, SETTINGS._replace(options=options))
        return rule.name in [finding.rule for finding in found]

    _, before, after, _ = rule_help(rule, SETTINGS)
    assert breaks(before)
    assert after and not breaks(after)


def test_a_rule_is_explained_or_the_nearest_is_named(project):
    status, screen, _ = project.run("--rule=bare-percent")
    before, after = re.findall(r"(?m)^(?:Before|After): +(.*)", screen)
    assert (status, after) == (0, before.replace("%", r"\%"))
    assert "cannot be found" in project.run("--rule", "missing-source").screen
    assert "--fix --target=biblatex makes it" in project.run("--rule=escaped-url").screen
    assert "\nuncited-entry (opt-in)\n" in project.run("--rule=all").screen
    status, _, complaint = project.run("--rule=bare-percen")
    assert (status, "bare-percent" in complaint) == (2, True)
