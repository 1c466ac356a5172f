"""Print each rule with its meaning and its example, as lists in Markdown."""

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.rules import rules_by_heading
from biberstream.stream.settings.options import Options
from biberstream.tools.check import library_settings
from biberstream.tools.check.manual import rule_help, visible


def tables() -> str:
    lines, settings = [], library_settings(Options(), Reporter())
    for heading, rules in rules_by_heading():
        lines += "", f"## {heading}", ""
        for rule in sorted(rules, key=lambda rule: rule.name):
            text, before, _, fix = rule_help(rule, settings)
            marks = "" if fix is None else " **fix**" + (fix and f" with `{fix.strip()}`")
            marks += "" if rule.is_default else " **opt-in**"
            example = before and f"<br>`{visible(before)}`"
            lines.append(f"- `{rule.name}`{marks}: {text.removesuffix('.')}.{example}")
    return "\n".join(lines[1:])


if __name__ == "__main__":
    print(tables())
