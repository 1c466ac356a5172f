"""Formats that a script or another package adds, with a function from text to entries."""

from collections.abc import Callable, Iterable

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.lazy import Struct
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.entry import Entry, as_value
from biberstream.stream.model.records import Database, Draft, Record
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose

ParseFunction = Callable[[str], Iterable[Entry]]


def format_from(
    name: str, function: ParseFunction, extensions: Iterable[str] = (), signature: str | None = None
) -> InputFormat:
    class Parser(Struct):
        settings: Settings

        def parse(self, source: Source) -> Database:
            text = source.decode(self.settings.options.input_encoding).text
            source.held.info("progress", f"Found {name} data source '{source.path}'")
            try:
                records = [_GivenRecord(entry, source.path) for entry in function(text)]
            except ValueError as error:
                message = f"Cannot read '{source.path}' as {name}: {error}"
                raise BiberstreamError("syntax", message, Location(source.path)) from error
            database = Database(source.spec, source.path, name, source.held, source.last)
            return database.replace(records=records)

    return InputFormat(name, Parser, tuple(extensions), signature, calls_script=True)


class _GivenRecord(Record):
    def __init__(self, entry: Entry, path: str) -> None:
        self.key, self.type = compose(entry.key), entry.type.casefold()
        self._fields = {name.lower(): _as_text(name, value) for name, value in entry.items()}
        self.aliases = self._fields.get("ids", "")
        self._path = path

    def read(self, report: Reporter) -> Draft:
        return Draft(self.key, self.type, dict(self._fields), self)

    def locate(self, field: str | None = None) -> Location:
        return Location(self._path)


def _as_text(name: str, value: object) -> str:
    """Source maps edit text, so typed values are spelled as in a `.bib` file."""
    value = as_value(value)
    if isinstance(value, tuple):
        has_commas = name in ("keywords", "pages", "ids", "related", "entryset", "xdata", "options")
        return compose(("," if has_commas else " and ").join(map(str, value)))
    return compose(str(value))
