"""From a format's own types and fields to biblatex's. What a source map has put there prevails."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self

from biberstream.stages.parse.exports import names
from biberstream.stages.parse.exports.item import Gathered, Item, Vocabulary
from biberstream.stages.parse.exports.tidying import is_printed, refine_type, tidy
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.loose_dates import best_date
from biberstream.stream.settings import Settings
from biberstream.stream.text.markup.rich import strip_tags
from biberstream.stream.text.markup.tex import Warn, rich_text_to_tex
from biberstream.stream.text.tex import escape_plain, is_balanced, split_outside_braces, text_to_tex

_SPECIAL = re.compile(r'[#$%&_{}\\~^<>|"`\u0338-\u03f5\u2070-\u2134\U0001d400-\U0001d7ff]|,,')
_SUBTYPE = re.compile("(?P<magazine>magazine|mgzn)|(?P<newspaper>news)")
_TEX_TOKEN = re.compile(r"\\(?:[A-Za-z]+|.)|\$[^$%#]+\$|[#$%&_{}\\~^<>|]")


class ExportRecord(Record):
    def __init__(self, item: Item, vocabulary: Vocabulary, settings: Settings) -> None:
        self.key, self.type, self.aliases = item.key, item.type, ",".join(item.aliases)
        self.item = item
        self.vocabulary = vocabulary
        self.settings = settings
        self.layout = vocabulary.type_for(item.type) or "misc"
        """The biblatex type that says what the fields mean."""

    def read(self, report: Reporter) -> Draft:
        self.report = report
        return _ExportDraft(self.key, self.type, _Fields(self.item.fields), self)

    def locate(self, field: str | None = None) -> Location:
        """The field may go by the format's name or by biblatex's."""
        item = self.item
        if field and field not in item.fields:
            sources = self.vocabulary.sources(self.layout, item.fields)
            # Words that are no date have become the year.
            field = (sources.get(field) or (field == "year" and sources.get("date")) or [""])[0]
        return item.at._replace(line=item.line_of(field) or item.at.line) if field else item.at


class _Fields(dict[str, str]):
    """Fields whose names may be paths. To remove an element is to remove all that is in it."""

    def pop(self, name: str, /, *default: Any) -> Any:
        start = name.lower() + "/"
        for path in [path for path in self if path.lower().startswith(start)]:
            del self[path]
        return super().pop(name, *default)


class _ExportDraft(Draft):
    record: ExportRecord

    def clone(self, key: str) -> Self:
        return self.__class__(key, self.type, _Fields(self.fields), self.record)

    def has(self, field: str) -> bool:
        """For some versions, a field that translation will fill counts as present."""
        return field in self.fields or (
            self.record.settings.dialect.maps_see_translation
            and field in self.record.vocabulary.sources(self._layout(), self.fields)
        )

    def rename(self, field: str, new_name: str) -> None:
        text = self.fields[field]
        del self.fields[field]
        self.fields[new_name] = text

    def translate(self) -> tuple[str, Mapping[str, Value]]:
        record = self.record
        item, vocabulary, settings = record.item, record.vocabulary, record.settings
        entry_type, layout = self._type(), self._layout()
        own, mapped = self._divide()
        fields = vocabulary.gather(layout, own)
        tidy(fields, mapped, layout, settings, has_count="pagetotal" in vocabulary.fields)
        if not vocabulary.is_refined:
            if vocabulary.type_for(self.type) == "incollection":
                entry_type = "inbook"
        elif self.type == item.type:
            entry_type = refine_type(entry_type, fields.keys() | mapped.keys())
            if record.layout == "article" and (subtype := _SUBTYPE.search(item.type)):
                fields["entrysubtype"] = [str(subtype.lastgroup)]
        if self.key == item.key:
            fields["ids"] = item.aliases
        writer, values = _TexWriter(record, self.fields), {}
        for name, lines in (fields | mapped).items():
            problems: list[str] = []
            if lines:
                values[name] = writer.value(name, lines, problems.append)
            # Few styles print these two.
            if problems and not (is_printed(settings) and name in ("abstract", "annotation")):
                at = record.locate(name)
                for problem in problems:
                    message = f"Entry '{self.key}': field '{name}' {problem}"
                    record.report.warn("lossy-import", message, at, self.key)
        return entry_type, values

    def _layout(self) -> str:
        """Return the type that says what the fields mean.

        A journal is still a journal when a map has made a `review` of its article, but a map that
        sets another of the format's own types corrects the record.
        """
        original = self.record.layout
        if self.type in self.record.settings.model.types:
            return self.type if original == "misc" else original
        return self.record.vocabulary.type_for(self.type) or original

    def _type(self) -> str:
        known, is_mapped = self.record.settings.model.types, self.type != self.record.type
        translated = self.record.vocabulary.type_for(self.type)
        if is_mapped and (self.type in known or not translated):
            return self.type
        return name if (name := translated or self.type) in known else "misc"

    def _divide(self) -> tuple[dict[str, str], Gathered]:
        """Return the fields that are still the format's, and those that maps made biblatex's."""
        original, settings = self.record.item.fields, self.record.settings
        own, mapped = dict(self.fields), {}
        for name, text in self.fields.items():
            if original.get(name) != text:
                # biblatex 2's maps for EndNote have targets such as `titles/subtitle`.
                target = name if name in original else name.rpartition("/")[2]
                if target.partition(settings.options.annotation_marker)[0] in settings.model.fields:
                    mapped[target] = [line for line in own.pop(name).split("\n") if line]
        return own, mapped


class _TexWriter:
    """Writes the values of one record.

    The record's own words are plain text. Whatever else a value has was put there by a source
    map, whose author writes TeX and lists as in a BibTeX file.
    """

    def __init__(self, record: ExportRecord, edited: Mapping[str, str]) -> None:
        self._record = record
        self._own_text = "\n".join(record.item.fields.values())
        self._own_lines = set(self._own_text.split("\n"))
        edited_lines = "\n".join(edited.values()).split("\n")
        self._written_by_maps = "\n".join(set(edited_lines) - self._own_lines)

    def value(self, name: str, lines: list[str], warn: Warn) -> Value:
        settings = self._record.settings
        spec = settings.model.fields.get(name)
        if spec is None:
            return " ".join(lines)
        if spec.datatype == "name":
            return self._names(lines, warn)
        if spec.datatype == "date":
            return self._date(name, lines)
        if spec.datatype == "range":
            return ", ".join(self.write(strip_tags(line)) for line in lines)
        is_literal = spec.datatype not in ("verbatim", "uri", "entrykey", "option")
        if spec.is_list:
            items = self.split(lines, f" {settings.options.listsep} ")
            return tuple(map(self.write, items) if is_literal else items)
        if spec.datatype == "keyword":
            words = dict.fromkeys(map(self.write, self.split(lines, ",")))
            return tuple(f"{{{word}}}" if "," in word else word for word in words)
        if not is_literal:
            return ("," if spec.separated else ";").join(lines)
        texts = [self.write(line, warn) for line in dict.fromkeys(lines)]
        return (" " if name == "abstract" else "; ").join(texts)

    def _names(self, lines: list[str], warn: Warn) -> str:
        options, refines = self._record.settings.options, self._record.vocabulary.is_refined
        separator = f" {options.namesep} "
        written = []
        for line in self.split(lines, separator):
            if person := self._record.item.people.get(line):
                written.append(names.person_to_bibtex_name(person, self.write, options))
                continue
            each = names.divide_line(line, warn) if refines else [line]
            written += (names.to_bibtex_name(text, self.write, options, refines) for text in each)
        # A bare equals sign would make it a name in the extended form.
        return separator.join(written).replace(options.xnamesep, f"{{{options.xnamesep}}}")

    def _date(self, name: str, lines: list[str]) -> str:
        """Return what is no date as it is, so that it is reported like any other bad date."""
        record, seasons = self._record, self._record.vocabulary.is_refined
        if date := best_date(lines, seasons=seasons):
            return date
        # A map may have moved a month and day here, and left their year behind.
        unmapped = record.vocabulary.gather(record.layout, record.item.fields).get(name, [])
        return best_date(lines + unmapped, seasons=seasons) or escape_plain(lines[0])

    @cached_property
    def _folded(self) -> str:
        return f"\n{self._own_text.lower()}\n"

    def write(self, text: str, warn: Warn | None = None) -> str:
        """Formulas are read only if there is a `warn` for them. Those of a map stay as they are."""
        if not _SPECIAL.search(text):
            return text
        if not self._written_by_maps or text in self._own_lines or not is_balanced(text):
            return rich_text_to_tex(text, text_to_tex, warn)
        return rich_text_to_tex(text, self._mixed, None if "$" in self._written_by_maps else warn)

    def split(self, lines: Iterable[str], separator: str) -> Iterator[str]:
        """Return the items of a list. `Thames and Hudson` is one, unless a map wrote it."""
        for line in lines:
            if line in self._own_lines or self._has_own(separator, line):
                yield line
            else:
                pieces = split_outside_braces(line, re.compile(re.escape(separator)))
                yield from filter(None, map(str.strip, pieces))

    def _has_own(self, separator: str, line: str) -> bool:
        """Whether a map has changed the line on one side of the separator at most."""
        before, found, after = line.lower().partition(separator)
        own = self._folded
        return bool(found) and (f"\n{before}{found}" in own or f"{found}{after}\n" in own)

    def _mixed(self, text: str) -> str:
        def spell(token: re.Match[str]) -> str:
            is_command = len(token[0]) > 1 or token[0] == "~"
            is_markup = token[0] in "{}" or (is_command and token[0].lower() not in self._folded)
            is_kept = is_markup and token[0] in self._written_by_maps
            return token[0] if is_kept else text_to_tex(token[0])

        written = _TEX_TOKEN.sub(spell, text)
        return written if is_balanced(written) else text_to_tex(text)
