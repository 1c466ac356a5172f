"""`--add`: append works to a database, unless the library has them, and print their keys."""

import sys
from collections.abc import Collection, Mapping, Sequence

from biberstream.library.duplicates import KnownWorks
from biberstream.library.keys import key_list
from biberstream.library.locking import locked
from biberstream.stages.fetch import fetch
from biberstream.stages.map import map_fields
from biberstream.stages.parse import parse
from biberstream.stages.select import select
from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.bib.edits import EntryStyle, braced
from biberstream.stream.engine import run_to_end
from biberstream.stream.loop import Stream, is_alone, run_in_thread
from biberstream.stream.model.entry import Entry, is_citable
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.model.values.identifiers import Identifier, read_identifier
from biberstream.stream.settings import Settings, load_standalone
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Kind, Run, Stage
from biberstream.stream.text.tex import split_commas
from biberstream.tools.lookup.appending import AppendTarget, fresh_key
from biberstream.tools.lookup.works import FoundWork, find_works

_UNREAD = ("missing-source", "cannot-read", "cannot-fetch")


async def run_add(files: Sequence[str], options: Options, report: Reporter) -> None:
    """All `files` are the library, and the last of them gets what it lacks."""
    identifiers: dict[Identifier, FoundWork | None] = {}
    for text in options.add:
        try:
            identifiers[read_identifier(text)] = None
        except ValueError as error:
            report.error("bad-identifier", str(error))
    # The user's source maps might drop the very fields by which a work is known.
    settings = load_standalone(options, report)._replace(maps=Settings.default().maps)
    target = await run_in_thread(AppendTarget, files[-1], settings)
    library = await _entries_of(files, target, settings)
    known = KnownWorks(library)
    lacking = [each for each in identifiers if not known.with_identifier(each)]
    identifiers |= await _works_of(lacking, options, report)
    # Another run may have added to the file while this one waited for the network.
    async with locked(files[-1:]):
        current = await run_in_thread(AppendTarget, files[-1], settings)
        if current.file.data != target.file.data:
            library = await _entries_of(files, current, settings)
        _add(identifiers, library, current, report)


def _add(
    works: Mapping[Identifier, FoundWork | None],
    library: list[Entry],
    target: AppendTarget,
    report: Reporter,
) -> None:
    known = KnownWorks(library)
    aliases = (key for each in library if each.record for key in split_commas(each.record.aliases))
    taken = set(map(str.lower, (*(entry.key for entry in library), *aliases, *target.keys)))
    lookalikes = known.lookalikes([work.entry for work in works.values() if work])
    entries: dict[Identifier, Entry] = {}
    added: dict[str, FoundWork] = {}
    for identifier, work in works.items():
        held = known.with_identifier(identifier)
        if work and not held:
            alike, doubt = lookalikes.get(work.entry, (None, None))
            held = known.same_as(work.entry) or (None if doubt else alike)
        if held:
            entries[identifier] = held
        elif work:
            entry = work.entry.copy(key=fresh_key(work.entry.key, taken))
            if target.add(work.type, entry.key, work.fields, report):
                known.add(entry)
                entries[identifier], added[entry.key] = entry, work

    places = target.save()
    for identifier, entry in entries.items():
        key, work = entry.key, added.pop(entry.key, None)
        if work:
            work.report(key, report, places[key])
            if work.entry in lookalikes:
                alike, doubt = lookalikes[work.entry]
                message = (
                    f"Entry '{key}' seems to be the same work as '{alike.key}' ({doubt}); "
                    f"to make them one, use --format --merge-key={alike.key}={key}"
                )
                report.warn("duplicate-title", message, places[key], key)
        else:
            at = places.get(key) or entry.locate()
            report.info("entry-present", f"{identifier} is there already, as '{key}'", at, key)
    if is_alone.get() and sys.stdout:  # A script finds the keys in the diagnostics.
        sys.stdout.writelines(f"{entry.key}\n" for entry in entries.values())


def look_up(spellings: Mapping[str, Identifier]) -> Stage:
    """Return one BibTeX source with these works. Each can be selected as it was asked for, too."""

    async def apply(nothing: Stream[None], run: Run) -> Stream[Source]:
        await nothing.aclose()
        held, texts = Reporter(), []
        taken: set[str] = set()
        aliases = {identifier: [str(identifier)] for identifier in spellings.values()}
        for text, identifier in spellings.items():
            aliases[identifier].append(text)
        for identifier, work in (await _works_of(aliases, run.settings.options, held)).items():
            key = fresh_key(work.entry.key, taken)
            values = [(name, braced(text)) for name, text in work.fields.items()]
            if citable := dict.fromkeys(filter(is_citable, aliases[identifier])):
                values.append(("ids", key_list(citable)))
            texts.append(EntryStyle().entry(work.type, key, values))
            work.report(key, held)
        data = "\n\n".join(texts).encode() if texts else None
        yield Source(SourceSpec("<lookup>", "bibtex", "utf-8"), "<lookup>", data, held)

    return Stage("lookup", Kind.NOTHING, Kind.SOURCES, apply)


async def _works_of(
    identifiers: Collection[Identifier], options: Options, report: Reporter
) -> dict[Identifier, FoundWork]:
    """Return them in order, and report each that cannot be had."""
    found, works = await find_works(identifiers, options), {}
    for identifier in identifiers:
        if isinstance(work := found[identifier], FoundWork):
            works[identifier] = work
        else:
            report.error(work.rule, work.about(identifier))
    return works


async def _entries_of(
    files: Sequence[str], target: AppendTarget, settings: Settings
) -> list[Entry]:
    """Ignore their faults, but fail if a file cannot be read: it could have the work."""

    def fail_if_unread(found: Diagnostic) -> None:
        if found.level is Level.ERROR and found.rule in _UNREAD:
            raise BiberstreamError(found.rule, found.message, found.location)

    files = files if target.exists else files[:-1]
    if not files:
        return []
    stages = [fetch(*files), parse(), map_fields(), select()]
    items, _ = await run_to_end(stages, settings, Reporter(fail_if_unread))
    return [item for item in items if isinstance(item, Entry)]
