"""The parse stage: find the records in each source, with the parser for its format."""

import os
import re
from contextlib import aclosing

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.limits import refuse_too_much
from biberstream.stream.formats import INPUT_FORMATS, InputFormat, Parser
from biberstream.stream.loop import Stream, run_in_thread
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Builtin, Kind, Run, Stage

_SIGNATURE_BYTES = 4096


def parse(format: str | InputFormat | None = None) -> Stage:
    """Return the stage that yields one `Database` for each `Source`.

    Without a `format`, each source's own decides, then its extension, then its content.
    """

    async def apply(sources: Stream[Source], run: Run) -> Stream[Database]:
        # Each parser is made once, since macros carry over between sources.
        parsers: dict[str, Parser] = {}
        size = 0
        async with aclosing(sources):
            async for source in sources:
                chosen = format or source.spec.format or guess_format(source)
                name = chosen if isinstance(chosen, str) else chosen.name
                path, held = source.path, source.held
                database = Database(source.spec, path, name, held, source.last, readable=False)
                try:
                    if source.data is not None:
                        size += len(source.data)
                        refuse_too_much(path, size=size)
                        database = await _read(source, chosen, parsers, run.settings)
                except BiberstreamError as error:
                    place = error.diagnostic.location or Location(path)
                    held.add(error.diagnostic._replace(location=place))
                database.cache_age = source.cache_age
                yield database

    return Stage("parse", Kind.SOURCES, Kind.RECORDS, apply).as_builtin(Builtin.PARSE)


async def _read(
    source: Source, format: str | InputFormat, parsers: dict[str, Parser], settings: Settings
) -> Database:
    if isinstance(format, str):
        declared = INPUT_FORMATS[format]
        format = _true_format(source, declared)
        if format.name != declared.name:
            problem = f"'{source.path}' is not {declared.name}; reading it as {format.name}"
            source.held.warn("syntax", f"Data source {problem}", Location(source.path))
    if format.name not in parsers:
        parsers[format.name] = format.parser(settings)
    parse = parsers[format.name].parse
    database = parse(source) if format.calls_script else await run_in_thread(parse, source)
    if source.decoded and source.decoded.invalid:
        from biberstream.stages.parse.invalid_bytes import without_invalid_records

        return await run_in_thread(without_invalid_records, database, source.decoded)
    return database


def declared_format(spec: SourceSpec) -> InputFormat | None:
    """Return the format that is declared for a source, or else that of its extension."""
    if spec.format:
        return INPUT_FORMATS.get(spec.format)
    extension = os.path.splitext(spec.name)[1].lower()
    return next((format for format in INPUT_FORMATS if extension in format.extensions), None)


def guess_format(source: Source) -> InputFormat:
    """Return the format of the extension, unless the content is plainly another."""
    return _true_format(source, declared_format(SourceSpec(source.path)))


def _true_format(source: Source, supposed: InputFormat | None) -> InputFormat:
    # The signatures are ASCII, so this serves for UTF-16 and byte-order marks too.
    opening = (source.data or b"")[:_SIGNATURE_BYTES].decode("ascii", "ignore")
    opening = opening.replace("\0", "").replace("\r", "\n")
    if supposed and (not supposed.signature or re.search(supposed.signature, opening)):
        return supposed
    shown = {
        found.end(): format
        for format in INPUT_FORMATS
        if format.signature and (found := re.search(format.signature, opening))
    }
    # The first signature counts, since a later one may be part of the data.
    return shown[min(shown)] if shown else supposed or INPUT_FORMATS["bibtex"]
