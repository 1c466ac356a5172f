"""A document that uses BibTeX, known by its `.aux` file: what it cites, and from where."""

import os
import re
from collections.abc import Iterator
from contextlib import aclosing
from copy import copy

from biberstream.run import find_control
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import find_file
from biberstream.stream.loop import Stream
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.model import FieldSpec, TypeSpec
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Run, Stage, optional
from biberstream.stream.text.tex import compose, split_commas
from biberstream.tailoring import with_built_in_maps

BIBLATEX_ONLY = frozenset(("bad-month", "bad-year"))
"""The rules that a BibTeX document need not keep: its styles print these fields as they are."""

# As in BibTeX, only a command that starts a line counts.
_COMMAND = re.compile(r"\\(citation|bibdata|bibstyle|@input)\{([^{}]*+)\}")
_COMMENT = re.compile(r"%.*")
_STYLE_FIELDS = re.compile(r"^[ \t]*+ENTRY\s*+\{([^{}]*+)\}", re.MULTILINE | re.IGNORECASE)
# Nothing sets the function of an entry type apart, except that the others mostly have dots.
_STYLE_TYPE = re.compile(r"^[ \t]*+FUNCTION\s*+\{\s*+([a-z]++)\s*+\}", re.MULTILINE | re.IGNORECASE)


def find_aux(name: str, options: Options) -> str | None:
    """Give the `.aux` file that `doc` or `doc.aux` stands for, unless the document uses biblatex.

    A control file may be left over from before a document went to BibTeX, so the `.aux` decides.
    """
    stem = name.removesuffix(".aux")
    path = find_control(f"{stem}.aux", options)
    if path is None:
        return None
    commands = list(_commands(path, Reporter()))
    if any(command == "bibstyle" and text == "biblatex" for command, text, _ in commands):
        return None
    has_databases = any(command == "bibdata" for command, _, _ in commands)
    if has_databases or (stem != name and not find_control(f"{stem}.bcf", options)):
        return path
    return None


def load_aux(path: str, options: Options, report: Reporter) -> Settings:
    report.info("progress", f"Reading '{path}'")
    settings = with_built_in_maps(load_standalone(options, report))
    sources: list[SourceSpec] = []
    for command, text, at in _commands(path, report):
        if command == "bibdata":
            names = (name.removesuffix(".bib") + ".bib" for name in split_commas(text))
            sources += (SourceSpec(name, "bibtex", glob=False) for name in names)
        elif command == "bibstyle":
            settings = _with_style(settings, text, at, report)
    if not sources:
        message = rf"'{path}' names no database: its document has no \bibliography"
        raise BiberstreamError("no-source", message, Location(path))
    keys = {key: Citation(order, 1) for order, key in enumerate(citations_in_aux(path), 1)}
    citations = Citations(keys, keys.pop("*", None))
    section = settings.sections[0]._replace(citations=citations, sources=(*dict.fromkeys(sources),))
    return settings._replace(sections=(section,), control_path=path)


def citations_in_aux(path: str) -> dict[str, Location]:
    """Give the place of the first citation of each key, in their order."""
    places: dict[str, Location] = {}
    for command, text, at in _commands(path, Reporter()):
        if command == "citation":
            for key in split_commas(text):
                places.setdefault(compose(key), at)
    return places


def is_bibtex_document(settings: Settings) -> bool:
    return (settings.control_path or "").endswith(".aux")


def _commands(path: str, report: Reporter) -> Iterator[tuple[str, str, Location]]:
    """Give the commands for BibTeX in their order, with those of each `\\include`d part."""
    seen = {os.path.realpath(path)}
    open_files = [_commands_of_file(path)]
    while open_files:
        found = next(open_files[-1], None)
        if found is None:
            open_files.pop()
            continue
        command, text, at = found
        part = os.path.join(os.path.dirname(path), text)
        if command != "@input":
            yield found
        elif not os.path.isfile(part):
            report.warn("missing-control", f"Cannot find '{part}', so its citations are missed", at)
        elif os.path.realpath(part) not in seen:
            seen.add(os.path.realpath(part))
            open_files.append(_commands_of_file(part))


def _commands_of_file(path: str) -> Iterator[tuple[str, str, Location]]:
    for number, line in enumerate(_text_of(path).split("\n"), 1):
        if found := _COMMAND.match(line):
            yield found[1], found[2].replace('"', ""), Location(path, number)


def _text_of(path: str) -> str:
    return read_file(path).decode("utf-8-sig", "replace")


def _with_style(settings: Settings, name: str, at: Location, report: Reporter) -> Settings:
    """Add to the data model the style's own types and fields, such as IEEEtran's `assignee`."""
    file = name.removesuffix(".bst") + ".bst"
    path = find_file(file, input_directory=settings.options.input_directory, beside=at.file)
    style = _COMMENT.sub("", _text_of(path)) if path else ""
    declared = _STYLE_FIELDS.search(style)
    if not declared:
        message = f"Cannot find the style '{file}', so fields that only it reads count as unknown"
        report.warn("missing-source", message, at)
        return settings
    renamed = {step.settings.get("field_source") for each in settings.maps for step in each.steps}
    names = [name for name in declared[1].lower().split() if name not in renamed]
    model = copy(settings.model)
    model.fields = {name: FieldSpec(name, name, False, "literal") for name in names} | model.fields
    model.types = {
        name.lower(): TypeSpec(name) for name in _STYLE_TYPE.findall(style)
    } | model.types
    return settings._replace(model=model)


def ignore_case_of_keys() -> Stage:
    """For a BibTeX document, let a citation or a `crossref` find its entry in any case.

    A barrier, since a parent may be in a later source than its child.
    """

    async def apply(upstream: Stream[Database], run: Run) -> Stream[Database]:
        async with aclosing(upstream):
            databases = [database async for database in upstream]
        records = {r.key.lower(): r for each in databases[::-1] for r in reversed(each.records)}
        for key in run.settings.sections[0].citations.keys:
            if (record := records.get(key.lower())) and record.key != key:
                record.aliases = ",".join(filter(None, (record.aliases, key)))

        def respell_crossref(draft: Draft, editing: Editing) -> bool:
            if parent := records.get(draft.fields.get("crossref", "").lower()):
                draft.fields["crossref"] = parent.key
            return True

        for database in databases:
            yield database.with_edits(last=[Edit("BibTeX's rules for keys", respell_crossref)])

    stage = Stage("ignore case", Kind.RECORDS, Kind.RECORDS, apply)
    return optional(stage, lambda run: is_bibtex_document(run.settings))
