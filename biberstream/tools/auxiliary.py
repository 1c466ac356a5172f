"""A document that uses BibTeX, known by its `.aux` files: what it cites, and from where."""

import os
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import aclosing

from biberstream.run.runner import find_control
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.files import find_file
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.loop import Stream
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Goal, Settings, load_standalone
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.model import FieldSpec, TypeSpec
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Run, Stage, optional
from biberstream.stream.text.tex import compose, split_commas
from biberstream.stream.text.tex.pdftex import read_log

_BIBLATEX_ONLY = frozenset(("bad-month", "bad-year"))
"""The rules that a BibTeX document need not keep: its styles print these fields as they are."""

# As in BibTeX, only a command that starts a line counts.
_COMMAND = lazy_pattern(r"\\(citation|bibdata|bibstyle|@input)\{([^{}]*+)\}")
_WRITTEN_AUX = lazy_pattern(r"""(?m)^\\openout\d+ = [`"]*+(.+\.aux)["'.]*+$""")
_KEY = lazy_pattern(r"@\w++\{([^\s,{}]++)")
_SET = lazy_pattern(r"@set\{([^,]++),\s*+entryset = \{([^{}]*+)\}")
_COMMENT = lazy_pattern(r"%.*")
_STYLE_FIELDS = lazy_pattern(r"(?im)^[ \t]*+ENTRY\s*+\{([^{}]*+)\}")
# Nothing sets the function of an entry type apart, except that the others mostly have dots.
_STYLE_TYPE = lazy_pattern(r"(?im)^[ \t]*+FUNCTION\s*+\{\s*+([a-z]++)\s*+\}")


def find_aux(name: str, options: Options) -> str | None:
    """Return the `.aux` file that `doc` or `doc.aux` represents, unless the document uses biber.

    A control file may be left over from before a document went to BibTeX, so the `.aux` decides.
    """
    stem = name.removesuffix(".aux")
    if not (path := find_control(f"{stem}.aux", options)):
        return None
    has_databases = any(command == "bibdata" for command, _, _ in _commands(path, Reporter()))
    is_meant = has_databases or (stem != name and not find_control(f"{stem}.bcf", options))
    return path if is_meant else None


def load_aux(path: str, options: Options, report: Reporter) -> Settings:
    """Return settings with a section for the main file, and for each that names databases."""
    report.info("progress", f"Reading '{path}'")
    commands = list(_commands(path, report))
    styles = {text.removesuffix(".bst"): at for name, text, at in commands if name == "bibstyle"}
    databases: dict[str, list[str]] = {}
    for command, text, at in commands:
        if command == "bibdata":
            names = (name.removesuffix(".bib") + ".bib" for name in split_commas(text))
            databases.setdefault(at.file, []).extend(names)
    if not databases:
        message = rf"'{path}' names no database: its document has no \bibliography"
        raise BiberstreamError("no-source", message, Location(path))
    databases = {path: [name for names in databases.values() for name in names]} | databases
    # biblatex, REVTeX and achemso write a database of their own, for options, sets and footnotes.
    stem = os.path.basename(path).removesuffix(".aux")
    own = {f"{stem}Notes.bib", f"acs-{stem}.bib"}
    own.update(name for name in databases[path] if name.endswith("-blx.bib"))
    own_text = "".join(text_of(beside(path, name)) for name in own)
    sets = {key: tuple(split_commas(members)) for key, members in _SET.findall(own_text)}
    provided = {"biblatex-control", *_KEY.findall(own_text)} - sets.keys()
    if "biblatex" not in styles:
        options = options.replace(disable_rule=options.disable_rule | _BIBLATEX_ONLY)
    settings = load_standalone(options, report).with_built_in_maps()
    for name, at in styles.items():
        # The data model gains the style's own types and fields, such as IEEEtran's `assignee`.
        style = style_text(f"{name}.bst", settings, at.file)
        if not (fields := style_fields(style)):
            effect = "fields that only it reads count as unknown"
            report.warn("missing-source", f"Cannot find the style '{name}.bst', so {effect}", at)
        settings = with_fields(settings, fields)
        types = {each.lower(): TypeSpec(each) for each in _STYLE_TYPE.findall(style)}
        settings.model.types = types | settings.model.types
    cited: defaultdict[str, dict[str, Citation]] = defaultdict(dict)
    for order, (command, key, at) in enumerate(commands, 1):
        if command == "citation" and key not in provided:
            cited[at.file if at.file in databases else path].setdefault(key, Citation(order, 1))
    sections = []
    for number, (file, files) in enumerate(databases.items()):
        names = (name for name in dict.fromkeys(files) if name not in own)
        sources = tuple(SourceSpec(name, "bibtex", glob=False) for name in names)
        keys = cited[file]
        citations = Citations(keys, keys.pop("*", None), {k: sets[k] for k in sets if k in keys})
        plan = settings.sections[0]._replace(number=number, citations=citations, sources=sources)
        sections.append(plan)
    return settings._replace(sections=tuple(sections), control_path=path, bibtex_styles=(*styles,))


def citations_in_aux(path: str) -> dict[str, Location]:
    """Return the place of the first citation of each key."""
    commands = reversed([*_commands(path, Reporter())])
    return {key: at for command, key, at in commands if command == "citation"}


def _commands(path: str, report: Reporter) -> Iterator[tuple[str, str, Location]]:
    """Yield the commands for BibTeX in their order, from all the `.aux` files of a document."""
    seen = {os.path.realpath(path)}
    # The others come last, and as if they were included.
    others = [("@input", name, Location(path)) for name in _further_aux_files(path)]
    waiting = deque([*_commands_of_file(path), *others])
    while waiting:
        command, text, at = waiting.popleft()
        part = beside(path, text)
        if command != "@input":
            yield command, text, at
        elif not os.path.isfile(part):
            message = f"Cannot find '{part}', so its citations are not read"
            report.warn("missing-control", message, at)
        elif os.path.realpath(part) not in seen:
            seen.add(os.path.realpath(part))
            waiting.extendleft(reversed([*_commands_of_file(part)]))


def _further_aux_files(main: str) -> list[str]:
    """multibib, bibunits and the like write `.aux` files that the main one does not mention."""
    if log := read_log(main):
        return [name for name in _WRITTEN_AUX.findall(log) if os.path.isfile(beside(main, name))]
    # Without a log, take those that belong to no other file: LaTeX starts its own with \relax.
    text = text_of(main)
    is_main = text.startswith(r"\relax") and r"\@setckpt" not in text
    if not is_main or os.path.exists(main.removesuffix("aux") + "bcf"):
        return []
    names = sorted(name for name in os.listdir(beside(main, ".")) if name.endswith(".aux"))
    return [name for name in names if not text_of(beside(main, name)).startswith(r"\relax")]


def _commands_of_file(path: str) -> Iterator[tuple[str, str, Location]]:
    for number, line in enumerate(text_of(path).split("\n"), 1):
        if found := _COMMAND.match(line):
            command, text = found[1], found[2].replace('"', "")
            for each in map(compose, split_commas(text)) if command == "citation" else [text]:
                yield command, each, Location(path, number)


def beside(path: str, name: str) -> str:
    joined = os.path.join(os.path.dirname(path), name)
    return joined if ".." in joined else os.path.normpath(joined)  # A folder may be a link.


def text_of(path: str) -> str:
    """Return the text of one of a document's files, which is empty if there is no such file."""
    return read_file(path).decode("utf-8-sig", "replace") if os.path.isfile(path) else ""


def style_text(name: str, settings: Settings, near: str | None) -> str:
    """Return a style file without its comments, or "" if it is not found."""
    path = find_file(name, input_directory=settings.options.input_directory, beside=near)
    return _COMMENT.sub("", text_of(path)) if path else ""


def style_fields(style: str) -> list[str]:
    declared = _STYLE_FIELDS.search(style)
    return declared[1].lower().split() if declared else []


def with_fields(settings: Settings, names: Iterable[str]) -> Settings:
    """Add fields to the data model, unless it has them or a source map reads them."""
    renamed = {step.settings.get("field_source") for each in settings.maps for step in each.steps}
    added = {name: FieldSpec(name, name, False, "literal") for name in names if name not in renamed}
    return settings._replace(model=settings.model.replace(fields=added | settings.model.fields))


def bibtex_keys() -> Stage:
    """Where BibTeX is the reader, let a citation or a `crossref` find its entry as BibTeX does.

    That is in any case, and not by `ids`. An extract does follow `ids`, since it can write an
    entry under another key. A barrier: a parent may be in a later source than its child.
    """

    async def apply(upstream: Stream[Database], run: Run) -> Stream[Database]:
        async with aclosing(upstream):
            databases = [database async for database in upstream]
        last_first = [record for each in databases[::-1] for record in reversed(each.records)]
        records = {}
        for record in last_first:
            if run.settings.goal is Goal.EXTRACT:
                records.update(dict.fromkeys(split_commas(record.aliases.lower()), record))
            record.aliases = ""
        records |= {record.key.lower(): record for record in last_first}
        exact = {record.key for record in last_first}
        for key in {key: None for plan in run.settings.sections for key in plan.citations.keys}:
            if key not in exact and (found := records.get(key.lower())):
                found.aliases = ",".join(filter(None, (found.aliases, key)))

        def respell_crossref(draft: Draft, editing: Editing) -> bool:
            if parent := records.get(draft.fields.get("crossref", "").lower()):
                draft.fields["crossref"] = parent.key
            return True

        for database in databases:
            yield database.with_edits(last=[Edit("BibTeX's rules for keys", respell_crossref)])

    stage = Stage("BibTeX's keys", Kind.RECORDS, Kind.RECORDS, apply)
    return optional(stage, lambda run: run.settings.runs_bibtex)
