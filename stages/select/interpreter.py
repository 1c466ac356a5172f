"""Turn the text fields of a draft into a typed entry, according to the data model."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress

from biberstream.stream.base.diagnostics import BiberstreamError, Diagnostic, Level, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.model.entry import Entry, XDataReference
from biberstream.stream.model.records import Draft
from biberstream.stream.model.values import Value, dates, ranges
from biberstream.stream.model.values.annotations import Annotation, parse_annotations
from biberstream.stream.model.values.dates import MONTH_MACROS, DateError
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.model.values.standard_numbers import convert_isbn, is_valid_isbn
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.name_reader import NameReader, list_separator, strip_outer_braces
from biberstream.stream.text.locales import language_name
from biberstream.stream.text.patterns.standard import splitter
from biberstream.stream.text.tex import split_commas, split_outside_braces
from biberstream.stream.text.tex.decode import without_last_backslash

_Reader = Callable[[Entry, str, str], Value | None]
_LEADING_INTEGER = lazy_pattern(r"[-+]?\d{1,300}")
_NEEDLESS_ESCAPES = lazy_pattern(
    r"(?i)(?:%(?:[89a-f][0-9a-f]|2[de]|3\d|[46][1-9a-f]|[57][\da]|5f|7e))+"
)


class Interpreter:
    def __init__(self, settings: Settings, report: Reporter) -> None:
        self._settings = settings
        self._dialect = settings.dialect
        self._options = options = settings.options
        self._report = report
        self._equals, self._marker = options.xnamesep, options.annotation_marker
        self._names = NameReader(settings)
        self._list_separator = list_separator(options.listsep)
        self._split_values = splitter(options.xsvsep)
        self._reference_start = (options.xdatamarker + options.xnamesep).lower()
        specs = settings.model.fields
        readers = {
            name: self._reader_for(spec)
            for name, spec in specs.items()
            # Some data models declare `date+an`. It is an annotation all the same.
            if name.rpartition(options.annotation_marker)[0] not in specs
        }
        self._readers = {name: reader for name, reader in readers.items() if reader}
        self._dates = frozenset(prefix + "date" for prefix in settings.model.date_prefixes)
        self._known = self._dates.union(specs)
        self._plain = frozenset(readers.keys() - self._readers - self._dates)

    def entry(self, draft: Draft) -> Entry:
        entry_type, values = draft.translate()
        entry = Entry(draft.key, entry_type.casefold(), record=draft.record, raw_tex=draft.is_tex)
        self.assign(entry, values)
        return entry

    def adopt(self, entry: Entry) -> Entry:
        """Type the fields of an entry that a script has made."""
        if entry.reader:
            return entry
        adopted = entry.copy(fields={}, type=entry.type.casefold(), reader=self)
        return adopted.replace(**entry.fields) if not entry.dates else entry.copy(reader=self)

    def assign(self, entry: Entry, values: Mapping[str, Value]) -> None:
        """Set fields of an entry from text, or from values that are typed already."""
        entry.reader = self
        fields, plain, readers = entry.fields, self._plain, self._readers
        equals, marker = self._equals, self._marker
        specs, date_texts = self._known, {}
        for name, value in values.items():
            if not isinstance(value, str):
                self._assign_typed(entry, name, value)
            elif name not in specs and marker not in name:
                entry.dropped[name] = value
            elif name in plain:
                if value:
                    fields[name] = value
                    if equals in value:
                        self._note_reference(entry, name, value)
            elif name in readers:
                if not value:
                    self._assign_empty(entry, name)
                elif (typed := readers[name](entry, name, value)) is not None:
                    fields[name] = typed
            elif name in self._dates:
                date_texts[name] = value
            else:
                self._assign_annotation(entry, name, value)
        # Dates come last: they prevail over `year` and `month`, wherever those stand.
        for name, text in date_texts.items():
            if text and self._dialect.reads_iso_dates:
                self._assign_date(entry, name, text)
            elif text:
                self._assign_plain_date(entry, name, text)
        if "options" in values:
            entry.options = self._settings.style.read_entry_options(entry.strings("options"))

    def _reader_for(self, spec: FieldSpec) -> _Reader | None:
        """Return None for a field whose text is its value."""
        if spec.datatype == "name":
            return self._read_names
        if spec.is_list:
            return self._read_list
        dialect = self._dialect
        if spec.name == "keywords" and not dialect.tidies_separators:
            return lambda entry, field, text: tuple(text.split(","))
        if spec.separated:
            return lambda entry, field, text: tuple(self._split_values(text))
        if spec.datatype == "range":
            return self._read_ranges if dialect.tidies_separators else _read_spaced_ranges
        if spec.datatype == "uri" and dialect.unescapes_uris:
            return _read_escaped_uri
        special: dict[str, _Reader | None] = {
            "year": self._read_year if dialect.sorts_numbers else None,
            "month": _read_padded_month if dialect.pads_months else self._read_month,
            "isbn": self._read_isbn,
            "langid": self._read_language if dialect.names_languages else None,
        }
        return special.get(spec.name)

    def _assign_empty(self, entry: Entry, name: str) -> None:
        spec = self._settings.model.fields[name]
        if not self._settings.goal.is_typeset or spec.datatype in ("verbatim", "uri"):
            return
        if spec.datatype == "name":
            if self._dialect.keeps_empty_names:
                entry.fields[name] = NameList(())
        elif self._dialect.keeps_empty_lists and (spec.is_list or name == "keywords"):
            entry.fields[name] = ()

    def _assign_typed(self, entry: Entry, name: str, value: Value) -> None:
        if annotations := [item for item in value if isinstance(item, Annotation)]:
            entry.annotate(*annotations)
        elif name not in self._settings.model.fields:
            entry.dropped[name] = value
        elif self._settings.model.fields[name].datatype == "name" and isinstance(value, tuple):
            self.assign(entry, {name: f" {self._options.namesep} ".join(map(str, value))})
        elif value:
            entry.fields[name] = value
            if not self._settings.model.fields[name].separated:
                for position, item in enumerate(value):
                    self._note_reference(entry, name, str(item), position)

    def _assign_annotation(self, entry: Entry, name: str, text: str) -> None:
        field, _, rest = name.rpartition(self._marker)
        label = rest.removeprefix(self._options.named_annotation_marker)
        if field in self._settings.model.fields and (not rest or label != rest):
            entry.annotate(*parse_annotations(text, field, label or "default"))
        else:
            entry.dropped[name] = text

    def _note_reference(self, entry: Entry, field: str, text: str, position: int = 0) -> bool:
        """If the text refers to an XDATA field, leave a note for the stage that resolves it."""
        start = self._reference_start
        if text[: len(start)].lower() != start or len(text.split()) > 1:
            return False
        key, *rest = text[len(start) :].split(self._options.xdatasep)
        if not key or not rest or not rest[0] or not all(map(str.isdecimal, rest[1:])) or rest[2:]:
            what = f"{entry.type} entry '{entry.key}' has XDATA reference from field '{field}'"
            entry.warn(self._report, "broken-xdata", f"{what} that contains no source field", field)
            return False
        item = int(rest[1]) if rest[1:] else None
        entry.references += (XDataReference(field, position, key, rest[0], item),)
        return True

    def _read_names(self, entry: Entry, field: str, text: str) -> NameList | None:
        names, problems = self._names.read(text)
        for problem in problems:
            message = f"Field '{field}' of entry '{entry.key}' has {problem.message}"
            self._log(entry, "bad-name", message, field, problem.level)
        if self._equals in text:
            for position, name in enumerate(names):
                if name.xdata:
                    self._note_reference(entry, field, name.xdata, position)
        return names if names.names else None

    def _read_list(self, entry: Entry, field: str, text: str) -> tuple[str, ...] | None:
        pieces = [*filter(None, map(str.strip, split_outside_braces(text, self._list_separator)))]
        if "\\ " in text and field not in self._settings.model.verbatim_fields:
            pieces = [*map(without_last_backslash, pieces)]
        if "{" in text and self._settings.model.fields[field].datatype != "uri":
            by_counting = self._dialect.counts_outer_braces
            items = tuple(strip_outer_braces(p, by_counting=by_counting)[0] for p in pieces)
        else:
            items = tuple(pieces)
        for position, item in enumerate(items) if self._equals in text else ():
            self._note_reference(entry, field, item, position)
        return items or None

    def _read_ranges(self, entry: Entry, field: str, text: str) -> tuple[Range, ...] | None:
        if self._equals in text and self._note_reference(entry, field, text):
            return (Range(text),)
        dialect, found = self._dialect, []
        for piece in ranges.split_ranges(text):
            parsed = ranges.parse_range(piece, dialect.range_dashes, unties=dialect.unties_ranges)
            if parsed is None or parsed.start == "0":
                problem = f"Range field '{field}' in entry '{entry.key}' is malformed"
                entry.warn(self._report, "bad-range", f"{problem}, falling back to literal", field)
                parsed = Range(piece)
            found.append(parsed)
        return tuple(found) or None

    def _read_year(self, entry: Entry, field: str, text: str) -> str:
        if ranges.parse_natural(text) is None and not self._note_reference(entry, field, text):
            problem = f"legacy {field} field '{text}' in entry '{entry.key}' is not an integer"
            message = f"{problem} - this will probably not sort properly."
            self._log(entry, "bad-" + field, message, field)
        return text

    def _read_month(self, entry: Entry, field: str, text: str) -> str:
        start = text.lstrip()[:3].lower()
        if start in MONTH_MACROS:
            return str(MONTH_MACROS.index(start) + 1)
        return self._read_year(entry, field, text)

    def _read_isbn(self, entry: Entry, field: str, text: str) -> str:
        options = self._options
        if self._note_reference(entry, field, text):
            return text
        if not is_valid_isbn(text):
            self._log(entry, "bad-isbn", f"ISBN '{text}' in entry '{entry.key}' is invalid", field)
            return text
        length = 13 if options.isbn13 else 10 if options.isbn10 else None
        if length or options.isbn_normalise or self._dialect.compacts_isbns:
            return convert_isbn(text, length=length, hyphenate=options.isbn_normalise)
        return text

    def _read_language(self, entry: Entry, field: str, text: str) -> str:
        return text if self._note_reference(entry, field, text) else language_name(text)

    def _assign_date(self, entry: Entry, field: str, text: str) -> None:
        prefix, style = field.removesuffix("date"), self._settings.style.everywhere
        try:
            # Other formats than BibTeX's hand on their dates in today's spelling.
            is_edtf = self._dialect.reads_edtf and entry.raw_tex
            date = dates.parse_date(dates.from_edtf(text) if is_edtf else text)
            if not date.start and self._dialect.ranges_need_start:
                raise DateError(text)
        except DateError as error:
            message = (
                f"{entry.type} entry '{entry.key}' ({entry.file}): Invalid format '{text}' "
                f"of {'end ' if error.sound else ''}date field '{field}' - ignoring"
            )
            entry.warn(self._report, "bad-date", message, field)
            if error.sound is None:
                return
            date = error.sound
        if style.get("julian"):
            first_day = _gregorian_start(style["gregorianstart"])
            start, end = (end and end.in_julian_before(first_day) for end in date[:2])
            date = date._replace(start=start, end=end)
        if not prefix and date.start:
            for part, number in (("year", date.start.year), ("month", date.start.month)):
                legacy = entry.text(part)
                if legacy not in ("", "0") and number:
                    found = _LEADING_INTEGER.match(legacy)  # As in `1983a`.
                    if number != (int(found[0]) if found else ranges.parse_natural(legacy)):
                        self._warn_of_overwriting(entry, part)
        entry.dates[prefix] = date
        entry.fields.update(date.parts(prefix, self._dialect.division_field))

    def _assign_plain_date(self, entry: Entry, field: str, text: str) -> None:
        # biblatexml's open end arrives in today's spelling.
        parts = dates.split_plain_date(text if entry.raw_tex else text.removesuffix(".."))
        if parts is None:
            problem = f"Invalid format '{text}' of date field '{field}' - ignoring"
            message = self._dialect.model_warning.format(
                type=entry.type, key=entry.key, file=entry.file, problem=problem
            )
            entry.warn(self._report, "bad-date", message, field)
            return
        prefix = field.removesuffix("date")
        for part, number in parts.items():
            if prefix + part in ("year", "month") and part in entry.fields:
                self._warn_of_overwriting(entry, part)
            entry.fields[prefix + part] = number
        # A 13th month passes here: only validation minds it.
        with suppress(DateError):
            entry.dates[prefix] = dates.parse_date(text)

    def _warn_of_overwriting(self, entry: Entry, part: str) -> None:
        change = f"Overwriting field '{part}' with {part} value from field 'date'"
        entry.warn(self._report, "date-conflict", f"{change} for entry '{entry.key}'", part)

    def _log(
        self, entry: Entry, rule: str, message: str, field: str, level: Level = Level.WARN
    ) -> None:
        """Report in the log alone: biber does not pass these on to LaTeX."""
        self._report.add(Diagnostic(level, rule, message, entry.locate(field), entry.key))


def _read_spaced_ranges(entry: Entry, field: str, text: str) -> tuple[Range, ...]:
    """Keep the spaces around the pages."""
    pieces = ((each, re.fullmatch(r"([^-]+)(?:-+([^-]*))?", each)) for each in split_commas(text))
    return tuple(Range(found[1], found[2]) if found else Range(each) for each, found in pieces)


def _read_padded_month(entry: Entry, field: str, text: str) -> str:
    """Return two digits for a month's name or macro. A number stays as it is."""
    if text[:3].lower() in MONTH_MACROS:
        return f"{MONTH_MACROS.index(text[:3].lower()) + 1:02}"
    record = entry.record
    if not isinstance(record, BibRecord):
        return text
    pieces = [(piece.lower(), record.text_of(piece)) for piece in record.syntax().operands(field)]
    if "".join(part for _, part in pieces) != text:
        return text
    return "".join(part.zfill(2) if piece in MONTH_MACROS else part for piece, part in pieces)


def _read_escaped_uri(entry: Entry, field: str, text: str) -> str:
    from urllib.parse import unquote

    def unescaped(escapes: re.Match[str]) -> str:
        plain = unquote(escapes[0])
        return escapes[0] if "\N{REPLACEMENT CHARACTER}" in plain else plain

    return _NEEDLESS_ESCAPES.sub(unescaped, text.replace("\\%", "%"))


def _gregorian_start(text: str) -> tuple[int, int, int]:
    try:
        year, month, day = map(int, re.findall(r"\d+", text))
    except ValueError:
        message = f"The option 'gregorianstart' must be a day such as 1582-10-15, not '{text}'"
        raise BiberstreamError("bad-setting", message) from None
    return year, month, day
