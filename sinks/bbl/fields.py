"""The data fields of an entry in the `.bbl`: text, names, lists, dates, ranges, verbatim text."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from functools import cache, lru_cache, partial

from biberstream.sinks.shared.listing import as_ranges, without_others, without_sign
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Disambiguation, NameView
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.dates import Date
from biberstream.stream.model.values.names import Name, NamePart, ScopedOptions
from biberstream.stream.model.values.ranges import count_pages
from biberstream.stream.model.values.uris import encode_uri
from biberstream.stream.settings import Settings
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.style import spell_option
from biberstream.stream.text.characters import is_hyphen, spell_controls
from biberstream.stream.text.tex import escape_bare_specials, escape_plain, graphemes

_INDENT = "      "
_DATE_MARKS = {"julian": "julian", "circa": "approximate", "uncertain": "uncertain"}
_LINKS = ("crossref", "xref")
_SPACE = lazy_pattern(r"(?<!\\\S)\s+")
_TIE = lazy_pattern(r"(?<!\\)~")
_REMEMBERED = 4096
_PART_INDENT = " " * 11
_POSITIONS = ("family", "given", "middle", "prefix", "suffix")

Layout = defaultdict[str, list[str]]
"""An entry's fields by the way they are written, each group in alphabetical order."""


def flag(name: str) -> str:
    return f"      \\true{{{name}}}\n"


def field(name: str, value: object) -> str:
    return f"      \\field{{{name}}}{{{value}}}\n"


def keywords(entry: Entry) -> str:
    return f"      \\keyw{{{','.join(entry.strings('keywords'))}}}\n"


class FieldWriter:
    def __init__(self, settings: Settings) -> None:
        self._specs = settings.model.fields
        self._dialect = settings.dialect
        self._others = settings.options.others_string
        self._columns = settings.options.wraplines
        # Years and pages recur.
        self._text = lru_cache(_REMEMBERED)(partial(_text, settings))
        self._ranges = lru_cache(_REMEMBERED)(partial(_ranges, settings.dialect))
        self._layouts: dict[tuple[str, ...], Layout] = {}
        self._starts: dict[str, str] = {}
        """For each field that needs none of the care of `_text`, what precedes its value."""

    def layout(self, entry: Entry) -> Layout:
        names = tuple(entry.fields)
        layout = self._layouts.get(names)
        if layout is None:
            layout = self._layouts[names] = defaultdict(list)
            for name in sorted(names):
                if (spec := self._specs.get(name)) and not spec.hidden:
                    layout[self._group(spec)].append(name)
            if self._dialect.writes_uris_last:
                layout["verbatim"].sort(key=lambda name: self._specs[name].datatype == "uri")
        return layout

    def _group(self, spec: FieldSpec) -> str:
        if spec.datatype in ("verbatim", "uri"):
            return "verbatim lists" if spec.is_list else "verbatim"
        if spec.datatype == "name" or spec.is_list:
            return "names" if spec.datatype == "name" else "lists"
        if spec.datatype == "range":
            return "ranges"
        if spec.separated and (spec.name == "keywords" or self._dialect.tidies_separators):
            return "keywords" if spec.name == "keywords" else "separated"
        if not (spec.separated or self._columns or spec.name.endswith(("year", *_LINKS))):
            self._starts[spec.name] = f"      \\field{{{spec.spelling}}}{{"
        return "texts"

    def write(self, entry: Entry, layout: Layout, listed: Container[str], is_nocited: bool) -> str:
        """Return all that follows the labels."""
        values, dialect, starts = entry.fields, self._dialect, self._starts if entry.raw_tex else {}
        text = ""
        for name in layout["texts"]:
            if name in starts:
                text += f"{starts[name]}{values[name]}}}\n"
            # A parent that is not in the bibliography cannot be referred to.
            elif name not in _LINKS or values[name] in listed:
                text += self._text(name, values[name], entry.raw_tex)
        if entry.dates and dialect.reads_iso_dates:
            for prefix in sorted(entry.dates, key=lambda prefix: prefix + "date"):
                text += "".join(_date(entry, prefix, entry.dates[prefix], dialect))
        for name in layout["separated"]:
            text += self._text(name, values[name], entry.raw_tex)
        if is_nocited:
            text += "      \\true{nocite}\n"
        for name in layout["ranges"]:
            text += self._ranges(name, values[name])
        for name in layout["verbatim"]:
            value = entry.text(name)
            if self._is_encoded(name, "url"):
                text += _verbatim(name + "raw", value) if dialect.writes_raw_url else ""
                value = encode_uri(value)
            text += _verbatim(name, value)
        for name in layout["verbatim lists"]:
            text += self._verbatim_list(entry, name)
        if "keywords" in values:
            text += keywords(entry)
        if entry.annotations and dialect.annotation_arguments:
            for note in sorted(entry.annotations, key=Annotation.place):
                text += _annotation(note, dialect.annotation_arguments)
        for warning in entry.warnings:
            line = spell_controls(" ".join(warning.split()))
            text += f"      \\warn{{\\item {escape_plain(line)}}}\n"
        return text

    def write_list(self, entry: Entry, name: str) -> str:
        items, has_more = without_others(entry.strings(name), self._others)
        more = flag("more" + name) if has_more else ""
        body = "".join([f"        {{{item}}}%\n" for item in items])
        return f"{more}      \\list{{{name}}}{{{len(items)}}}{{%\n{body}      }}\n"

    def _verbatim_list(self, entry: Entry, name: str) -> str:
        items, has_more = without_others(entry.strings(name), self._others)
        text, lists = flag("more" + name) if has_more else "", {name: items}
        if self._is_encoded(name, "urls"):
            lists = {name + "raw": items} if self._dialect.writes_every_raw_uri else {}
            lists[name] = tuple(map(encode_uri, items))
        for name, items in lists.items():
            body = "".join(f"      \\lverb {item}\n" for item in items)
            text += f"      \\lverb{{{name}}}{{{len(items)}}}\n{body}      \\endlverb\n"
        return text

    def _is_encoded(self, name: str, only_one: str) -> bool:
        is_by_name = self._dialect.writes_raw_url and not self._dialect.writes_every_raw_uri
        return name == only_one if is_by_name else self._specs[name].datatype == "uri"


def _text(settings: Settings, name: str, value: Value, is_tex: bool) -> str:
    spec, columns = settings.model.fields[name], settings.options.wraplines
    text = value if isinstance(value, str) else ",".join(map(str, value if spec.separated else ()))
    if not (text or spec.may_be_empty):
        return ""
    if name.endswith("year") and settings.dialect.reads_iso_dates:
        text = without_sign(text)
    if not (is_tex or name in _LINKS):
        text = escape_bare_specials(text)
    start = f"\\{'strng' if name in _LINKS else 'field'}{{{spec.spelling}}}{{"
    width = columns and 16 + len(name) + len(graphemes(text))
    if width <= columns:
        return f"      {start}{text}}}\n"
    from biberstream.sinks.shared.layout import wrap

    if width <= 2 * columns:
        return wrap(f"{start}{text}}}", columns, _INDENT, _INDENT) + "\n"
    return f"      {start}%\n{wrap(text, columns, _INDENT, _INDENT)}%\n      }}\n"


def _ranges(dialect: Dialect, name: str, value: Value) -> str:
    ranges = as_ranges(value)
    texts = [at if end is None else f"{at}\\bibrangedash{end and ' '}{end}" for at, end in ranges]
    line = field(name, (r"\bibrangessep " if dialect.tidies_separators else ", ").join(texts))
    if dialect.writes_range_lengths:
        return f"{line}      \\range{{{name}}}{{{count_pages(ranges)}}}\n"
    return line


def _verbatim(name: str, text: str) -> str:
    return f"      \\verb{{{name}}}\n      \\verb {text}\n      \\endverb\n"


def _annotation(note: Annotation, arguments: Sequence[str]) -> str:
    values = note._asdict() | {"scope": note.scope, "literal": +note.literal}
    values.update(item=note.item or "", part=note.part or "")
    if note.literal and "literal" not in arguments:
        values["value"] = f'"{note.value}"'
    return "      \\annotation" + "".join(f"{{{values[name]}}}" for name in arguments) + "\n"


def _date(entry: Entry, prefix: str, date: Date, dialect: Dialect) -> Iterator[str]:
    """Write all that a date says beyond its numbers."""
    if date.unspecified:
        yield field(prefix + "dateunspecified", date.unspecified)
    ends = ((prefix + "date", date.start), (prefix + "enddate", date.end))
    for mark, attribute in _DATE_MARKS.items():
        yield from (flag(name + mark) for name, end in ends if end and getattr(end, attribute))
    if date.unknown and dialect.flags_unknown_ends:
        yield from (flag(name + "unknown") for name, end in ends if not end)
    if not date.shows_era:
        return
    first = last = ""
    era = date.start.era if date.start else date.parent_era
    if era and prefix + "year" in entry.fields:
        first = field(prefix + "dateera", era)
    if date.end and prefix + "endyear" in entry.fields:
        last = field(prefix + "enddateera", date.end.era)
    yield last + first if dialect.writes_end_era_first else first + last


class NameWriter:
    def __init__(self, settings: Settings) -> None:
        self._style = settings.style
        self._dialect = settings.dialect
        self._written: dict[tuple[int, int, str], str] = {}
        """By the identity of a name and of its disambiguation, which the lists keep alive."""
        self._uniqueness = cache(partial(_uniqueness, settings))
        self._write_part = cache(partial(_write_part, settings.dialect))

    def write(
        self, field: str, view: NameView, is_label: bool, unique_names: bool, unique_lists: bool
    ) -> str:
        head = options = body = ""
        names, hashes, known = view.names, view.hashes, self._written
        if names.more:
            head = flag("more" + field)
            if is_label and self._dialect.flags_more_label_names:
                head += flag("morelabelname")
        if is_label and (view.unique_count or names.options):
            count = f"{self._dialect.uniqueness_keys[1]}={view.unique_count}"
            counts = [count] if view.unique_count and unique_lists else []
            options = ",".join(counts + self._options("NAMELIST", names.options))
        for index, name in enumerate(names.names):
            hashed = hashes[index] if hashes else ""
            unique = view.unique[index] if unique_names else None
            written = known.get(key := (id(name), id(unique), hashed))
            if written is None:
                written = known[key] = self._write_name(name, unique, hashed)
            body += written
        size = len(names.names)
        return f"{head}      \\name{{{field}}}{{{size}}}{{{options}}}{{%\n{body}      }}\n"

    def _write_name(self, name: Name, unique: Disambiguation | None, hashed: str) -> str:
        options, levels = self._uniqueness(unique)
        if name.options:
            options += "".join(f"{option}," for option in self._options("NAME", name.options))
        options = f"{options}hash={hashed}" if hashed else options[:-1]
        if not self._dialect.name_part_keys:
            found = (name.part(kind) for kind in _POSITIONS if kind != "middle" or name.part(kind))
            parts = "".join(self._write_part(part) if part else "{}{}" for part in found)
            return f"        {{{{{options}}}{parts}}}%\n"
        parts = ",\n".join([self._write_part(p) + levels.get(p.kind, "") for p in name.parts])
        return f"        {{{{{options}}}{{%\n{parts}}}}}%\n"

    def _options(self, scope: str, options: ScopedOptions) -> list[str]:
        specs = self._style.scopes[scope]
        return [spell_option(name, value) for name, value in options if specs[name].written]


def _uniqueness(settings: Settings, unique: Disambiguation | None) -> tuple[str, dict[str, str]]:
    """Return the options that `uniquename` gives a name, and what follows each kind of part."""
    options = f"{settings.dialect.uniqueness_keys[0]}={unique.level}," if unique else ""
    if not (unique and settings.dialect.writes_unique_parts):
        return options, {}
    kinds, levels = {*settings.model.name_parts} - {*unique.base}, dict(unique.levels)
    lines = {kind: f",\n{_PART_INDENT}{kind}un={levels.get(kind, 0)}" for kind in kinds}
    return f"{options}uniquepart={unique.part},", lines


def _write_part(dialect: Dialect, part: NamePart) -> str:
    (kind, words, letters, is_braced), keys = part, dialect.name_part_keys
    if not words.isalpha() and (dialect.marks_gaps_in_braces or not is_braced):
        words = _with_gaps(words)
    words = f"{{{words}}}" if is_braced else words
    initials = r"\bibinitperiod\bibinitdelim ".join(letters) + r"\bibinitperiod"
    for hyphen in "-" if initials.isascii() else filter(is_hyphen, initials):
        initials = initials.replace(hyphen, r"\bibinithyphendelim ")
    if not keys:
        return f"{{{words}}}{{{initials}}}"
    start = _PART_INDENT + kind
    return f"{start}{keys[0]}={{{words}}},\n{start}{keys[1]}={{{initials}}}"


def _with_gaps(text: str) -> str:
    """Return a name part with biblatex's macros for the gaps between its words."""
    if "\\" in text or "  " in text or not text.isprintable():
        text = _TIE.sub(r"\\bibnamedelima ", _SPACE.sub(r"\\bibnamedelimb ", text))
    else:
        text = text.replace(" ", r"\bibnamedelimb ").replace("~", r"\bibnamedelima ")
    for gap in (r".\bibnamedelima", r".\bibnamedelimb"):
        text = text.replace(gap, r".\bibnamedelimi")
    return text
