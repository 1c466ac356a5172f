"""One entry of the `.bbl`. biblatex does not mind the order of its lines, but it is biber's."""

from collections.abc import Container, Iterator

from biberstream.sinks.bbl.fields import (
    FieldGroups,
    FieldWriter,
    NameWriter,
    field,
    flag,
    write_date,
)
from biberstream.sinks.shared.listing import is_nocited, label_options, written_options
from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.section import DataList, ListItem, NameHashes
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.settings import Settings
from biberstream.stream.settings.style import spell_option
from biberstream.stream.text.characters import spell_controls
from biberstream.stream.text.tex import UNREADABLE_IN_KEY, escape_plain

_PARENT_FLAGS = {Role.CROSSREF_PARENT: "crossrefsource", Role.XREF_PARENT: "xrefsource"}


class EntryWriter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._fields = FieldWriter(settings)
        self._names = NameWriter(settings.style)

    def write(self, item: ListItem, data_list: DataList, listed: Container[str]) -> str:
        """`listed` holds the keys of all entries in the section's bibliography."""
        entry = item.entry
        if entry.type == "set":
            body = "".join(self._set(item, data_list))
        else:
            layout = self._fields.layout(entry)
            body = "".join(
                [
                    *self._lists(item, layout),
                    *self._hashes(item, layout),
                    *self._labels(item, data_list),
                    *self._data(entry, layout, data_list, listed),
                ]
            )
        return f"{self._head(entry, data_list)}\n{body}    \\endentry\n"

    def _head(self, entry: Entry, data_list: DataList) -> str:
        spec = self._settings.model.types.get(entry.type)
        options = ""
        if entry.options:
            written = written_options(entry, self._settings)
            options = ",".join(spell_option(*option) for option in written)
        head = f"    \\entry{{{entry.key}}}{{{spec.spelling if spec else entry.type}}}{{{options}}}"
        if not self._settings.dialect.writes_cite_counts:
            return head
        return f"{head}{{{data_list.section.plan.citations.counts.get(entry.key) or ''}}}"

    def _set(self, item: ListItem, data_list: DataList) -> Iterator[str]:
        entry = item.entry
        yield f"      \\set{{{','.join(item.members)}}}\n"
        if item.label:
            yield field("labelalpha", item.label)
        yield from counters(item, "extraalpha")
        yield _sort_initial(item)
        if data_list.plan.label_prefix:
            yield field("labelprefix", data_list.plan.label_prefix)
        for name in self._settings.dialect.set_fields:
            if name in entry.fields:
                yield keywords(entry) if name == "keywords" else field(name, entry.text(name))

    def _lists(self, item: ListItem, layout: FieldGroups) -> Iterator[str]:
        entry = item.entry
        if "entryset" in entry.fields:
            yield f"      \\inset{{{','.join(entry.strings('entryset'))}}}\n"
        options = label_options(item, self._settings)
        for name in layout.names:
            if view := item.views.get(name):
                yield self._names.write(
                    name,
                    view,
                    is_label=name == entry.labels.name,
                    unique_names=options["uniquename"] != "false",
                    unique_lists=options["uniquelist"] != "false",
                )
        for name in layout.lists:
            yield self._fields.write_list(entry, name)

    def _hashes(self, item: ListItem, layout: FieldGroups) -> Iterator[str]:
        labels, hashes = item.entry.labels, item.hashes
        if labels.name in hashes:
            yield f"      \\strng{{namehash}}{{{hashes[labels.name].citation}}}\n"
            if labels.full_name in hashes:
                yield self._full_hashes("", hashes[labels.full_name])
            yield f"      \\strng{{bibnamehash}}{{{hashes[labels.name].bibliography}}}\n"
        for name in layout.names:
            if of_field := hashes.get(name):
                yield (
                    f"      \\strng{{{name}bibnamehash}}{{{of_field.bibliography}}}\n"
                    f"      \\strng{{{name}namehash}}{{{of_field.citation}}}\n"
                    f"{self._full_hashes(name, of_field)}"
                )

    def _full_hashes(self, name: str, hashes: NameHashes) -> str:
        full = f"      \\strng{{{name}fullhash}}{{{hashes.full}}}\n"
        if not self._settings.dialect.writes_raw_hashes:
            return full
        return f"{full}      \\strng{{{name}fullhashraw}}{{{hashes.raw}}}\n"

    def _labels(self, item: ListItem, data_list: DataList) -> Iterator[str]:
        entry, labels = item.entry, item.entry.labels
        yield from counters(item, "extraname")
        if item.label:
            yield field("labelalpha", item.label)
        yield _sort_initial(item)
        yield from counters(item, "extradate")
        if item.extradate_scope:
            yield field("extradatescope", item.extradate_scope)
        if labels.date is not None:
            yield field("labeldatesource", labels.date)
        if data_list.plan.label_prefix and "shorthand" not in entry.fields:
            yield field("labelprefix", data_list.plan.label_prefix)
        yield from counters(item, "extratitle", "extratitleyear", "extraalpha")
        if entry.role in _PARENT_FLAGS:
            yield flag(_PARENT_FLAGS[entry.role])
        yield from map(flag, item.unique_in)
        if labels.name:
            yield field("labelnamesource", labels.name)
        if labels.title:
            yield field("labeltitlesource", labels.title)
        if entry.cloned_from and not UNREADABLE_IN_KEY.search(entry.cloned_from):
            yield field("clonesourcekey", entry.cloned_from)

    def _data(
        self, entry: Entry, layout: FieldGroups, data_list: DataList, listed: Container[str]
    ) -> Iterator[str]:
        writer = self._fields
        yield writer.write_texts(entry, layout, listed)
        if entry.dates:
            for prefix in sorted(entry.dates, key=lambda prefix: prefix + "date"):
                yield from write_date(entry, prefix, entry.dates[prefix])
        for name in layout.separated:
            yield writer.write_text(entry, name, ",".join(entry.strings(name)))
        if is_nocited(entry, data_list.section):
            yield flag("nocite")
        for name in layout.ranges:
            yield writer.write_ranges(entry, name)
        for name in layout.verbatim:
            yield writer.write_verbatim(entry, name)
        for name in layout.verbatim_lists:
            yield writer.write_verbatim_list(entry, name)
        if "keywords" in entry.fields:
            yield keywords(entry)
        if entry.annotations:
            yield from map(_annotation, sorted(entry.annotations, key=Annotation.place))
        if entry.warnings:
            yield from warnings(entry)


def counters(item: ListItem, *names: str) -> list[str]:
    numbers = item.counters
    return [field(name, numbers[name]) for name in names if name in numbers] if numbers else []


def _sort_initial(item: ListItem) -> str:
    if item.sort_initial is None:
        return ""
    return field("sortinit", item.sort_initial) + field("sortinithash", item.sort_initial_hash)


def keywords(entry: Entry) -> str:
    return f"      \\keyw{{{','.join(entry.strings('keywords'))}}}\n"


def warnings(entry: Entry) -> Iterator[str]:
    for warning in entry.warnings:
        line = spell_controls(" ".join(warning.split()))
        yield f"      \\warn{{\\item {escape_plain(line)}}}\n"


def _annotation(note: Annotation) -> str:
    arguments = (note.scope, note.field, note.name, note.item or "", note.part or "", +note.literal)
    return "      \\annotation" + "".join(f"{{{a}}}" for a in (*arguments, note.value)) + "\n"
