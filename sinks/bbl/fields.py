"""The data fields of an entry in the `.bbl`: text, lists, dates, ranges and verbatim text."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from biberstream.sinks.shared.listing import without_others, without_sign
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.dates import Date
from biberstream.stream.model.values.ranges import Range, count_pages
from biberstream.stream.model.values.uris import encode_uri
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.text.tex.text import escape_bare_specials, graphemes

_INDENT = "      "
_LINKS = ("crossref", "xref")


class Layout(NamedTuple):
    """An entry's fields by the way they are written, each group in alphabetical order."""

    names: list[str]
    lists: list[str]
    texts: list[tuple[str, str | None]]
    """Each with what precedes its value, or None if it needs more care than that."""
    separated: list[str]
    ranges: list[str]
    verbatim: list[str]
    verbatim_lists: list[str]


def flag(name: str) -> str:
    return f"      \\true{{{name}}}\n"


def field(name: str, value: object) -> str:
    return f"      \\field{{{name}}}{{{value}}}\n"


def verbatim(name: str, text: str) -> str:
    return f"      \\verb{{{name}}}\n      \\verb {text}\n      \\endverb\n"


def spell_range(value: object) -> str:
    if not isinstance(value, Range) or value.end is None:
        return str(value)
    return (
        f"{value.start}\\bibrangedash {value.end}" if value.end else value.start + r"\bibrangedash"
    )


class FieldWriter:
    def __init__(self, settings: Settings) -> None:
        self._specs = settings.model.fields
        self._dialect = settings.dialect
        self._others = settings.options.others_string
        self._columns = settings.options.wraplines
        self._layouts: dict[tuple[str, ...], Layout] = {}

    def layout(self, entry: Entry) -> Layout:
        names = tuple(entry.fields)
        layout = self._layouts.get(names)
        if layout is None:
            layout = self._layouts[names] = Layout([], [], [], [], [], [], [])
            for name in sorted(names):
                if (spec := self._specs.get(name)) and not spec.hidden:
                    self._place(spec, layout)
        return layout

    def _place(self, spec: FieldSpec, layout: Layout) -> None:
        name = spec.name
        if spec.datatype == "name":
            layout.names.append(name)
        elif spec.datatype in ("verbatim", "uri"):
            (layout.verbatim_lists if spec.is_list else layout.verbatim).append(name)
        elif spec.is_list:
            layout.lists.append(name)
        elif spec.datatype == "range":
            layout.ranges.append(name)
        elif spec.separated:
            if name != "keywords":
                layout.separated.append(name)
        else:
            is_plain = not (self._columns or name in _LINKS or name.endswith("year"))
            layout.texts.append((name, f"      \\field{{{spec.spelling}}}{{" if is_plain else None))

    def write_list(self, entry: Entry, name: str) -> str:
        items, more = self._without_others(entry, name)
        body = "".join([f"        {{{item}}}%\n" for item in items])
        return f"{more}      \\list{{{name}}}{{{len(items)}}}{{%\n{body}      }}\n"

    def write_texts(self, entry: Entry, layout: Layout, listed: Container[str]) -> str:
        values, is_tex = entry.fields, entry.raw_tex
        return "".join(
            [
                f"{start}{values[name]}}}\n"
                if start and is_tex
                else self.write_text(entry, name, entry.text(name), listed)
                for name, start in layout.texts
            ]
        )

    def write_text(self, entry: Entry, name: str, text: str, listed: Container[str] = ()) -> str:
        spec = self._specs[name]
        if not text and not spec.may_be_empty:
            return ""
        if name in _LINKS:
            # A parent that is not in the bibliography cannot be referred to.
            return self._wrapped("strng", spec.spelling, text) if text in listed else ""
        if name.endswith("year") and self._dialect.reads_iso_dates:
            text = without_sign(text)
        if not entry.raw_tex:
            text = escape_bare_specials(text)
        return self._wrapped("field", spec.spelling, text)

    def _wrapped(self, command: str, name: str, text: str) -> str:
        whole = f"\\{command}{{{name}}}{{{text}}}"
        width = self._columns and 16 + len(name) + len(graphemes(text))
        if width <= self._columns:
            return f"{_INDENT}{whole}\n"
        from biberstream.sinks.shared.wrapping import wrap

        if width <= 2 * self._columns:
            return wrap(whole, self._columns, _INDENT, _INDENT) + "\n"
        body = wrap(text, self._columns, _INDENT, _INDENT)
        return f"{_INDENT}\\{command}{{{name}}}{{%\n{body}%\n{_INDENT}}}\n"

    def write_ranges(self, entry: Entry, name: str) -> str:
        value = entry.fields[name]
        ranges = [r if isinstance(r, Range) else Range(str(r)) for r in value]
        text = r"\bibrangessep ".join(map(spell_range, ranges))
        return (
            f"      \\field{{{name}}}{{{text}}}\n      \\range{{{name}}}{{{count_pages(ranges)}}}\n"
        )

    def write_verbatim(self, entry: Entry, name: str) -> str:
        text = entry.text(name)
        if self._is_uri(name, "url"):
            return verbatim(name + "raw", text) + verbatim(name, encode_uri(text))
        return verbatim(name, text)

    def write_verbatim_list(self, entry: Entry, name: str) -> str:
        def verbs(name: str, items: tuple[str, ...]) -> str:
            body = "".join(f"      \\lverb {item}\n" for item in items)
            return f"      \\lverb{{{name}}}{{{len(items)}}}\n{body}      \\endlverb\n"

        items, more = self._without_others(entry, name)
        if not self._is_uri(name, "urls"):
            return more + verbs(name, items)
        raw = verbs(name + "raw", items) if self._dialect.writes_every_raw_uri else ""
        return more + raw + verbs(name, tuple(map(encode_uri, items)))

    def holds_uri(self, name: str) -> bool:
        return self._specs[name].datatype == "uri"

    def _is_uri(self, name: str, only_one: str) -> bool:
        return self.holds_uri(name) if self._dialect.writes_every_raw_uri else name == only_one

    def _without_others(self, entry: Entry, name: str) -> tuple[tuple[str, ...], str]:
        items, has_more = without_others(entry.strings(name), self._others)
        return items, flag("more" + name) if has_more else ""


def write_date(entry: Entry, prefix: str, date: Date) -> Iterator[str]:
    """Write all that a date says beyond its numbers."""
    if date.unspecified:
        yield field(prefix + "dateunspecified", date.unspecified)
    ends = ((prefix + "date", date.start), (prefix + "enddate", date.end))
    for mark, attribute in (("julian",) * 2, ("circa", "approximate"), ("uncertain",) * 2):
        yield from (flag(name + mark) for name, end in ends if end and getattr(end, attribute))
    if date.unknown:
        yield from (flag(name + "unknown") for name, end in ends if not end)
    if date.end and prefix + "endyear" in entry.fields:
        yield field(prefix + "enddateera", date.end.era)
    if (
        era := date.start.era if date.start else date.parent_era
    ) and prefix + "year" in entry.fields:
        yield field(prefix + "dateera", era)
