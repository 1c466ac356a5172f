"""Stages that call a script's function with entries, before or after those are put in lists."""

from collections.abc import Awaitable, Callable, Iterable
from contextlib import aclosing
from inspect import isawaitable
from typing import Any

from biberstream.api.guards import expect, name_of
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.loop import Stream, as_stream, need_event_loop
from biberstream.stream.model.entry import Entry, is_citable
from biberstream.stream.model.remarks import heard_by
from biberstream.stream.model.section import DataList, ListItem, NameView, Section
from biberstream.stream.model.values.names import NameList
from biberstream.stream.stage import Kind, Run, Stage, whole_sections

EntryFunction = Callable[[Entry], Entry | Awaitable[Entry | None] | None]
BarrierFunction = Callable[[list[Entry]], Iterable[Entry] | Awaitable[Iterable[Entry]]]


def per_entry(function: EntryFunction, limit: int) -> Stage:
    async def on_entries(items: Stream[Entry | Section], run: Run) -> Stream[Entry | Section]:
        calls = _Calls(function, run)
        async with aclosing(calls.for_each(items, limit)) as results:
            async for result in results:
                if result is not None:
                    yield result
        calls.close()

    async def on_lists(lists: Stream[DataList], run: Run) -> Stream[DataList]:
        calls = _Calls(function, run)
        # The lists of a section share their entries, and each entry is to be changed once.
        changed: dict[Entry, Entry | None] = {}
        async with aclosing(lists):
            async for data_list in lists:
                new = [item.entry for item in data_list.items if item.entry not in changed]
                async with aclosing(calls.for_each(as_stream(new), limit)) as made:
                    changed.update(zip(new, [result async for result in made], strict=True))
                pairs = ((item, changed[item.entry]) for item in data_list.items)
                _refill(data_list, [(item, entry) for item, entry in pairs if entry], run)
                yield data_list
        calls.close()

    name = name_of(function)
    twin = Stage(name, Kind.LISTS, Kind.LISTS, on_lists, starts_tasks=lambda settings: limit > 1)
    stage = Stage(name, Kind.ENTRIES, Kind.ENTRIES, on_entries, twin, twin.starts_tasks)
    return checking_keys(stage._replace(calls_script=True))


def barrier(function: BarrierFunction) -> Stage:
    async def on_entries(items: Stream[Entry | Section], run: Run) -> Stream[Entry | Section]:
        async with aclosing(whole_sections(items)) as sections:
            async for section, entries in sections:
                supporting = [entry for entry in entries if not entry.is_listed]
                kept = await _Calls(function, run).for_all([e for e in entries if e.is_listed])
                for entry in kept + supporting:
                    yield entry
                yield section

    async def on_lists(lists: Stream[DataList], run: Run) -> Stream[DataList]:
        async with aclosing(lists):
            async for data_list in lists:
                items = {item.entry.key: item for item in data_list.items}
                kept = await _Calls(function, run).for_all([i.entry for i in data_list.items])
                _refill(data_list, [(items.get(e.key) or ListItem(e, {}), e) for e in kept], run)
                yield data_list

    twin = Stage(name_of(function), Kind.LISTS, Kind.LISTS, on_lists)
    stage = Stage(twin.name, Kind.ENTRIES, Kind.ENTRIES, on_entries, twin, calls_script=True)
    return checking_keys(stage)


class _Calls:
    """The calls of a script's function in one run. The entries that it returns are typed."""

    def __init__(self, function: Callable[[Any], Any], run: Run) -> None:
        self._function = function
        self._who = f"The stage '{name_of(function)}'"
        self._run = run
        self._interpreter = Interpreter(run.settings, run.report)
        self._was_called = self._has_kept_any = False

    async def for_all(self, entries: list[Entry]) -> list[Entry]:
        with heard_by(self._run.report):
            kept = await self._call(entries)
            expect(kept, Iterable, self._who + " must return the entries to keep, not {}")
            return list(map(self._adopt, kept))

    def for_each(self, items: Stream[Any], limit: int) -> Stream[Any]:
        return self._overlapping(items, limit) if limit > 1 else self._one_by_one(items)

    def close(self) -> None:
        """Warn if all were dropped: a forgotten `return` is the commonest mistake."""
        if self._was_called and not self._has_kept_any:
            message = f"{self._who} dropped every entry; does it lack 'return entry'?"
            self._run.report.warn("all-dropped", message)

    async def _one_by_one(self, items: Stream[Any]) -> Stream[Any]:
        async with aclosing(items):
            async for item in items:
                yield await self._change(item)

    async def _overlapping(self, items: Stream[Any], limit: int) -> Stream[Any]:
        """Yield the results in order. At most `limit` calls run or wait to be consumed.

        A failure waits for its turn too, so the first in order is raised.
        """
        import anyio

        slots = anyio.Semaphore(limit)
        send, receive = anyio.create_memory_object_stream[anyio.Event | Exception](limit + 1)
        outcomes: dict[anyio.Event, object] = {}
        scope = anyio.CancelScope()

        async def call(item: object, done: anyio.Event) -> None:
            try:
                outcomes[done] = await self._change(item)
            except Exception as error:
                outcomes[done] = error
            done.set()

        # Upstream is read in a task of its own: results must not wait for a slow source.
        async def start_calls() -> None:
            with send, scope:
                async with anyio.create_task_group() as calls, aclosing(items):
                    try:
                        async for item in items:
                            await slots.acquire()
                            calls.start_soon(call, item, done := anyio.Event())
                            send.send_nowait(done)
                    except anyio.BrokenResourceError:
                        return
                    except Exception as error:
                        send.send_nowait(error)

        self._run.tasks.start_soon(start_calls)
        with receive:
            try:
                async for done in receive:
                    if isinstance(done, Exception):
                        raise done
                    await done.wait()
                    if isinstance(outcome := outcomes.pop(done), Exception):
                        raise outcome
                    yield outcome
                    slots.release()
            finally:
                scope.cancel()

    async def _change(self, item: Any) -> Any:
        if isinstance(item, Section):
            return item
        with heard_by(self._run.report):
            result = await self._call(item)
        if result is not None:
            result = self._adopt(result)
            result.role = item.role
        return result

    async def _call(self, argument: object) -> Any:
        self._was_called = True
        if isawaitable(result := self._function(argument)):
            await need_event_loop()
            return await result
        return result

    def _adopt(self, entry: Entry) -> Entry:
        self._has_kept_any = True
        expect(entry, Entry, self._who + " must give an Entry, not {}")
        return self._interpreter.adopt(entry)


def _refill(data_list: DataList, pairs: list[tuple[ListItem, Entry]], run: Run) -> None:
    """Put changed entries into a list. Names that are still the same keep their disambiguation."""
    for item, entry in pairs:
        known, item.views, item.entry = item.views, {}, entry
        for field, names in sorted(entry.fields.items()):
            if isinstance(names, NameList):
                view = known.get(field)
                if view is None or view.names != names:
                    view = NameView(names)
                    view.truncate(run.settings.style.of(entry))
                item.views[field] = view
    data_list.items = [item for item, _ in pairs]
    by_key = {entry.key: entry for entry in (*data_list.entries, *(entry for _, entry in pairs))}
    data_list.entries = list(by_key.values())


def checking_keys(stage: Stage) -> Stage:
    """Refuse invalid keys, and skip repeated ones with a warning: later stages would not warn."""
    who = f"The stage '{stage.name}'"

    def admit(entry: Entry, seen: set[str], run: Run) -> bool:
        key = entry.key
        is_as_read = entry.record and entry.record.key == key
        if not is_as_read and not (isinstance(key, str) and is_citable(key)):
            rule = "a key is text without spaces, commas, braces or any of % # ~ \\"
            raise ValueError(f"{who} gave an entry the key {key!r}: {rule}")
        if is_repeated := key in seen:
            message = f"{who} gave a second entry with the key '{key}' - skipping it"
            run.report.warn("duplicate-key", message, entry.locate(), key)
        seen.add(key)
        return not is_repeated

    async def apply(items: Stream[Any], run: Run) -> Stream[Entry | Section | DataList]:
        seen: set[str] = set()
        async with aclosing(stage.apply(items, run)) as results:
            async for result in results:
                if isinstance(result, DataList):
                    result.items = [item for item in result.items if admit(item.entry, seen, run)]
                if not isinstance(result, Entry):
                    seen.clear()
                elif not admit(result, seen, run):
                    continue
                yield result

    return stage._replace(apply=apply, on_lists=stage.on_lists and checking_keys(stage.on_lists))
