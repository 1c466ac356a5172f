"""One entry in biblatexml, with its elements in biber's order."""

from collections.abc import Iterator, Mapping

from biberstream.sinks.biblatexml.dates import write_dates
from biberstream.sinks.biblatexml.names import write_name
from biberstream.stream.entry import Entry
from biberstream.stream.listing import without_others
from biberstream.stream.markup import Tag
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.style import spell_option
from biberstream.stream.values.annotations import Annotation
from biberstream.stream.values.names import NameList
from biberstream.stream.values.ranges import Range

_LEADING = frozenset({"ids", "xdata", "crossref", "related", "options"})


class EntryWriter:
    def __init__(self, settings: Settings, originals: Mapping[str, str]) -> None:
        """`originals` has the key of the entry behind each copy of a related one."""
        self._settings = settings
        self._options = settings.options
        self._originals = originals
        specs = [
            spec
            for spec in settings.model.fields.values()
            if spec.name not in _LEADING and spec.datatype not in ("date", "datepart")
        ]
        self._places = {spec.name: (_rank(spec), spec.name) for spec in specs}

    def write(self, entry: Entry) -> Tag:
        names = sorted(entry.fields.keys() & self._places.keys(), key=self._places.__getitem__)
        references = self._references(entry)
        content = [
            *self._leading(entry),
            *(self._field(entry, name, references.get(name, {})) for name in names),
            *write_dates(entry, self._settings),
            *map(_annotation, sorted(entry.annotations, key=Annotation.place)),
        ]
        return Tag("entry", content, {"id": entry.key, "entrytype": entry.type})

    def _leading(self, entry: Entry) -> Iterator[Tag]:
        if aliases := entry.strings("ids"):
            yield _listing("ids", [Tag("item", alias) for alias in sorted(aliases)])
        if (keys := entry.strings("xdata")) and not self._options.output_resolve_xdata:
            yield _listing("xdata", [Tag("item", key) for key in keys])
        if (parent := entry.text("crossref")) and not self._options.output_resolve_crossrefs:
            yield Tag("crossref", parent)
        if options := self._entry_options(entry):
            yield Tag("options", ",".join(options))
        if keys := entry.strings("related"):
            ids = ",".join(self._originals.get(key, key) for key in keys)
            yield _listing("related", [Tag("item", (), {"ids": ids})])

    def _entry_options(self, entry: Entry) -> list[str]:
        """Spell out what the options come to, and keep those that only a style would know."""
        style = self._settings.style
        foreign = [
            text for text in entry.strings("options") if not style.read_entry_options([text])
        ]
        return [spell_option(*option) for option in sorted(entry.options.items())] + foreign

    def _references(self, entry: Entry) -> dict[str, dict[int, str]]:
        """Give the `xdata` attributes, by field and by position in it."""
        found: dict[str, dict[int, str]] = {}
        for field, position, key, source, item in entry.references:
            pieces = (key, source) if item is None else (key, source, str(item))
            found.setdefault(field, {})[position] = self._options.output_xdatasep.join(pieces)
        return found

    def _field(self, entry: Entry, name: str, references: Mapping[int, str]) -> Tag:
        value, spec = entry.fields[name], self._settings.model.fields[name]
        if isinstance(value, NameList):
            people = _referring("name", list(map(write_name, value)), references)
            more = 1 if value.more else None
            return Tag("names", people, {"type": name, "morenames": more, **dict(value.options)})
        if references and not spec.is_list:
            return Tag(name, (), {"xdata": references.get(0)})
        if isinstance(value, str):
            return Tag(name, value)
        if spec.datatype == "range":
            return _listing(name, list(map(_range, value)))
        if not spec.is_list:
            return Tag(name, ",".join(entry.strings(name)))
        texts, has_more = without_others(entry.strings(name), self._options.others_string)
        items = _referring("item", [Tag("item", text) for text in texts], references)
        return _listing(name, items, morelist=1 if has_more else None)


def _rank(spec: FieldSpec) -> int:
    if spec.is_list:
        return 0 if spec.datatype == "name" else 1
    return 4 if spec.datatype == "range" else 3 if spec.separated else 2


def _listing(name: str, items: list[Tag], **attributes: object) -> Tag:
    return Tag(name, [Tag("list", items)], attributes)


def _referring(name: str, tags: list[Tag], references: Mapping[int, str]) -> list[Tag]:
    return [
        Tag(name, (), {"xdata": references[position]}) if position in references else tag
        for position, tag in enumerate(tags)
    ]


def _range(value: object) -> Tag:
    if isinstance(value, Range) and value.end is not None:
        return Tag("item", [Tag("start", value.start), Tag("end", value.end)])
    return Tag("item", str(value))


def _annotation(note: Annotation) -> Tag:
    target = {"field": note.field, "name": note.name, "item": note.item, "part": note.part}
    return Tag("annotation", note.value, target | {"literal": int(note.literal)})
