"""The records by which another package says more of a format than its function can."""

import re
from collections.abc import Iterable

from biberstream.api.guards import checked_parser, checked_sink
from biberstream.sinks import function as sinks
from biberstream.stages.parse import function as parsers
from biberstream.stream.formats import InputFormat, OutputFormat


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
    given = [extensions] if isinstance(extensions, str) else extensions
    return parsers.format_from(name, checked_parser(function), map(_dotted, given), signature)


def output_format(
    name: str, function: sinks.FormatFunction, /, *, extension: str = "", tex: bool = False
) -> OutputFormat:
    """Describe a sink, for the entry point of that name in the group `biberstream.sinks`.

    `--output-safechars` applies only to a format that is read as `tex`.
    """
    return sinks.format_from(name, checked_sink(function), _dotted(extension or name), tex=tex)


def _dotted(extension: str) -> str:
    return "." + extension.lower().removeprefix(".")
