"""`--format`: give databases a regular layout, and keep them as asked, in place or as a diff.

`formatter` has the steps in their order, and has the guard check their result before it is saved.
"""

from collections.abc import Callable, Sequence

from biberstream.library.folders import folder_of
from biberstream.library.guard import Revision
from biberstream.library.locking import locked
from biberstream.library.opening import bib_file, open_source, read_source
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.progress import busy
from biberstream.stream.base.rules import RULE_MODULES, Rule, rules_in
from biberstream.stream.bib.file import BibFile
from biberstream.stream.loop import checkpoint, run_in_thread
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage
from biberstream.tools import files
from biberstream.tools.format.citing import is_document, rewritten, with_inputs
from biberstream.tools.format.formatter import (
    Formatter,
    changes_keys,
    check_options,
    needs_whole_library,
)


async def run_format(names: Sequence[str], options: Options, report: Reporter) -> None:
    """Format files and folders. Each has its nearest configuration."""
    names = files.find_databases(names, report)
    databases = [name for name in names if not is_document(name)] or names
    documents = with_inputs([n for n in names if is_document(n) and databases is not names])
    chosen = files.options_by_file(databases, options, report)
    groups = dict.fromkeys(chosen.values())
    needed = None
    if options.drop_uncited:
        from biberstream.tools.format.uncited import needed_keys

        needed = await needed_keys(list(chosen), next(iter(groups), options), report)
    batches = [{name: own for name in chosen if chosen[name] == own} for own in groups]
    # Links and citations must follow a key, whatever configuration their files have.
    for batch in [chosen] if batches and (documents or any(map(changes_keys, groups))) else batches:
        disabled = frozenset.intersection(*(own.disable_rule for own in batch.values()))
        await _format(batch, documents, needed, Reporter(report.add, disabled))


def _load(options: Options, report: Reporter) -> Settings:
    check_options(options)
    if options.only_rule:
        repairs = {rule.name for rule in rules_in(RULE_MODULES, Rule)}
        options = options.replace(disable_rule=repairs - options.only_rule)
    return load_standalone(options, report)


async def _format(
    names: dict[str, Options], documents: list[str], needed: set[str] | None, report: Reporter
) -> None:
    loaded = {own: _load(own, report) for own in dict.fromkeys(names.values())}
    settings, *others = loaded.values()
    of_folders: dict[str, Settings] = {}
    for name, own in names.items() if others else ():
        if of_folders.setdefault(folder_of(name, settings), loaded[own]) is not loaded[own]:
            problem = "The files of one library have different configuration files"
            raise BiberstreamError("bad-option", f"{problem}. Choose one with --configfile")
    options = settings.options
    is_whole = others or documents or needs_whole_library(options)
    piped = None
    if files.STANDARD_INPUT in names:
        piped = await run_in_thread(files.source_spec, files.STANDARD_INPUT, options)

    def read(library: list[str]) -> list[Source]:
        given = {files.STANDARD_INPUT: Source(piped, piped.name, piped.data)} if piped else {}
        return [given.get(name) or read_source(name, loaded[names[name]]) for name in library]

    def attempt(sources: list[Source]) -> tuple[list[Revision], Reporter]:
        """Return the revisions, and the messages that count if these do."""
        formatter, held, opened = Formatter(settings, of_folders), Reporter(), []
        for source in sources:
            try:
                opened.append(open_source(source, formatter.settings_of(source.path)))
            except BiberstreamError as error:
                held.add(error.diagnostic)
        if is_whole and len(opened) < len(sources):
            return [], held
        # A hook or a wildcard names files in no useful order, and macros must come first.
        opened.sort(key=lambda file: any(block.key for block in file.blocks))
        try:
            return formatter.revisions(opened, held, needed), held
        except BiberstreamError as error:
            held.diagnostics[:] = [*held.withdraw_problems(), error.diagnostic]
            return [], held

    def finish(changes: list[Revision], text: bytes | None) -> None:
        citing = rewritten(documents, changes, settings) if changes else ()
        if not options.dry_run:
            for path in files.save_changes(changes, text, citing):
                done = "Changed the citations in" if path in documents else "Formatted"
                report.info("formatted", f"{done} '{path}'", Location(path))
            return
        for change in (each for each in changes if each.is_changed):
            files.show_change(change, "is not formatted", options, report)
        for document in citing:
            files.show_change(document, "cites keys that would change", options, report)

    # Standard input is printed once, so it is not in one library with files unless it must be.
    is_joint = is_whole or (options.repair and not piped)
    libraries = [list(names)] if is_joint else [[name] for name in names]
    for library in libraries:
        sources = await run_in_thread(read, library)
        with busy("Formatting", options.progress):
            changes, held = await run_in_thread(attempt, sources)
        if not changes and len(library) > 1:
            if not is_whole:  # `--repair` reads them together only to spell each journal alike.
                alone = [await run_in_thread(attempt, [source]) for source in sources]
                sound = [name for name, (own, _) in zip(library, alone, strict=True) if own]
                libraries += ([name] for name in library if name not in sound or sound == library)
                libraries += [sound] if sound not in ([], library) else []
                continue
            held.error("cannot-format", "The files are one library, so none of them is changed")
        # The work is done without the lock, and again only if another run has saved meanwhile.
        saves = not options.dry_run and any(change.is_changed for change in changes)
        async with locked([name for name in library if saves and name != files.STANDARD_INPUT]):
            current = await run_in_thread(read, library) if saves else sources
            if [each.data for each in current] != [each.data for each in sources]:
                changes, held = await run_in_thread(attempt, current)
            await checkpoint()
            report.extend(held.diagnostics)
            text = piped.data if piped and files.STANDARD_INPUT in library else None
            # A file that cannot be saved stops the others only if they depend on it.
            for batch in [changes] if is_whole or not changes else [[each] for each in changes]:
                try:
                    finish(batch, text)
                except BiberstreamError as error:
                    report.add(error.diagnostic)


def formatted(file: BibFile, settings: Settings, report: Reporter | None = None) -> BibFile:
    """Return what `--format` makes of a file in memory. Raises `BiberstreamError` if it refuses."""
    # In a script, the settings hold all of the configuration file, whatever it is meant for.
    settings = settings._replace(options=settings.options.for_mode("format"))
    (revision,) = Formatter(settings, is_whole=False).revisions([file], report or Reporter())
    assert isinstance(revision.new, BibFile)
    return revision.new


def tidy() -> Stage:
    """A source that cannot be tidied safely passes as it is, with an error in `held`."""
    stage = item_stage("tidy", Kind.SOURCES, Kind.SOURCES, _start, is_slow=True)
    return stage.as_builtin(Builtin.TIDY)


def _start(run: Run) -> Callable[[Source], Source]:
    check_options(run.settings.options.for_mode("format"))

    def step(source: Source) -> Source:
        try:
            if source.data is not None:
                file = formatted(bib_file(source, run.settings), run.settings, source.held)
                return source.replace(data=file.data)
        except BiberstreamError as error:
            source.held.add(error.diagnostic)
        return source

    return step
