"""One entry in biblatexml, with its elements in biber's order."""

from collections.abc import Iterator, Mapping

from biberstream.sinks.biblatexml.dates import write_dates
from biberstream.sinks.biblatexml.names import write_name
from biberstream.sinks.shared.listing import without_others
from biberstream.stream.biblatexml import TEX
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.style import spell_option
from biberstream.stream.text.tex.text import BARE_SPECIAL
from biberstream.stream.text.xml_writer import Tag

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
        content = [
            *self._leading(entry),
            *(self._field(entry, name) for name in names),
            *write_dates(entry, self._settings),
            *map(_annotation, sorted(entry.annotations, key=Annotation.place)),
        ]
        remark = TEX if entry.raw_tex and self._has_bare_specials(entry) else ""
        return Tag("entry", content, {"id": entry.key, "entrytype": entry.type}, remark)

    def _has_bare_specials(self, entry: Entry) -> bool:
        names = entry.fields.keys() - self._settings.model.verbatim_fields
        return any(
            BARE_SPECIAL.search(" ".join(entry.strings(n)) or str(entry.fields[n])) for n in names
        )

    def _leading(self, entry: Entry) -> Iterator[Tag]:
        if aliases := entry.strings("ids"):
            yield _listing("ids", [Tag("item", alias) for alias in sorted(aliases)])
        if keys := entry.strings("xdata"):
            yield _listing("xdata", [Tag("item", key) for key in keys])
        if parent := entry.text("crossref"):
            yield Tag("crossref", parent)
        if options := self._entry_options(entry):
            yield Tag("options", ",".join(options))
        if keys := entry.strings("related"):
            ids = ",".join(self._originals.get(key, key) for key in keys)
            yield _listing("related", [Tag("item", (), {"ids": ids})])

    def _entry_options(self, entry: Entry) -> list[str]:
        """Spell out what the options come to, and keep those that only a style would know."""
        spelled = {name: spell_option(name, value) for name, value in entry.options.items()}
        for text in entry.strings("options"):
            name, _, value = map(str.strip, text.partition("="))
            meaning = self._settings.style.read_entry_options([text])
            if not meaning:
                spelled.setdefault(name, text)
            elif meaning == {name: entry.options.get(name)}:
                spelled[name] = f"{name}={value or 1}"
        return sorted(filter(None, spelled.values()))

    def _field(self, entry: Entry, name: str) -> Tag:
        value, spec = entry.fields[name], self._settings.model.fields[name]
        if isinstance(value, NameList):
            people = [self._reference("name", n.xdata or "") or write_name(n) for n in value]
            more = 1 if value.more else None
            return Tag("names", people, {"type": name, "morenames": more, **dict(value.options)})
        if isinstance(value, str):
            return self._reference(name, value) or Tag(name, value)
        texts = entry.strings(name)
        if spec.datatype == "range":
            return self._reference(name, ", ".join(texts)) or _listing(name, [*map(_range, value)])
        if not spec.is_list:
            return _listing(name, [Tag("item", text) for text in texts])
        texts, has_more = without_others(texts, self._options.others_string)
        items = [self._reference("item", text) or Tag("item", text) for text in texts]
        return _listing(name, items, morelist=1 if has_more else None)

    def _reference(self, name: str, text: str) -> Tag | None:
        """Give the element for a text such as `xdata=press-location`, and None for any other."""
        options = self._options
        marker, _, target = text.partition(options.xnamesep)
        if marker.lower() != options.xdatamarker.lower() or len(target.split()) != 1:
            return None
        return Tag(name, (), {"xdata": target.replace(options.xdatasep, options.output_xdatasep)})


def _rank(spec: FieldSpec) -> int:
    if spec.is_list:
        return 0 if spec.datatype == "name" else 1
    return 4 if spec.datatype == "range" else 3 if spec.separated else 2


def _listing(name: str, items: list[Tag], **attributes: object) -> Tag:
    return Tag(name, [Tag("list", items)], attributes)


def _range(value: object) -> Tag:
    if isinstance(value, Range) and value.end is not None:
        return Tag("item", [Tag("start", value.start), Tag("end", value.end)])
    return Tag("item", str(value))


def _annotation(note: Annotation) -> Tag:
    target = {"field": note.field, "name": note.name, "item": note.item, "part": note.part}
    return Tag("annotation", note.value, target | {"literal": int(note.literal)})
