"""Problems in a BibTeX file, in the form that editors know from biber's log."""

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter
from biberstream.stream.bib.macros import Expansion, StringDefinition
from biberstream.stream.bib.syntax import Block, SyntaxFault


def syntax_error(
    level: Level, fault: SyntaxFault, block: Block, key: str | None, at: Location
) -> Diagnostic:
    subject = f"entry '{key}'" if key else f"this @{block.type or 'entry'}"
    outcome = "is left out" if block.fatal else "is still used"
    advice = f" ({fault.fix})" if fault.fix else ""
    text = f"syntax error: {fault.cause}{advice}; {subject} {outcome}"
    return _from_subsystem(level, fault.rule, text, at, key, "")


def invalid_macro(macro: StringDefinition, key: str | None) -> Diagnostic:
    """Return the error for an entry, or without a key a preamble, that uses an invalid macro."""
    file, block, field, _ = macro
    assert block.fatal
    offset, cause, fix, rule, _ = block.fatal
    subject = f"entry '{key}'" if key else "a @preamble"
    text = f'the macro "{field.name}" has {cause} ({fix}); {subject} uses it, and is left out'
    return _from_subsystem(Level.ERROR, rule, text, file.locate(offset), key, "error: ")


def warn(report: Reporter, rule: str, text: str, at: Location, key: str | None) -> None:
    report.add(_from_subsystem(Level.WARN, rule, text, at, key, "warning: "))


def report_expansion(
    report: Reporter, expansion: Expansion, name: str, at: Location, key: str | None = None
) -> None:
    """Report what went wrong in expanding the field or macro `name`."""
    subject = f"\"{name}\" of entry '{key}'" if key else f'"{name}"'
    for macro in dict.fromkeys(expansion.undefined):
        fix = "define it with @string, or put it in braces"
        warn(report, "undefined-macro", f'undefined macro "{macro}" in {subject}; {fix}', at, key)
    if expansion.limit:
        text = f"{subject} expands past the limit of {expansion.limit}, and is left out"
        report.add(_from_subsystem(Level.ERROR, "limit", text, at, key, "error: "))


def _from_subsystem(
    level: Level, rule: str, text: str, at: Location, key: str | None, label: str
) -> Diagnostic:
    message = f"BibTeX subsystem: {at.file}, line {at.line}, {label}{text}"
    return Diagnostic(level, rule, message, at, key, plain=text)
