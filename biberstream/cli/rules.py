"""The names of all warnings and errors. They never change; `docs/diagnostics.md` explains them."""

from collections.abc import Set

from biberstream.stream.diagnostics import Reporter
from biberstream.stream.suggestions import Vocabulary

RULES = frozenset(
    """
    bad-alias bad-arxiv bad-date bad-doi bad-isbn bad-ismn bad-issn bad-key bad-map bad-month
    bad-name bad-option bad-pattern bad-range bad-setting bad-value bad-year bare-ampersand
    bare-hash bare-percent bare-underscore broken-link broken-xdata
    """.split()  # noqa: SIM905
)


def report_unknown_rules(names: Set[str], report: Reporter) -> None:
    """A warning will do: a shared configuration file may name the rules of a later release."""
    for name in sorted(names - RULES):
        report.warn("unknown-rule", f"There is no rule '{name}'{Vocabulary(RULES).hint(name)}")
