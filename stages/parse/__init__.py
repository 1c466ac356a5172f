"""The parse stage: find the records in each source, with the parser for its format."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Protocol

from biberstream.stages.parse.formats import find_parser, guess_format, parser_from
from biberstream.stream.adapters import item_stage
from biberstream.stream.diagnostics import BiberstreamError, Location
from biberstream.stream.limits import MAX_SOURCE_BYTES, MIB
from biberstream.stream.records import Database
from biberstream.stream.sources import Source
from biberstream.stream.stage import Builtin, Kind, Run, Stage

if TYPE_CHECKING:
    from biberstream.stages.parse.custom import ParseFunction


class Parser(Protocol):
    """What a format provides. One is made for each run, from the run's settings."""

    def parse(self, source: Source) -> Database:
        """Find the records of a source that has data. All messages go to `source.held`."""


def parse(format: str | None = None, function: "ParseFunction | None" = None) -> Stage:
    """Make the stage that gives one `Database` for each `Source`.

    Without a `format`, each source's own decides, then its extension, then its content. A
    `function` reads the format in place of the parser of that name.
    """

    def start(run: Run) -> Callable[[Source], Database]:
        @cache
        def parser_for(name: str) -> Parser:
            return (parser_from(name, function) if function else find_parser(name))(run.settings)

        return partial(_parse_source, format, parser_for)

    return item_stage("parse", Kind.SOURCES, Kind.RECORDS, start).as_builtin(Builtin.PARSE)


def _parse_source(
    format: str | None, parser_for: Callable[[str], Parser], source: Source
) -> Database:
    format = format or source.spec.format or guess_format(source)
    if source.data is not None:
        try:
            _check_size(source.data, source.path)
            return parser_for(format).parse(source)
        except BiberstreamError as error:
            place = error.diagnostic.location or Location(source.path)
            source.held.add(error.diagnostic._replace(location=place))
    return Database(source.spec, source.path, format, source.held, source.last, readable=False)


def _check_size(data: bytes, path: str) -> None:
    if len(data) > MAX_SOURCE_BYTES:
        message = f"Data source '{path}' is past the limit of {MAX_SOURCE_BYTES // MIB} MiB"
        raise BiberstreamError("limit", message)
