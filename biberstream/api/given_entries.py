"""Start a flow from entries that a script already has."""

from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Iterable, Iterator
from contextlib import aclosing, nullcontext

from biberstream.api.custom import checking_keys
from biberstream.api.flow import Flow
from biberstream.api.guards import expect
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.loop import Stream, as_stream, need_event_loop
from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.section import Section, databases_of
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.stage import Builtin, Kind, Run, Stage


def entries(iterable: Iterable[Entry] | AsyncIterable[Entry], /) -> Flow:
    """Start a flow with copies of some entries, such as those of an earlier result.

    A plain iterable is read at once. An async one is read while the flow runs.
    """
    given = iterable if isinstance(iterable, AsyncIterable) else [*map(_checked, iterable)]
    is_used_up = False

    async def apply(nothing: Stream[None], run: Run) -> Stream[Entry | Section]:
        nonlocal is_used_up
        if is_used_up:
            raise RuntimeError("The async iterator of entries() was used up by an earlier run")
        is_used_up = isinstance(given, AsyncIterator)
        interpreter = Interpreter(run.settings, run.report)
        seen = []
        if not isinstance(given, list):
            await need_event_loop()
        stream = as_stream(given) if isinstance(given, list) else given
        closing = aclosing(stream) if isinstance(stream, AsyncGenerator) else nullcontext()
        async with aclosing(nothing), closing:
            async for entry in stream:
                if not _checked(entry).cloned_from:
                    seen.append(entry)
                    yield _copy(entry, interpreter)
        section = _section(seen, run)
        for entry in _linked(seen, section):
            yield _copy(entry, interpreter).copy(role=Role.SUPPORT)
        yield section

    stage = Stage("entries", Kind.NOTHING, Kind.ENTRIES, apply).as_builtin(Builtin.SELECT)
    # An output must not replace the file that the entries came from, if it would lose anything.
    files = {name for entry in given for name in entry.sources} if isinstance(given, list) else ()
    return Flow([checking_keys(stage)], sources=[SourceSpec(name, glob=False) for name in files])


def _checked(entry: Entry) -> Entry:
    return expect(entry, Entry, "entries() takes an iterable of entries, but found {}")


def _copy(entry: Entry, interpreter: Interpreter) -> Entry:
    """Return a copy for this run, in which `related` has the user's keys again."""
    copy = entry.copy(reader=interpreter) if entry.reader else interpreter.adopt(entry)
    if entry.provenance and (related := entry.strings("related")):
        real_keys = entry.provenance.section.cloned_from
        copy.fields["related"] = tuple(real_keys.get(key, key) for key in related)
    return copy


def _linked(given: list[Entry], section: Section) -> Iterator[Entry]:
    """Yield the other entries of their flows to which some entries link, such as their parents."""
    keys = {entry.key for entry in given}
    waiting = list(given)
    for entry in waiting:
        if not (earlier := entry.provenance):
            continue
        for key in entry.links():
            key = earlier.section.cloned_from.get(key, key)
            if key not in keys and (linked := earlier.peers.get(key)):
                if key != linked.key:
                    section.aliases[key] = linked.key
                if linked.key not in keys:
                    keys.add(linked.key)
                    waiting.append(linked)
                    yield linked


def _section(given: list[Entry], run: Run) -> Section:
    """Return a section with the macros, preambles and failed sources of some earlier runs."""
    section = Section(run.settings.sections[0])
    section.databases = databases_of(given)
    for database in section.databases:
        section.macros.update(database.macros)
        section.preambles += database.preambles
    earlier = {e.provenance.section for e in given if e.provenance and not e.provenance.keep_going}
    section.failed_sources = sorted(name for each in earlier for name in each.failed_sources)
    return section
