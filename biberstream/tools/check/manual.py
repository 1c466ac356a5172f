"""The rules, explained for `--rule`.

A rule's docstring has its meaning, why it matters, and `Example: ` with fields or blocks.
If the rule has no fix, ` => ` and the right form follow.
"""

import re
from textwrap import fill
from typing import NamedTuple

from biberstream.run.usage import UsageError
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.hints import Hints
from biberstream.stream.base.rules import Rule, rules_by_heading
from biberstream.stream.bib.file import BibFile
from biberstream.stream.loop import run_eagerly
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.tools.check import findings_in, library_settings
from biberstream.tools.check.findings import Finding
from biberstream.tools.check.fixes import Fixes

_ARTICLE = {"author": "Moss, Ann", "title": "Moths", "journal": "Oikos", "year": "2020"}


class RuleHelp(NamedTuple):
    text: str
    before: str
    after: str
    fix: str | None
    """The option that the fix needs, which is mostly none. It is None if there is no fix."""


def rule_help(rule: Rule, settings: Settings) -> RuleHelp:
    text, _, example = rule.meaning.partition("Example: ")
    before, _, after = " ".join(map(str.strip, example.split("\n"))).strip().partition(" => ")
    text = " ".join(text.split())
    for target in (None, "biblatex") if before else ():
        own = settings._replace(options=settings.options.replace(target=target))
        if (fixed := _fixed(before, rule, own)) != before:
            return RuleHelp(text, before, after or fixed, f" --target={target}" if target else "")
    return RuleHelp(text, before, after, None)


def findings_of(file: BibFile, rule: Rule, settings: Settings) -> list[Finding]:
    options = settings.options.replace(enable_rule=[rule.name])
    return run_eagerly(findings_in(file, settings._replace(options=options)))


def as_file(example: str) -> BibFile:
    """Put single fields into a complete entry, on a line of their own."""
    if re.match(r"[\w+]+ = ", example):
        given = re.findall(r"(\w+) = ", example)
        others = "".join(f"{n} = {{{text}}}, " for n, text in _ARTICLE.items() if n not in given)
        example = f"@article{{moss, {others}\n{example}\n}}"
    return BibFile("refs.bib", example.encode(), "utf-8")


def _fixed(example: str, rule: Rule, settings: Settings) -> str:
    fixes, file = Fixes(), as_file(example)
    is_whole = file.text == example
    while fixes.apply(findings_of(file, rule, settings)):
        file = fixes.files[file.path]
    lines = file.text.split("\n")
    return " ".join(map(str.strip, lines if is_whole else lines[1:-1])).rstrip(", ")


def explanation(name: str) -> str:
    """Explain one rule, or list them for `all`. Raise `UsageError` if there is no such rule."""
    rules = {rule.name: rule for _, rules in rules_by_heading() for rule in rules}
    if name == "all":
        return "\n".join(n + ("" if rules[n].is_default else " (opt-in)") for n in sorted(rules))
    if not (rule := rules.get(name.lower())):
        raise UsageError(f"There is no rule '{name}'{Hints(rules).hint(name)}")
    text, before, after, fix = rule_help(rule, library_settings(Options(), Reporter()))
    text = re.sub(r"\[([^]]+)\]\(([\w.#-]+)\)", r"\1 (docs/reference/\2)", text)
    parts = [rule.name, fill(text, 80, break_on_hyphens=False)]
    if before:
        parts.append(f"Before:  {visible(before)}\nAfter:   {visible(after)}")
    if fix is not None:
        parts.append(f"Where the fix is certain, --check --fix{fix} makes it.")
    if not rule.is_default:
        parts.append(f"It is off unless you add --enable-rule={rule.name}.")
    elif before:
        advice = f"To turn it off, add --disable-rule={rule.name}, or write above an entry:"
        parts.append(f"{advice}\n% biberstream: ignore {rule.name}")
    return "\n\n".join(parts)


def visible(text: str) -> str:
    return "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in text)
