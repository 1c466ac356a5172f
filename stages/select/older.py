"""Type fields as biber 1.8 and 0.9.6 did."""

import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import unquote

from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Record
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.dates import MONTH_MACROS, DateError, parse_date
from biberstream.stream.model.values.identifiers import encode_uri
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose, decompose, split_commas

_DATE = re.compile(
    r"""(?P<year>\d{4}) (?:-(?P<month>\d\d))? (?:-(?P<day>\d\d))?
        (?: / (?P<endyear>\d{4}|$) (?:-(?P<endmonth>\d\d))? (?:-(?P<endday>\d\d))? )?""",
    re.VERBOSE,
)
_RANGE = re.compile(r"([^-]+)(?:-+([^-]*))?")
_DOTLESS_I = re.compile("ı(?=[\u0300-\u036f])")
_ARGUMENTS_OR_LETTER = re.compile(r"\\[a-zA-Z]+(?:\{[^{}]*\})*|\\.|\{([^\x00-\x7f])\}")
_NEEDLESS_ESCAPES = re.compile(
    r"(?i)(?:%(?:[89a-f][0-9a-f]|2[de]|3\d|[46][1-9a-f]|[57][\da]|5f|7e))+"
)


class OlderInterpreter(Interpreter):
    def __init__(self, settings: Settings, report: Reporter) -> None:
        super().__init__(settings, report)
        self._specs = settings.model.fields
        self._dialect = settings.dialect

    def assign(self, entry: Entry, values: Mapping[str, Value]) -> None:
        others: dict[str, Value] = {}
        dates = {}
        for name, value in values.items():
            spec = self._specs.get(name)
            if not (spec and value and isinstance(value, str)):
                others[name] = value
            elif spec.datatype == "date":
                dates[name] = value
            elif name == "month":
                entry.fields[name] = _month(value, entry.record)
            elif (typed := self._read_own(name, spec.datatype, value)) is not None:
                entry.fields[name] = typed
            else:
                others[name] = _plain_letters(value)
        super().assign(entry, others)
        for name, text in dates.items():
            self._split_date(entry, name, text)

    def _read_own(self, name: str, datatype: str, text: str) -> Value | None:
        """Give None for a field that is read as it is today."""
        if name in ("year", "isbn", "langid") or datatype == "verbatim":
            return text
        if datatype == "uri":
            return _normal_uri(text)
        if self._dialect.tidies_separators:
            return None
        if datatype == "range":
            return tuple(map(_spaced_range, split_commas(text)))
        return tuple(text.split(",")) if name == "keywords" else None

    def _split_date(self, entry: Entry, field: str, text: str) -> None:
        # biblatexml's open end arrives in today's spelling.
        found = _DATE.fullmatch(text if entry.raw_tex else text.removesuffix(".."))
        if not found:
            problem = f"Invalid format '{text}' of date field '{field}' - ignoring"
            warning = self._dialect.model_warning
            message = warning.format(key=entry.key, file=entry.file, problem=problem)
            entry.warn(self._report, "bad-date", message, field)
            return
        prefix = field.removesuffix("date")
        for part, number in found.groupdict().items():
            if number is None:
                continue
            if prefix + part in ("year", "month") and part in entry.fields:
                message = (
                    f"Overwriting field '{part}' with {part} value from field 'date' "
                    f"for entry '{entry.key}'"
                )
                entry.warn(self._report, "date-conflict", message, part)
            entry.fields[prefix + part] = number
        # A 13th month passes here: only validation minds it.
        with suppress(DateError):
            entry.dates[prefix] = parse_date(text)


def _month(text: str, record: Record | None) -> str:
    """Give two digits for a month's name or macro. A number stays as it is."""
    if text[:3].lower() in MONTH_MACROS:
        return f"{MONTH_MACROS.index(text[:3].lower()) + 1:02}"
    written = record.written() if record and len(text) == 1 else None
    field = written.fields.get("month") if written else None
    return "0" + text if field and field.operands[0].macro in MONTH_MACROS else text


def _plain_letters(text: str) -> str:
    r"""Make `\"{\i}` an ï, and drop the braces that `{\ss}` leaves, unless a command takes them."""
    if text.isascii():
        return text
    text = compose(_DOTLESS_I.sub("i", decompose(text)))
    return _ARGUMENTS_OR_LETTER.sub(lambda found: found[1] or found[0], text)


def _normal_uri(text: str) -> str:
    def unescaped(escapes: re.Match[str]) -> str:
        try:
            return unquote(escapes[0], errors="strict")
        except UnicodeDecodeError:
            return escapes[0]

    return encode_uri(_NEEDLESS_ESCAPES.sub(unescaped, text.replace("\\%", "%")))


def _spaced_range(text: str) -> Range:
    found = _RANGE.fullmatch(text)
    return Range(found[1], found[2]) if found else Range(text)
