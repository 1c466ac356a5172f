"""Make formats of the functions of a script or of another package."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from biberstream.api.guards import expect, plain_function
from biberstream.sinks import function as sinks
from biberstream.stages.parse import function as parsers
from biberstream.stream.formats import InputFormat, OutputFormat
from biberstream.stream.model.entry import Entry

NO_FORMAT = "A format is a name or a function, not {}"


def input_format(
    name: str,
    function: parsers.ParseFunction,
    /,
    *,
    extensions: Iterable[str] = (),
    signature: str | None = None,
) -> InputFormat:
    """Describe a parser, for the entry point of that name in the group `biberstream.parsers`.

    A file is taken to be in this format if it has one of the `extensions`, or else if the regular
    expression `signature` is found near its start.
    """
    try:
        re.compile(signature or "")
    except re.error as error:
        raise ValueError(f"The signature {signature!r} is no regular expression: {error}") from None
    who = plain_function("parser", function)

    def parse(text: str) -> Iterator[Entry]:
        found = expect(function(text), Iterable, who + " must give an iterable of entries, not {}")
        return (expect(entry, Entry, who + " must give entries, not {}") for entry in found)

    given = [extensions] if isinstance(extensions, str) else extensions
    return parsers.format_from(name, parse, map(_dotted, given), signature)


def output_format(
    name: str, function: sinks.FormatFunction, /, *, extension: str = "", tex: bool = False
) -> OutputFormat:
    """Describe a sink, for the entry point of that name in the group `biberstream.sinks`.

    `--output-safechars` applies only to a format that is read as `tex`.
    """
    who = plain_function("sink", function)

    def render(entries: list[Entry]) -> list[Any]:
        result = function(entries)
        in_pieces = isinstance(result, Iterable) and not isinstance(result, str | bytes | Mapping)
        pieces: list[Any] = list(result) if in_pieces else [result]
        kind = bytes if pieces and isinstance(pieces[0], bytes) else str
        return [expect(p, kind, who + " must give either text or bytes, not {}") for p in pieces]

    return sinks.format_from(name, render, _dotted(extension or name), tex=tex)


def _dotted(extension: str) -> str:
    return "." + extension.lower().removeprefix(".")
