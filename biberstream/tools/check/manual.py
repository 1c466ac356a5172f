"""The rules, laid out for `docs/rules.md`."""

from biberstream.stages.repair.rule import FieldRule, MoveRule
from biberstream.stream.base.rules import Rule, rules_by_heading

_INTRODUCTION = """\
# Rules

<!-- scripts/rules-page writes this page. Edit the rules, not the page. -->

Every [warning, error](diagnostics.md) and [finding](check.md) has one of these names.

| Mark | Meaning |
|---|---|
| fix | [`--repair`](repair.md) mends it where the mend is certain |
| opt-in | It is off until `--enable-rule` names it |"""


def page() -> str:
    lines = [_INTRODUCTION]
    for heading, rules in rules_by_heading():
        lines += "", f"## {heading}", "", "| Rule | Meaning | |", "|---|---|---|"
        for rule in sorted(rules, key=lambda rule: rule.name):
            lines.append(f"| `{rule.name}` | {' '.join(rule.meaning.split())} | {_mark(rule)} |")
    return "\n".join(lines)


def _mark(rule: Rule) -> str:
    if not rule.is_default:
        return "opt-in"
    has_fix = isinstance(rule, MoveRule) or (isinstance(rule, FieldRule) and rule.deed)
    return "fix" if has_fix else ""
