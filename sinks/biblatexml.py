"""biblatexml: a database in XML, which biber and biberstream can read back."""

import re
from collections.abc import Iterator, Sequence

from biberstream.sinks.shared.dates import DateJoiner
from biberstream.sinks.shared.export import entries_to_export, preserved_in, restored
from biberstream.sinks.shared.listing import sections_of, without_others
from biberstream.stream.bib.syntax import is_macro, unquoted
from biberstream.stream.formats import OutputFormat
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, Restored
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.dates import Date, shorten_years
from biberstream.stream.model.values.names import Name, NameList, NamePart
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.schemas import biblatexml as schemas
from biberstream.stream.settings.schemas.biblatexml import BRACED, COMMENT, PREAMBLE, TEX, UNKNOWN
from biberstream.stream.settings.style import spell_option
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import BARE_SPECIAL, decompose, split_outside_braces
from biberstream.stream.text.xml_writer import Tag, comment, write_document

_LEADING = frozenset({"ids", "xdata", "crossref", "related", "options"})

_ELEMENT_NAME = re.compile(r"[a-zA-Z_][\w.-]*", re.ASCII)
_GAP = re.compile(r"(?<!\\)[ ~]")


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    root = Tag("entries", _content(lists, run), {f"xmlns:{schemas.PREFIX}": schemas.NAMESPACE})
    schema = schemas.schema_name(lists, run.settings.control_path)
    return write_document(root, schemas.PREFIX, run.settings.options.output_indent, schema)


def _content(lists: Sequence[DataList], run: Run) -> Iterator[Tag]:
    preserved = preserved_in(lists)
    yield from _comments(preserved.heading + "".join(preserved.above_macros.values()))
    for section in sections_of(lists):
        yield from (comment(PREAMBLE + text) for text in section.preambles)
        if not run.settings.options.strip_comments:
            yield from (comment(COMMENT + text) for text in section.comments)
    writer = _ElementWriter(run.settings)
    for each in restored(entries_to_export(lists), lists, run):
        yield from _comments(each.comments)
        yield writer.write(each)
    yield from _comments(preserved.ending)


def _comments(text: str) -> Iterator[Tag]:
    lines = (line.strip().removeprefix("%").strip() for line in text.split("\n"))
    return map(comment, filter(None, lines))


FORMAT = OutputFormat(
    "biblatexml",
    ".bltxml",
    render,
    for_documents=False,
    keeps_links=True,
    is_sorted=False,  # as in biber, whatever the sorting template
    schema=schemas.schema_of,
)


class _ElementWriter:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._options = settings.options
        self._dates = DateJoiner(settings)
        self._parts = frozenset(settings.model.fields_of("datepart"))
        as_biber = settings.goal is Goal.DATABASE and not settings.options.lossless
        self._with_years = shorten_years if as_biber else str
        self._places = {
            name: (_rank(spec), name)
            for name, spec in settings.model.fields.items()
            if name not in _LEADING and spec.datatype not in ("date", "datepart")
        }

    def write(self, source: Restored) -> Tag:
        entry = source.entry
        names = sorted(entry.fields.keys() & self._places.keys(), key=self._places.__getitem__)
        content = [
            *self._leading(entry),
            *(self._field(entry, name) for name in names),
            *self._write_dates(entry),
            *map(_annotation, sorted(entry.annotations, key=Annotation.place)),
            *(_further_fields(source) if self._options.lossless else ()),
        ]
        prose = entry.fields.keys() - self._settings.model.verbatim_fields if entry.raw_tex else ()
        texts = (" ".join(entry.strings(name)) or str(entry.fields[name]) for name in prose)
        remark = TEX if any(map(BARE_SPECIAL.search, texts)) else ""
        return Tag("entry", content, {"id": entry.key, "entrytype": entry.type}, remark)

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
            yield _listing("related", [Tag("item", (), {"ids": ",".join(keys)})])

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
            people = [self._reference("name", n.xdata or "") or _write_name(n) for n in value]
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

    def _write_dates(self, entry: Entry) -> Iterator[Tag]:
        rest = entry.fields.keys() & self._parts
        for prefix, date, text, parts in self._dates.dates_of(entry):
            if prefix in entry.dates or entry.text(prefix + "year").lstrip("-").isdecimal():
                rest -= parts
                is_whole = date.unspecified or not date.is_range
                content = self._with_years(text) if is_whole else list(self._ends(date))
                yield Tag("date", content, {"type": prefix or None})
        # Such as `year = {in press}` or `{2001/2002}`, which is printed as it stands.
        yield from (Tag(name, entry.text(name)) for name in sorted(rest))

    def _ends(self, date: Date) -> Iterator[Tag]:
        for name, point in (("start", date.start), ("end", date.end)):
            remark = UNKNOWN if date.unknown and not point else ""
            yield Tag(name, self._with_years(str(point or "")), remark=remark)

    def _reference(self, name: str, text: str) -> Tag | None:
        """Return the element for a text such as `xdata=press-location`, and None for any other."""
        options = self._options
        marker, _, target = text.partition(options.xnamesep)
        if marker.lower() != options.xdatamarker.lower() or len(target.split()) != 1:
            return None
        return Tag(name, (), {"xdata": target.replace(options.xdatasep, options.output_xdatasep)})


def _further_fields(source: Restored) -> Iterator[Tag]:
    """Yield what the typed fields lack. It comes last, since the first of two elements counts."""
    unknown = [(n, [f"{{{t}}}"]) for n, t in source.entry.extra.items() if n not in source.replaced]
    for name, lost in unknown + [(each.name, list(each.lost)) for each in reversed(source.kept)]:
        if lost and (any(map(is_macro, lost)) or not _ELEMENT_NAME.fullmatch(name)):
            yield comment(f"{name} = {' # '.join(lost)}")
        elif text := "".join(map(unquoted, lost)):
            yield Tag(name, text)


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


def _write_name(name: Name) -> Tag:
    attributes = {**dict(name.options), "gender": name.gender, "id": name.identity}
    return Tag("name", list(map(_part, name.parts)), attributes)


def _part(part: NamePart) -> Tag:
    words = part.text.split(" ") if part.braced else split_outside_braces(part.text, _GAP)
    # biber leaves initials decomposed. The last word takes any that are left over.
    last, letters = len(words) - 1, list(map(decompose, part.initials))
    initials = {**dict(enumerate(letters)), last: " ".join(letters[last:])}
    remark = BRACED if part.braced else ""
    if not last:
        attributes = {"type": part.kind, "initial": initials[0] or None}
        return Tag("namepart", part.text, attributes, remark)
    pieces = [Tag("namepart", w, {"initial": initials.get(i) or None}) for i, w in enumerate(words)]
    return Tag("namepart", pieces, {"type": part.kind}, remark)
