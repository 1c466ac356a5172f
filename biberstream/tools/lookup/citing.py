"""`--lookup`: a cited identifier that no source has is fetched, and kept in a file.

That file is the last source of every section. Since sources are pulled, it is reached only when
all others have been parsed and a key is still wanted, and just then it is brought up to date.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import aclosing
from os.path import exists, realpath
from typing import Any

from biberstream.library.locking import locked
from biberstream.run.outputs import Output
from biberstream.run.pipelines import document_stages
from biberstream.run.runner import control_name, document_settings, produce
from biberstream.run.targets import document_format, document_output_path, refuse_to_overwrite
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.bib.file import is_sound
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import is_citable, is_key
from biberstream.stream.model.plan import SectionPlan
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.model.values import identifiers
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.stream.text.tex import split_commas
from biberstream.tools.lookup.appending import AppendTarget, fresh_key

_Spellings = dict[identifiers.Identifier, list[str]]
"""The keys by which each work is cited."""


def with_lookup(stages: Sequence[Stage], path: str) -> list[Stage]:
    """Return a document's stages, with the file at `path` as a last source."""
    spec = SourceSpec(path, "bibtex", glob=False)

    def adapted(stage: Stage) -> Stage:
        def moved(plan: SectionPlan) -> SectionPlan:
            # The document may name the file too, before it exists.
            others = [s for s in plan.sources or () if realpath(s.name) != realpath(path)]
            last = [spec] if stage.identity is Builtin.SELECT else []
            return plan._replace(sources=(*others, *last))

        def apply(items: Stream[Any], run: Run) -> Stream[Any]:
            sections = tuple(map(moved, run.settings.sections))
            run = run._replace(settings=run.settings._replace(sections=sections))
            if stage.identity is Builtin.PARSE:
                return _parse_and_complete(stage, items, spec, run)
            return stage.apply(items, run)

        reads_sources = stage.takes in (Kind.NOTHING, Kind.SOURCES, Kind.RECORDS)
        return stage._replace(apply=apply) if reads_sources else stage

    return list(map(adapted, stages))


async def _parse_and_complete(
    parse: Stage, sources: Stream[Source], spec: SourceSpec, run: Run
) -> Stream[Database]:
    offered: defaultdict[SourceSpec, set[str]] = defaultdict(set)
    """The keys that each of the document's own sources has."""
    plans = run.settings.sections

    def is_offered(key: str, plan: SectionPlan) -> bool:
        return key in plan.citations.sets or any(key in offered[s] for s in plan.sources or ())

    async def then_the_file() -> Stream[Source]:
        async with aclosing(sources):
            async for source in sources:
                yield source
        lacking = (key for plan in plans for key in _cited(plan) if not is_offered(key, plan))
        if wanted := list(filter(identifiers.kind_and_value, dict.fromkeys(lacking))):
            await _complete(spec.name, wanted, run)
        if await run_in_thread(exists, spec.name):
            yield Source(spec, spec.name, await run_in_thread(read_file, spec.name))

    async with aclosing(parse.apply(then_the_file(), run)) as databases:
        async for database in databases:
            if database.spec is spec:
                # An entry that the author has copied to a source of their own is no duplicate.
                own = [r for r in database.records if not all(is_offered(r.key, p) for p in plans)]
                database = database.replace(records=own)
            else:
                keys = offered[database.spec]
                keys.update(damage.key for damage in database.damaged if damage.key)
                keys.update(k for r in database.records for k in (r.key, *split_commas(r.aliases)))
            yield database


def _cited(plan: SectionPlan) -> list[str]:
    citations = plan.citations
    return [member for key in citations.keys for member in citations.sets.get(key, (key,))]


async def _complete(path: str, cited: Sequence[str], run: Run) -> None:
    """Add the works that the file lacks. Another spelling of one that it has becomes an alias."""
    target = await run_in_thread(lambda: AppendTarget(path, run.settings, only_look=True))
    spellings = _by_identifier([key for key in cited if key not in target.keys], run.report)
    if not spellings:
        return
    # A run that has nothing to fetch is spared the start of all that fetches.
    from biberstream.tools.lookup.works import FoundWork, find_works

    found, added = await find_works(_lacking(target, spellings), run.settings.options), {}
    # Another run may have added to the file while this one waited for the network.
    async with locked([path]):
        try:
            target = await run_in_thread(AppendTarget, path, run.settings)
            taken = set(map(str.lower, target.keys))
            for identifier, keys in _lacking(target, spellings).items():
                if isinstance(work := found.get(identifier), FoundWork):
                    # Many DOIs have parentheses, which BibTeX allows in an alias but not in a key.
                    key = next(filter(is_key, keys), None) or fresh_key(work.entry.key, taken)
                    ids = ", ".join(each for each in keys if each != key)
                    fields = work.fields | ({"ids": ids} if ids else {})
                    if target.add(work.type, key, fields, run.report):
                        added[key] = work
                elif work:
                    # As for a key that no source has, and for a source that cannot be fetched.
                    report = run.report.warn if work.is_answer else run.report.error
                    report(work.rule, work.about(identifier), key=keys[0])
            places = target.save()
            for key, work in added.items():
                work.report(key, run.report, places[key])
        except BiberstreamError as error:
            run.report.add(error.diagnostic)  # The document still gets its other entries.


def _lacking(target: AppendTarget, spellings: _Spellings) -> _Spellings:
    """Return the works that the file does not have. Add aliases to those that it has."""
    kept = target.keys
    lacking = {each: keys for each, keys in spellings.items() if not kept.issuperset(keys)}
    for identifier, keys in _by_identifier(sorted(kept), Reporter()).items():
        entry = target.library.find(keys[0])
        if identifier in lacking and entry and is_sound(entry.block):
            target.add_aliases(entry, [key for key in lacking.pop(identifier) if key not in kept])
    return lacking


def _by_identifier(keys: Sequence[str], report: Reporter) -> _Spellings:
    spellings = defaultdict(list)
    for key in keys:
        try:
            identifier = identifiers.read_identifier(key)
        except ValueError as error:
            report.warn("bad-identifier", str(error), key=key)
            continue
        if is_citable(key):
            spellings[identifier].append(key)
        else:
            message = f"LaTeX cannot cite the key '{key}'; get the work with --add"
            report.warn("bad-identifier", message, key=key)
    return dict(spellings)


async def run_with_lookup(names: Sequence[str], options: Options, report: Reporter) -> None:
    assert options.lookup, "this is the mode of a document's run that has the option"
    control = control_name(names[0])
    settings = await run_in_thread(document_settings, control, options, report)
    format = document_format(settings.options)
    path = document_output_path(control, format, settings.options)
    refuse_to_overwrite(path, settings, SourceSpec(options.lookup))
    stages = with_lookup(document_stages(), options.lookup)
    await produce(stages, [Output(path, format)], settings, report, schemas=True)
