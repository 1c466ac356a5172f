"""The libraries and documents that the arguments of `--check` name, and the run for each."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from biberstream.library import BORROWED
from biberstream.run.runner import control_name, find_control
from biberstream.stages.fetch import fetch
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.repair import repair_if_asked
from biberstream.stages.resolve import resolve
from biberstream.stages.select import select
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.limits import MAX_SOURCE_BYTES
from biberstream.stream.base.progress import busy
from biberstream.stream.bib.file import BibFile
from biberstream.stream.engine import run_to_end
from biberstream.stream.loop import run_in_thread
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings, load_document, load_standalone
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Stage, item_stage
from biberstream.stream.text import xml
from biberstream.tools.check.baseline import not_in_baseline
from biberstream.tools.check.findings import Context, Finding
from biberstream.tools.check.judging import judge
from biberstream.tools.files import STANDARD_INPUT, find_databases, options_by_file, source_spec

_BLOCK_TYPE = re.compile(rb"^[ \t]*+@(\w++)", re.MULTILINE)
_OF_A_DOCUMENT = re.compile(r"\.(?:bcf|tex|ltx|aux|bbl|blg|log|pdf|run\.xml)\Z", re.IGNORECASE)


def reading_stages(*on_databases: Stage, may_run_bibtex: bool = True) -> list[Stage]:
    if may_run_bibtex:
        from biberstream.tools.auxiliary import bibtex_keys

        on_databases += (bibtex_keys(),)
    return [fetch(), parse(), *on_databases, repair_if_asked(), map_fields(), select(), resolve()]


class Job:
    """One library, or one document. It runs as often as fixes change its files."""

    def __init__(
        self, settings: Settings, collected: Reporter, unreported: frozenset[str] = frozenset()
    ) -> None:
        """`unreported` are the files that are read only for their macros and linked entries."""
        self.settings = settings
        self.findings: list[Finding] = []
        self.entries: set[tuple[str, str]] = set()
        """The file and the key of each."""
        self.specs: dict[str, SourceSpec] = {}
        """Those of the sources that were read, by their paths."""
        self._collected = collected
        self._about_settings = collected.withdraw_problems()
        self._unreported = unreported
        self._verifier = None
        if settings.options.online:
            from biberstream.tools.lookup.verifying import Verifier

            self._verifier = Verifier()

    async def run(self, held: Mapping[str, BibFile]) -> None:
        """Read the `held` files in place of the saved ones."""
        options, files = self.settings.options, []

        def replace(source: Source) -> Source:
            self.specs.setdefault(source.path, source.spec)
            file = held.get(source.path)
            return source.replace(data=file.data) if file else source

        def note(database: Database) -> Database:
            # A file has faults and ignore comments even if it has no entry.
            if isinstance(database.text, BibFile):
                files.append(held.get(database.path, database.text))
            return database

        noting = item_stage("note", Kind.RECORDS, Kind.RECORDS, lambda _: note)
        stages = reading_stages(noting, may_run_bibtex=self.settings.runs_bibtex)
        stages.insert(1, item_stage("held", Kind.SOURCES, Kind.SOURCES, lambda _: replace))
        stages += [self._verifier.stage()] if self._verifier else []
        self._collected.extend(self._about_settings)
        # A look-up has a progress bar of its own.
        with busy("Checking", options.progress and not options.online):
            items, _ = await run_to_end(stages, self.settings, self._collected)
            problems = self._collected.withdraw_problems()
            context = await run_in_thread(Context, items, problems, files, self.settings)
            findings = await run_in_thread(judge, context)
        if fixes := self._verifier and self._verifier.fixes:
            findings = [f._replace(fix=fixes.get((f.rule, f.path, f.key), f.fix)) for f in findings]
        if only := options.only_rule:
            findings = [each for each in findings if each.rule in only or each.is_failure]
        self.findings = [each for each in findings if each.path not in self._unreported]
        read = ((entry.file, entry.key) for entry in context.entries)
        self.entries = {(file, key) for file, key in read if file not in self._unreported}


def reported(jobs: Iterable[Job], baseline: str | None = None) -> list[Finding]:
    """Return each finding once, unless it is in the `baseline`: by default, that of its job."""
    groups: dict[str | None, dict[Finding, Finding]] = defaultdict(dict)
    for job in jobs:
        path = job.settings.options.baseline if baseline is None else baseline
        # Each job reads its files again, so their lines are compared.
        groups[path].update((each._replace(place=each.at), each) for each in job.findings)
    return [each for path, own in groups.items() for each in not_in_baseline(own.values(), path)]


def library_settings(options: Options, report: Reporter) -> Settings:
    """Return the settings under which databases are checked without a document."""
    return load_standalone(options, report).with_built_in_maps()


def find_jobs(
    names: Sequence[str], options: Options, report: Reporter, collected: Reporter
) -> list[Job]:
    """Faults in the settings go to `collected`, to be judged with the other findings."""
    if options.fix:
        options = options.replace(repair=False)  # It would hide the findings that have a fix.
    controls = {name: path for name in names if (path := _find_control(name, options))}
    databases = find_databases((name for name in names if name not in controls), report)
    chosen = options_by_file(databases, options, report, controls)
    jobs: list[Job] = []
    if databases and chosen:
        load = cache(lambda own: library_settings(own, collected))
        others = find_databases([*databases, *options.read_also], Reporter())[len(databases) :]
        specs = {source_spec(name, options): name for name in (*others, *databases)}
        libraries = [list(specs)]
        if len(specs) > 1:
            from biberstream.library.folders import separate_libraries

            # A hook or a wildcard names files in no useful order.
            ordered = sorted(specs, key=lambda spec: not _only_defines_macros(specs[spec]))
            libraries = separate_libraries(ordered, load(chosen[databases[0]]))
        unreported = frozenset([BORROWED, *others])
        for library in libraries:
            named = [specs[spec] for spec in library if spec.name not in unreported]
            if own := chosen.get(max(named, key=os.path.isfile, default="")):
                jobs.append(Job(load(own).with_sources(library), collected, unreported))
    for name, control in controls.items() if chosen else ():
        if control.endswith(".aux"):
            from biberstream.tools.auxiliary import load_aux

            settings = load_aux(control, chosen[name], collected)
        else:
            # Unlike a document's run, this leaves the .bbl alone if the file is malformed.
            root = xml.parse_xml(read_file(control), control)
            settings = load_document(root, chosen[name], collected)
        jobs.append(Job(settings, collected))
    return jobs


def _find_control(name: str, options: Options) -> str | None:
    """Return the control or `.aux` file of the document that is named, if one is."""
    stem = _OF_A_DOCUMENT.sub("", name)
    is_document = stem != name
    if SourceSpec(name).is_remote or name.endswith(".bib") or name == STANDARD_INPUT:
        return None
    if not is_document and os.path.isfile(name):
        return None
    from biberstream.tools.auxiliary import find_aux

    control = control_name(stem)
    if path := find_aux(stem, options) or find_control(control, options):
        return path
    if os.path.isdir(name):
        return None
    # The search for a database would end at `thesis.tex`, which TeX takes `thesis` to mean.
    if is_document or _OF_A_DOCUMENT.search(find_control(name, options) or ""):
        advice = "Run LaTeX first. If it writes to another folder, add --output-directory"
        raise BiberstreamError("missing-control", f"Cannot find '{control}'! {advice}")
    return None


def _only_defines_macros(name: str) -> bool:
    is_small = os.path.isfile(name) and os.path.getsize(name) <= MAX_SOURCE_BYTES
    try:
        types = set(map(bytes.lower, _BLOCK_TYPE.findall(read_file(name) if is_small else b"")))
    except BiberstreamError:
        return False  # The run will report it.
    return types - {b"preamble", b"comment"} == {b"string"}
