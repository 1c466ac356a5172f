"""What the command does to check databases, or the entries that a document cites."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from biberstream.run import Mode, control_name, find_control
from biberstream.stages.fetch import fetch
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stream.base.diagnostics import (
    BiberstreamError,
    Diagnostic,
    Level,
    Location,
    Reporter,
)
from biberstream.stream.base.limits import MAX_SOURCE_BYTES
from biberstream.stream.engine import running
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.sources import SourceSpec, file_order
from biberstream.stream.settings import Settings, load_document, load_standalone
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Stage
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose
from biberstream.tools.check.identifiers import lists_sound_numbers
from biberstream.tools.check.leftovers import find_leftovers
from biberstream.tools.check.stage import check

# biber's wording repeats the place for the sake of editors, and varies from section to section.
_PADDING = re.compile(r"^BibTeX subsystem: .*?, line \d+, (?:warning: |error: )?| \(section \d+\)")
_BLOCK_TYPE = re.compile(rb"^[ \t]*+@(\w++)", re.MULTILINE)
_OF_A_DOCUMENT = re.compile(r"\.(?:bcf|tex|ltx|aux|bbl|blg|log|pdf|run\.xml)\Z", re.IGNORECASE)
_IMPLIED_BY = {"key-case": "missing-key", "missing-key": "syntax", "date-conflict": "bad-month"}


def check_stages() -> list[Stage]:
    return [
        fetch(),
        parse(),
        find_leftovers(),
        repair_if_asked(),
        map_fields(),
        select(),
        resolve(),
        check(),
    ]


async def run_check(files: Sequence[str], options: Options, report: Reporter) -> None:
    """Check the databases among `files` as one library, and each document by itself."""
    heard = Reporter()
    controls = {name: _find_control(name, options) for name in files}
    databases = [name for name, control in controls.items() if not control]
    if len(databases) > 1:
        # A hook or a wildcard names files in no useful order.
        databases.sort(key=_only_defines_macros, reverse=True)
    jobs = [_library_settings(databases, options, heard)] if databases else []
    cited_at: dict[str, Location] = {}
    for control in filter(None, controls.values()):
        # Unlike a document's run, this leaves the .bbl alone if the file is malformed.
        root = xml.parse_xml(read_file(control), control)
        for citation in root.iter("{*}citekey"):
            cited_at.setdefault(compose(xml.text(citation).strip()), xml.locate(citation))
        jobs.append(load_document(root, options, heard))
    checked: list[Entry] = []
    try:
        for settings in jobs:
            checked += await _check(settings, heard)
    finally:
        order = file_order(source for settings in jobs for source in settings.sources)
        excused = set() if options.validate_datamodel else _excused(checked)
        for found in sorted(_findings(heard, cited_at), key=lambda found: order(found.location)):
            if found.rule not in options.disable_rule and (found.rule, found.key) not in excused:
                report.add(found)
    report.info("summary", f"Entries checked: {len({(e.file, e.key) for e in checked})}")


def _find_control(name: str, options: Options) -> str | None:
    """Give the path of the control file that a name stands for, unless it is a database's."""
    stem = _OF_A_DOCUMENT.sub("", name)
    is_document = stem != name
    if SourceSpec(name).is_remote or name.endswith(".bib"):
        return None
    if not is_document and Path(name).is_file():
        return None
    control = control_name(stem)
    if path := find_control(control, options):
        return path
    # The search for a database would end at `thesis.tex`, which TeX takes `thesis` to mean.
    if is_document or _OF_A_DOCUMENT.search(find_control(name, options) or ""):
        advice = "LaTeX writes it for a document that uses biblatex; or name the .bib files"
        raise BiberstreamError("missing-control", f"Cannot find '{control}'! {advice}")
    return None


def _only_defines_macros(name: str) -> bool:
    try:
        is_small = Path(name).is_file() and Path(name).stat().st_size <= MAX_SOURCE_BYTES
        data = Path(name).read_bytes() if is_small else b""
    except OSError:
        return False
    types = {found.lower() for found in _BLOCK_TYPE.findall(data)}
    return types - {b"preamble", b"comment"} == {b"string"}


def _library_settings(names: Sequence[str], options: Options, report: Reporter) -> Settings:
    settings = load_standalone(options, report)
    if options.configfile:
        # A user's maps replace the built-in ones in tool mode, but not in a document.
        built_in = [each for each in Settings.default().maps if each not in settings.maps]
        settings = settings._replace(maps=(*settings.maps, *built_in))
    return settings.with_sources(SourceSpec(name, options.input_format) for name in names)


async def _check(settings: Settings, report: Reporter) -> list[Entry]:
    async with running(check_stages(), settings, report) as (stream, _):
        return [item async for item in stream if isinstance(item, Entry) and not item.cloned_from]


def _excused(entries: Iterable[Entry]) -> set[tuple[str, str | None]]:
    """Give the rule and key of each warning, given as an entry was read, that is a false alarm."""
    return {("bad-isbn", e.key) for e in entries if lists_sound_numbers("isbn", e.text("isbn"))}


def _findings(heard: Reporter, cited_at: dict[str, Location]) -> Iterator[Diagnostic]:
    """Give each fault once, with its place."""
    problems = [diagnostic for diagnostic in heard.diagnostics if diagnostic.level >= Level.WARN]
    told = {(problem.rule, problem.key) for problem in problems}
    for problem in problems:
        if (_IMPLIED_BY.get(problem.rule), problem.key) not in told:
            place = cited_at.get(problem.key or "") if problem.rule == "missing-key" else None
            message = _PADDING.sub("", problem.message)
            yield problem._replace(message=message, location=problem.location or place)


MODE = Mode(run_check, reads_databases=True, writes_log=False, refuses=("output_file",))
