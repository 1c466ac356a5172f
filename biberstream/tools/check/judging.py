"""From all that a run has read and reported to its findings: each fault once, at its place."""

from collections.abc import Iterator

from biberstream.library.duplicates import own_fields
from biberstream.stages.repair.fatal import FatalText
from biberstream.stages.repair.fields import pieces_of
from biberstream.stages.repair.repairer import Repairer, is_on, is_ruled_out
from biberstream.stages.repair.rule import Content
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.base.rules import RULE_MODULES, Rule, rules_in
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import fold, is_macro
from biberstream.stream.loop import until_cancelled
from biberstream.stream.model.entry import Entry
from biberstream.tools.check.findings import Context, Finding, LibraryRule
from biberstream.tools.check.places import block_at, field_at, ignored_at
from biberstream.tools.check.written import FileChecker, Observation

_IMPLIED_BY = {"key-case": "missing-key", "missing-key": "syntax", "date-conflict": "bad-month"}
"""A finding says nothing new if the same key has one under the other rule."""


def judge(context: Context, in_script: bool = False) -> list[Finding]:
    """Return the findings of the rules that are on, less those that comments silence.

    A database is judged as it is saved. A document or a script is judged by what it makes of that.
    """
    fatal = FatalText(context.settings)
    context.settings = settings = fatal.with_engine()  # pdfLaTeX switches one more rule on.
    written: list[Finding] = []
    unclear: set[str] = set()
    for file in context.files.values():
        checker = FileChecker(file, settings, declared=fatal.declared or ())
        found = _in_writing(checker.observe(context.by_key), context)
        written += found if file.is_exact else (finding._replace(fix=()) for finding in found)
        unclear |= checker.unclear
    entries = context.entries
    if in_script or settings.control_path:
        repairer = Repairer(settings, modules=RULE_MODULES)
        written = [f for f in written if not _is_fixed(f, context, repairer, fatal)]
    elif not (settings.options.configfile or settings.options.enable_rule):
        # With no source map between the file and LaTeX, a second search would find nothing new.
        entries = [e for e in entries if e.key in unclear or not isinstance(e.record, BibRecord)]
    findings = [*_as_typeset(written, entries, context, fatal), *written, *_in_library(context)]
    return [
        finding._replace(group="") if context.is_thorough else finding
        for finding in _without_consequences(findings)
        if not is_ruled_out(finding.rule, settings)
        and finding.rule not in ignored_at(finding.place)
    ]


def _in_writing(observed: list[Observation], context: Context) -> Iterator[Finding]:
    options = context.settings.options
    for finding, remark, is_sure, is_fixed_in_run in observed:
        if (options.repair and is_fixed_in_run) or _is_not_printed(finding):
            continue
        if is_sure and (finding.fix or not _is_shadowed(finding, context)):
            yield finding
        elif remark and remark.rule in options.enable_rule:
            problem = f"field '{finding.field}': {remark.text}"
            yield finding._replace(rule=remark.rule, problem=problem)


def _is_not_printed(finding: Finding) -> bool:
    block = (finding.rule, finding.field) == ("stray-text", "publisher") and block_at(finding.place)
    return bool(block and block.type == "article")


def _is_shadowed(finding: Finding, context: Context) -> bool:
    """Whether it is in an entry that is not read, for another has its key."""
    entry = context.by_key.get(finding.key or "")
    return entry is not None and block_at(context.place_of(entry)) is not block_at(finding.place)


def _is_fixed(finding: Finding, context: Context, repairer: Repairer, fatal: FatalText) -> bool:
    """Whether a source map or a script's stage has done away with a fault of the file."""
    entry = context.by_key.get(finding.key or "")
    is_text = repairer.kind_of(finding.field) in (Content.PROSE, Content.DOI)
    if not (entry and entry.record and (is_text or finding.rule in fatal.rules)):
        return False

    def has_fault(text: str) -> bool:
        return any(rule.name == finding.rule for rule, _ in repairer.faults(finding.field, text))

    names = (name for name in entry.fields if context.written_name(entry, name) == finding.field)
    if any(has_fault(text) for name in names for text in pieces_of(entry.fields[name])):
        return False
    # Some faults are in the spelling alone, and no entry shows them.
    return has_fault(entry.record.read(Reporter()).fields.get(finding.field, ""))


def _as_typeset(
    written: list[Finding], entries: list[Entry], context: Context, fatal: FatalText
) -> Iterator[Finding]:
    """Yield what only entries show: the faults of maps, other files' macros and other formats."""
    known = {(finding.rule, finding.key or finding.field) for finding in written}
    repairer = Repairer(context.settings, modules=RULE_MODULES)
    for entry in until_cancelled(entries):
        fields = own_fields(entry)
        of_doi = repairer.faults("doi", entry.text("doi")) if "doi" in fields else ()
        faults = [*fatal.faults(entry, fields.items()), *(("doi", r, f[0]) for r, f in of_doi)]
        for field, rule, fault in faults:
            if (rule.name, entry.key) in known:
                continue
            finding = context.finding(entry, field, "")
            pieces = spelled.pieces if (spelled := field_at(finding.place)) else ()
            macros = [fold(piece.text) for piece in pieces if is_macro(piece.text)]
            if not any((rule.name, macro) in known for macro in macros):
                problem = f"{fault.what} in field '{finding.field}' {fault.effect}"
                yield finding._replace(rule=rule.name, problem=problem, group=" ".join(macros))


def _in_library(context: Context) -> Iterator[Finding]:
    rules = rules_in(RULE_MODULES, LibraryRule)
    searches = {rule.find: rule.name for rule in rules if is_on(rule, context.settings)}
    for find, name in until_cancelled(searches.items()):
        yield from (each if each.rule else each._replace(rule=name) for each in find(context))
    restated = {rule.name for rule in rules if rule.restates}
    yield from (finding for finding in context.reported if finding.rule not in restated)


def _without_consequences(findings: list[Finding]) -> Iterator[Finding]:
    """One cause gives one finding: the first that names it, unless another is an error."""
    explains = {rule.name: rule.explains for rule in rules_in(RULE_MODULES, Rule)}
    explained = {(rule, f.key, f.field) for f in findings for rule in explains.get(f.rule, ())}
    searched = {(f.rule, f.key, f.field) for f in findings if f.subject}
    keys = {(finding.rule, finding.key) for finding in findings}
    for finding in dict.fromkeys(findings):
        place = finding.rule, finding.key, finding.field
        is_repeat = place in searched and not finding.subject and finding.level is Level.WARN
        is_implied = (_IMPLIED_BY.get(finding.rule), finding.key) in keys
        if finding.fix or not (place in explained or is_repeat or is_implied):
            yield finding
