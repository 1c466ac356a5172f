"""Problems in a BibTeX file, in the form that editors know from biber's log."""

from biberstream.stages.parse.bibtex.meaning import Expansion
from biberstream.stages.parse.bibtex.syntax import Block, Fault
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter


def syntax_error(
    level: Level, fault: Fault, block: Block, key: str | None, at: Location
) -> Diagnostic:
    subject = f"entry '{key}'" if key else f"this @{block.type or 'entry'}"
    outcome = "is left out" if block.fatal else "is read all the same"
    advice = f" ({fault.fix})" if fault.fix else ""
    text = f"syntax error: {fault.cause}{advice}; {subject} {outcome}"
    return Diagnostic(level, fault.rule, _from_subsystem(at, text), at, key)


def warn(report: Reporter, rule: str, text: str, at: Location, key: str | None) -> None:
    report.warn(rule, _from_subsystem(at, f"warning: {text}"), at, key)


def report_expansion(
    report: Reporter, expansion: Expansion, name: str, at: Location, key: str | None = None
) -> None:
    """Tell of what went wrong in expanding the field or macro `name`."""
    subject = f"\"{name}\" of entry '{key}'" if key else f'"{name}"'
    for macro in dict.fromkeys(expansion.undefined):
        fix = "define it with @string, or put it in braces"
        warn(report, "undefined-macro", f'undefined macro "{macro}" in {subject}; {fix}', at, key)
    if expansion.limit:
        text = f"error: {subject} expands past the limit of {expansion.limit}, and is left out"
        report.error("limit", _from_subsystem(at, text), at, key)


def _from_subsystem(at: Location, text: str) -> str:
    return f"BibTeX subsystem: {at.file}, line {at.line}, {text}"
