"""Which records some documents need, or single chapters that they `\\include`."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile

from biberstream.run.pipelines import document_stages
from biberstream.run.runner import control_name, document_settings, find_control
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.files import find_file
from biberstream.stream.engine import run_to_end
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.model.records import Database, Draft, Edit, Editing, Record
from biberstream.stream.model.section import DataList, Section
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Run, Stage, item_stage
from biberstream.stream.text.tex import compose
from biberstream.tools import auxiliary
from biberstream.tools.auxiliary import find_aux, text_of
from biberstream.tools.tex_files import cited_keys, tex_files
from biberstream.tools.trace import TracedSources, by_section, traced

_BIBLATEX_CITATION = re.compile(r"\\abx@aux@cite(?:\{\d+\})?\{(.*)\}|\\abx@aux@nociteall")
_DEEPEST = 4


def stem_of(name: str) -> str:
    return re.sub(r"\.(?:aux|bcf|tex)\Z", "", name)


def load(name: str, options: Options, report: Reporter) -> Settings:
    """Return the settings of a document. Those of a chapter cite only what the chapter does."""
    stem = stem_of(name)
    is_whole = find_control(control_name(stem), options) or find_aux(stem, options)
    name, part = (not is_whole and _including(stem, options)) or (name, "")
    if not name.endswith(".bcf") and (aux := find_aux(name.removesuffix(".tex"), options)):
        settings = auxiliary.load_aux(aux, options, report)
    else:
        control = control_name(stem_of(name))
        settings = document_settings(control, options, report, owns_output=False)
    return (_for_chapter(settings, name, part) if part else settings)._replace(goal=Goal.EXTRACT)


def _including(stem: str, options: Options) -> tuple[str, str] | None:
    """Return the main `.aux` file that includes a chapter, and the chapter's name in it."""
    from pathlib import Path

    path = find_control(f"{stem}.aux", options)
    chapter = Path(os.path.abspath(path or stem))
    for folder in chapter.parents[:_DEEPEST] if path else ():
        part = chapter.relative_to(folder).as_posix()
        mains = [aux for aux in folder.glob("*.aux") if rf"\@input{{{part}}}" in text_of(str(aux))]
        # The chapter's file was written with the latest of them.
        if main := max(set(mains) - {chapter}, key=os.path.getmtime, default=None):
            return os.path.relpath(main), part.removesuffix(".aux")
    return None


def _for_chapter(settings: Settings, main: str, part: str) -> Settings:
    inside = {source.path: source for source in tex_files(main, part)}
    outside = (source for source in tex_files(main) if source.path not in inside)
    # biblatex writes all citations to the main file, and does not mark where a chapter ends.
    after = text_of(main).partition(rf"\@input{{{part}.aux}}")[2].partition(r"\@input{")[0]
    keys = {compose(key or "*") for key in _BIBLATEX_CITATION.findall(after)}
    words = {word for each in inside.values() for word in re.split(r"[\s,{}]", compose(each.text))}
    keys -= {key for source in outside for key, _ in cited_keys(source)} - words
    keys |= {key for source in inside.values() for key, _ in cited_keys(source)}
    keys.update(auxiliary.citations_in_aux(auxiliary.beside(main, f"{part}.aux")))
    sections = []
    for plan in settings.sections:
        citations = plan.citations._replace(
            keys={key: citation for key, citation in plan.citations.keys.items() if key in keys},
            everything=plan.citations.everything if "*" in keys else None,
        )
        sections.append(plan._replace(citations=citations))
    return settings._replace(sections=tuple(sections))


def joined(documents: Sequence[Settings]) -> Settings:
    """Return the settings of the first document, with the sections and fields of the others."""
    settings, *others = documents
    for other in others:
        if other.runs_bibtex != settings.runs_bibtex:
            message = (
                f"Of '{settings.control_path}' and '{other.control_path}', one uses BibTeX and "
                "one biber; make an extract for each"
            )
            raise BiberstreamError("bad-option", message)
        start = max((plan.number + 1 for plan in settings.sections), default=0)
        place = partial(_as_seen_from, settings, other)
        plans = (
            plan._replace(number=start + plan.number, sources=(*map(place, plan.sources or ()),))
            for plan in other.sections
        )
        mapped = (step.settings.get("field_source") for each in other.maps for step in each.steps)
        settings = auxiliary.with_fields(settings, [*other.model.fields, *filter(None, mapped)])
        settings = settings._replace(sections=(*settings.sections, *plans))
    return settings


def _as_seen_from(first: Settings, other: Settings, source: SourceSpec) -> SourceSpec:
    """A document in another folder may mean another file by the same name."""
    find = partial(find_file, source.name, input_directory=first.options.input_directory)
    path = None if source.is_remote else find(beside=other.control_path)
    if path and path != find(beside=first.control_path):
        return source._replace(name=path)
    return source


async def select_entries(settings: Settings, report: Reporter) -> tuple[list[DataList], Run]:
    """Make a traced run that stops before labels and sorting."""
    fetch, parse, *later = takewhile(lambda stage: stage.takes is not Kind.LISTS, document_stages())
    # Nothing needs an entry that only a dropped field links to.
    drop_links = dropping((LINK_FIELDS & settings.options.drop - {"entryset"}).__contains__)
    stages = [fetch, parse, auxiliary.bibtex_keys(), drop_links, *later]
    return await run_to_end(traced(stages), settings, report)


def dropping(is_dropped: Callable[[str], bool]) -> Stage:
    """Make a stage that removes fields from records, both before and after their other edits."""

    def drop(draft: Draft, editing: Editing) -> bool:
        for each in (draft, *editing.created.values()):
            for field in list(filter(is_dropped, each.fields)):
                each.fields.pop(field, None)
        return True

    def add_edits(database: Database) -> Database:
        edit = Edit("--drop", drop)
        return database.with_edits(first=[edit], last=[edit])

    return item_stage("drop", Kind.RECORDS, Kind.RECORDS, lambda run: add_edits)


def needed_records(
    lists: Sequence[DataList], sources: TracedSources
) -> dict[Record, list[Section]]:
    """Return the sections that need each record, in the order of the sources."""
    users = defaultdict(list)
    for data_list, *_ in by_section(lists):
        section, entries = data_list.section, data_list.entries
        # An entry that a map created has the record that it was created from.
        records = {entry.record for entry in entries}
        # A cited entry that a map discards must be discarded again, or it would count as missing.
        cited = {section.aliases.get(key, key) for key in section.plan.citations.keys}
        if lost := cited.difference(section.missing, (entry.key for entry in entries)):
            for record in filter(None, map(sources.index(section).get, lost)):
                draft = sources.before_maps(record.read(Reporter()), section)
                if draft and not sources.map(draft, section)[0]:
                    records.add(record)
        for needed in records:
            users[needed].append(section)
    return {record: users[record] for record in sources.database_of if record in users}
