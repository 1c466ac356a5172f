"""`--format`: give databases a regular layout, and keep them as asked, in place or as a diff.

`formatter` has the steps in their order, and `guard` checks their result before it is saved.
"""

from collections.abc import Callable, Sequence

from biberstream.library.folders import by_folder, folder_of
from biberstream.library.guard import Revision
from biberstream.library.locking import locked
from biberstream.library.opening import open_source, read_source
from biberstream.stages.fetch.local import local_sources
from biberstream.stream.base.diagnostics import BiberstreamError, Level, Location, Reporter
from biberstream.stream.base.progress import busy
from biberstream.stream.base.rules import RULE_MODULES, Rule, rules_in
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.strays import refuse_other_document
from biberstream.stream.loop import checkpoint, run_in_thread
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage
from biberstream.tools.files import (
    STANDARD_INPUT,
    find_databases,
    options_by_file,
    save_changes,
    show_change,
    source_spec,
)
from biberstream.tools.format.citing import is_document, rewritten, with_inputs
from biberstream.tools.format.formatter import Formatter, changes_keys, needs_whole_library
from biberstream.tools.format.guard import guard
from biberstream.tools.format.journal import Journal, Journals


async def run_format(names: Sequence[str], options: Options, report: Reporter) -> None:
    """Format files and folders. Each has its nearest configuration."""
    names = find_databases(names, report)
    databases = [name for name in names if not is_document(name)] or names
    documents = with_inputs([n for n in names if is_document(n) and databases is not names])
    chosen = options_by_file(databases, options, report)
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
    options, formatter = settings.options, Formatter(settings, needed, of_folders)
    is_whole = others or documents or needs_whole_library(options)

    async def format_together(sources: list[Source]) -> None:
        with busy("Formatting", options):
            changes = await run_in_thread(_changes, sources, formatter, settings)
        if changes is None and not is_whole and len(sources) > 1:
            # `--repair` reads them together only to give each journal one spelling.
            for part in await run_in_thread(_apart, sources, formatter, settings):
                await format_together(await run_in_thread(_read_again, part, formatter))
            return
        # The work is done without the lock, and again only if another run has saved meanwhile.
        saves = not options.dry_run and any(change.is_changed for change in changes or ())
        async with locked([each.spec.name for each in sources if saves and each.spec.data is None]):
            current = await run_in_thread(_read_again, sources, formatter) if saves else sources
            if [each.data for each in current] != [each.data for each in sources]:
                sources = current
                changes = await run_in_thread(_changes, sources, formatter, settings)
            await checkpoint()
            for source in sources:
                report.extend(source.held.diagnostics)
            # A file that cannot be saved stops the others only if they depend on it.
            for batch in [changes] if is_whole or not changes else [[each] for each in changes]:
                try:
                    _finish(sources, batch, documents, settings, report)
                except BiberstreamError as error:
                    report.add(error.diagnostic)

    # Standard input is printed once, so it is not in one library with files unless it must be.
    is_joint = is_whole or (options.repair and STANDARD_INPUT not in names)
    for library in [list(names)] if is_joint else [[name] for name in names]:
        sources = [await run_in_thread(_read, name, loaded[names[name]]) for name in library]
        await format_together(sources)


def _apart(sources: list[Source], formatter: Formatter, settings: Settings) -> list[list[Source]]:
    """Return each source that cannot be formatted by itself, and then the others together."""
    failed = [each for each in sources if _changes([each], formatter, settings) is None] or sources
    others = [each for each in sources if each not in failed]
    return [[each] for each in failed] + ([others] if others else [])


def _for_originals(settings: Settings) -> Settings:
    """In a script, the settings hold all of the configuration file, whatever it is meant for."""
    return settings._replace(options=settings.options.for_mode("format"))


def _read(name: str, settings: Settings) -> Source:
    if name == STANDARD_INPUT:
        return next(local_sources(source_spec(name, settings.options), settings))
    return read_source(name, settings)


def _read_again(sources: list[Source], formatter: Formatter) -> list[Source]:
    return [
        read_source(each.spec.name, own)
        if each.spec.data is None
        else next(local_sources(each.spec, own))
        for each in sources
        for own in [formatter.settings_of(each.path)]
    ]


def _changes(
    sources: list[Source], formatter: Formatter, settings: Settings
) -> list[Revision] | None:
    """Return None if the sources cannot be formatted. Their `held` messages then say why."""
    if any(source.data is None or refuse_other_document(source) for source in sources):
        return None
    journals, collected = Journals(Journal), Reporter()
    try:
        # A hook or a wildcard names files in no useful order, and macros must come first.
        old = [open_source(source, formatter.settings_of(source.path)) for source in sources]
        old.sort(key=lambda file: any(block.key for block in file.blocks))
        new = by_folder(formatter.format_library(old, journals, collected), settings)
        changes = [
            change
            for folder, files in by_folder(old, settings).items()
            for own in [formatter.settings_of(files[0].path)]
            for change in guard(files, new[folder], journals[folder], own)
        ]
    except BiberstreamError as error:
        sources[0].held.extend([*collected.at_level(Level.WARN), error.diagnostic])
        return None
    sources[-1].held.extend(collected.diagnostics)
    return changes


def _finish(
    sources: list[Source],
    changes: list[Revision] | None,
    documents: list[str],
    settings: Settings,
    report: Reporter,
) -> None:
    options = settings.options
    citing = rewritten(documents, changes, settings) if changes else ()
    if changes is None and len(sources) > 1:
        report.error("cannot-format", "The files are one library, so none of them is changed")
    if options.dry_run:
        for change in changes or ():
            if change.is_changed:
                show_change(change, "is not formatted", options, report)
        for document in citing:
            show_change(document, "cites keys that would change", options, report)
        return
    piped = next((source.data for source in sources if source.spec.data is not None), None)
    for path in save_changes(changes or (), piped, citing):
        done = "Changed the citations in" if path in documents else "Formatted"
        report.info("formatted", f"{done} '{path}'", Location(path))


def formatted(file: BibFile, settings: Settings) -> BibFile:
    """Return what `--format` makes of a file in memory. Raises `BiberstreamError` if it refuses."""
    settings, journal = _for_originals(settings), Journal()
    journals = Journals(lambda: journal)
    (new,) = Formatter(settings).format_library([file], journals, Reporter(), is_whole=False)
    guard([file], [new], journal, settings)
    return new


def tidy() -> Stage:
    """A source that cannot be tidied safely passes as it is, with an error in `held`."""
    stage = item_stage("tidy", Kind.SOURCES, Kind.SOURCES, _start, is_slow=True)
    return stage.as_builtin(Builtin.TIDY)


def _start(run: Run) -> Callable[[Source], Source]:
    formatter = Formatter(_for_originals(run.settings))

    def step(source: Source) -> Source:
        if source.data is None:
            return source
        try:
            return source.replace(data=formatter.format(source))
        except BiberstreamError as error:
            source.held.add(error.diagnostic)
            return source

    return step
