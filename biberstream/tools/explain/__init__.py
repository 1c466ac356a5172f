"""`--explain`: why one entry came out as it did, in each section and list. It writes no file."""

import sys
from collections.abc import Iterable, Iterator, Sequence

from biberstream.run.pipelines import document_stages
from biberstream.run.runner import control_name, document_settings
from biberstream.sinks.shared.listing import is_shown
from biberstream.stages.label import label
from biberstream.stages.sort import sort
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.base.hints import Hints
from biberstream.stream.base.line_writer import LineWriter
from biberstream.stream.base.messages import json_line, one_line, redact_all
from biberstream.stream.engine import run_to_end
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import compose
from biberstream.tools.explain.facts import Fact, SectionContext, placed
from biberstream.tools.explain.inclusion import why_absent, why_present
from biberstream.tools.explain.origins import dropped, fields, not_inherited
from biberstream.tools.explain.placing import in_list
from biberstream.tools.trace import TracedSources, by_section, traced

_Topic = tuple[str, str, Iterable[Fact]]
"""The end of a rule's name, a heading, and what stands under it."""
_LONGEST_VALUE = 200


async def run_explain(files: Sequence[str], options: Options, report: Reporter) -> None:
    control, key = control_name(files[0]), options.explain or ""

    def pass_on(diagnostic: Diagnostic) -> None:
        # The explanation holds the entry's own problems, and those of others are beside the point.
        is_fatal = diagnostic.level is Level.ERROR and diagnostic.key is None
        is_relevant = diagnostic.level >= Level.WARN and diagnostic.key in (None, key)
        if is_fatal or (options.strict and is_relevant):
            report.add(diagnostic)

    quiet = Reporter(pass_on)
    settings = document_settings(control, options.replace(progress=False), quiet, owns_output=False)
    # An explanation shows no hash, and OpenSSL is slow to load.
    lighter = {stage.name: stage for stage in (label(hashes=False), sort(hashes=False))}
    stages = traced(lighter.get(stage.name, stage) for stage in document_stages())
    text = write(key, *await run_to_end(stages, settings, quiet))
    screen = LineWriter.of_stream("standard output", sys.stdout)
    screen.write_line(text.removesuffix("\n"))
    if screen.failure and not isinstance(screen.failure, BrokenPipeError):
        message = f"Cannot write to standard output: {screen.failure.strerror}"
        raise BiberstreamError("cannot-write", message)


def write(key: str, lists: Sequence[DataList], run: Run) -> str:
    """Explain a key or alias in a traced run. Raises BiberstreamError if there is none such."""
    key = compose(key)
    sources = TracedSources(lists, run.settings)
    contexts = [SectionContext(of_section, sources, run) for of_section in by_section(lists)]
    found = {context: entry for context in contexts if (entry := context.find(key))}
    for context in contexts:
        if not found and key in context.records:
            found[context] = context.read(context.records[key])
    if not found:
        raise _unknown(key, contexts, sources)
    absences = [_absence(key, context) for context in contexts if context not in found]
    lines: list[str] = []
    for context, entry in found.items():
        title = placed(f"@{entry.type} '{entry.key}'", entry.locate())
        title += f", alias '{key}'" if key != entry.key else ""
        title += f", in section {context.section.number}" if run.settings.sections[1:] else ""
        topics = list(_topics(entry, context))
        if context is next(reversed(found)):
            topics.append(("inclusion", "Not in other sections", absences))
        lay_out = _as_json if run.settings.options.log_format == "json" else _as_text
        lines += lay_out(entry, title, topics)
    return "\n".join(lines).rstrip("\n") + "\n"


def _topics(entry: Entry, context: SectionContext) -> Iterator[_Topic]:
    problems = [Fact(problem.message, "", problem.location) for problem in context.problems(entry)]
    is_printed = context.has(entry) and is_shown(entry, context.settings)
    if context.has(entry):
        heading = "Included" if is_printed else "Not listed, but used"
        yield "inclusion", heading, map(Fact, why_present(entry, context))
    else:
        yield "inclusion", "Not included", [Fact(why_absent(entry, context))]
    yield "field", "Fields", fields(entry, context)
    yield "dropped", "Dropped", dropped(entry, context)
    parent = context.entries.get(entry.text("crossref"))
    if parent and context.has(entry) and entry.is_listed:
        yield "dropped", f"Not inherited from '{parent.key}'", not_inherited(entry, parent, context)
    yield "warning", "Warnings", problems
    for data_list in context.lists if is_printed else ():
        plan = data_list.plan
        if item := next((item for item in data_list.items if item.entry is entry), None):
            yield "list", f"In the list {plan.name}", in_list(item, data_list, context)
        elif plan.filters:
            tests = (" or ".join(f"{f.test}={f.value}" for f in group) for group in plan.filters)
            fact = Fact(f"the list takes only entries with {' and '.join(tests)}")
            yield "list", f"Not in the list {plan.name}", [fact]


def _absence(key: str, context: SectionContext) -> Fact:
    reason = "none of its sources has this key"
    if record := context.records.get(key):
        reason = why_absent(context.read(record), context)
    return Fact(reason, f"section {context.section.number}")


def _unknown(key: str, contexts: list[SectionContext], sources: TracedSources) -> BiberstreamError:
    for damage in (damage for database in sources.databases for damage in database.damaged):
        if damage.key == key:
            return BiberstreamError(*damage[1:5])
    keys = Hints(known for context in contexts for known in (*context.records, *context.entries))
    unknown = f"No source has the key '{key}'{keys.hint(key)}"
    message = unknown if contexts else "The document cites nothing"
    return BiberstreamError("missing-key", message, key=key)


def _as_text(entry: Entry, title: str, topics: Iterable[_Topic]) -> Iterator[str]:
    lines = [title, "=" * len(title), ""]
    for _, heading, facts in topics:
        if rows := list(_rows(list(facts))):
            lines += (heading, *rows, "")
    return (one_line(redact_all(line)) for line in lines)


def _rows(facts: list[Fact]) -> Iterator[str]:
    heads = [(fact.label, str(fact.at or "")) for fact in facts]
    widths = [max(map(len, column)) for column in zip(*heads, strict=True)]
    for head, fact in zip(heads, facts, strict=True):
        start = "  " + "".join(f"{t:{n}}  " for t, n in zip(head, widths, strict=True) if n)
        text = redact_all(fact.text)  # Once it is cut, a login may no longer look like one.
        is_long = fact.label and len(text) > _LONGEST_VALUE
        yield (start + (f"{text[:_LONGEST_VALUE]}..." if is_long else text)).rstrip()
        yield from (f"{'':{len(start)}}- {note}" for note in fact.notes)


def _as_json(entry: Entry, title: str, topics: Iterable[_Topic]) -> Iterator[str]:
    """Each line has the members of any other line of the log."""
    for rule, heading, facts in (("entry", "", [Fact(title, "", entry.locate())]), *topics):
        for text, name, at, notes in facts:
            statement = ": ".join(filter(None, (heading, name, text)))
            message = redact_all("; ".join((statement, *notes)))
            yield json_line(Diagnostic(Level.INFO, f"explain-{rule}", message, at, entry.key))
