"""The gather stage: branch the entries of each section into its data lists."""

from collections.abc import Iterator
from contextlib import aclosing

from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.section import DataList, ListItem, NameView, Section
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import limits_for
from biberstream.stream.stage import Builtin, Kind, Run, Stage, whole_sections


def gather() -> Stage:
    """Return a barrier. Every list starts with all listed entries, in the order of selection."""

    async def apply(items: Stream[Entry | Section], run: Run) -> Stream[DataList]:
        async with aclosing(whole_sections(items)) as sections:
            async for section, entries in sections:
                for plan in section.plan.lists:
                    listed = await run_in_thread(list, _items(entries, run.settings))
                    yield DataList(section, plan, listed, entries)

    stage = Stage("gather", Kind.ENTRIES, Kind.LISTS, apply)
    return stage.as_builtin(Builtin.GATHER, needs=[Builtin.DESCRIBE])


def _items(entries: list[Entry], settings: Settings) -> Iterator[ListItem]:
    name_fields, style, dialect = set(settings.model.name_fields), settings.style, settings.dialect
    shared: dict[int, NameView] = {}
    for entry in entries:
        if entry.role is not Role.SUPPORT:
            views = {}
            for field in sorted(name_fields.intersection(entry.fields)):
                if isinstance(names := entry.fields[field], NameList):
                    views[field] = shared[id(names)] = shared.get(id(names)) or NameView(names)
                    views[field].truncate(limits_for(names, style.of(entry), dialect))
            yield ListItem(entry, views)
