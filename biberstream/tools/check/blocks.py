"""Rules for the text between entries, and for what only shows when blocks are compared."""

import re
from collections.abc import Iterator

from biberstream.library.conflicts import conflicts
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.rules import report_unknown_rules
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.model.ignoring import IGNORE_COMMENT, named_rules
from biberstream.tools.check.findings import Context, Finding, library_rule
from biberstream.tools.check.places import FileSpan, block_at, text_of

_ENTRY_WITHOUT_AT = re.compile(
    r"^[^\S\n]*+[A-Za-z]++[^\S\n]*+\{\s*+(?P<key>[^\s,={}]++)\s*+,\s*+[\w-]++\s*+=", re.MULTILINE
)
_FEW = 5


@library_rule("merge-conflict")
def merge_conflict(context: Context) -> Iterator[Finding]:
    """Git's conflict markers are in a file, so both versions of the entries are read.

    Example: <<<<<<< HEAD @misc{a,} ======= @misc{b,} >>>>>>> main => @misc{a,} @misc{b,}
    """
    problem = "A merge conflict is not resolved: both versions are read"
    for file in context.files.values():
        yield from (Finding(problem, FileSpan(file, *marker)) for marker in conflicts(file))


@library_rule("stray-entry")
def stray_entry(context: Context) -> Iterator[Finding]:
    """An entry starts inside a comment, or lacks its `@`, so it is not read as you may expect.

    Example: misc{a, title = {Moths}} @misc{b,} => @misc{a, title = {Moths}} @misc{b,}
    """
    for file, found in _between_blocks(_ENTRY_WITHOUT_AT, context):
        key = found["key"]
        problem = f"Entry '{key}' lacks its @, and is not read; to keep it out, use @comment{{…}}"
        yield Finding(problem, FileSpan(file, found.start(), found.end("key")), key)


@library_rule("unknown-rule")
def unknown_rule(context: Context) -> Iterator[Finding]:
    """An option or an ignore comment names no rule, so it has no effect.

    Example: % biberstream: ignore bad-dio => % biberstream: ignore bad-doi
    """
    for file, found in _between_blocks(IGNORE_COMMENT, context):
        collected = Reporter()
        report_unknown_rules(named_rules(found[1]), collected)
        for each in collected.diagnostics:
            yield Finding(each.message, FileSpan(file, *found.span(1)))


def _between_blocks(
    pattern: re.Pattern[str], context: Context
) -> Iterator[tuple[BibFile, re.Match[str]]]:
    for file in context.files.values():
        for start, end in file.gaps.items():
            yield from ((file, found) for found in pattern.finditer(file.text, start, end))


@library_rule("duplicate-key", restates=True)
def duplicate_key(context: Context) -> Iterator[Finding]:
    """An earlier entry has the same key, so this one can never be cited.

    Example: @misc{a, note={1}} @misc{a, note={2}} => @misc{a, note={1}} @misc{b, note={2}}
    """
    for each in context.reported_as("duplicate-key"):
        block = block_at(each.place)
        file, first = context.first_with_key.get(each.key or "", (None, None))
        entry = context.by_key.get(each.key or "")
        if entry and not block and entry.locate() == each.place:
            yield each  # An export's reader has given it a key of its own, and says so.
        elif not (block and file and first and first is not block):
            where = f" at {entry.locate()}" if entry else ""
            yield each.restated(f"the entry{where} has the same key")
        elif differences := _differences(first, block):
            problem = f"the entry at {file.locate(first.start)} has the same key, but differs in"
            yield each.restated(f"{problem} {', '.join(differences)}; only one is read")
        else:
            problem = f"an identical copy of the entry at {file.locate(first.start)}; delete it"
            yield each.restated(problem, group="identical")


def _differences(*blocks: Block) -> list[str]:
    one, other = ({fold(f.name): text_of(f) for f in block.fields} for block in blocks)
    names = [name for name in one | other if one.get(name) != other.get(name)]
    return names if blocks[0].type == blocks[1].type else ["its type", *names]


@library_rule("undefined-macro", restates=True, explains=("missing-field", "bad-name"))
def undefined_macro(context: Context) -> Iterator[Finding]:
    """A value uses a `@string` that does not exist, so that text is missing from the entry.

    Example: journal = Nature => journal = {Nature}
    """
    reported = {(each.place, each.key): each for each in context.reported_as("undefined-macro")}
    uses = {each: _undefined_in(each, context) for each in reported.values()}
    count = len({fold(macro) for macros in uses.values() for macro in macros})
    advice = "define it with @string, name the file that does, or put it in braces"
    if count > _FEW:
        advice = f"it is one of {count}; if a file of macros is missing, name it before this one"
    for each, macros in uses.items():
        problem, group = each.problem, ""
        if macros:
            problem = f"undefined macro \"{macros[0]}\" in '{each.field}'; {advice}"
            group = fold(macros[0])
        found = each.restated(problem, "many" if count > _FEW else group)
        yield found if each.key else found._replace(subject="A @string or @preamble")


def _undefined_in(each: Finding, context: Context) -> list[str]:
    entry = context.by_key.get(each.key or "")
    record = entry.record if entry else None
    return record.undefined_macros(each.field) if isinstance(record, BibRecord) else []
