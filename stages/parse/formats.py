"""The input formats: which there are, and which one a source is in."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

from biberstream.stream.diagnostics import BiberstreamError
from biberstream.stream.sources import Source

if TYPE_CHECKING:
    from biberstream.stages.parse import Parser
    from biberstream.stages.parse.custom import ParseFunction
    from biberstream.stream.settings import Settings

ParserFactory: TypeAlias = Callable[["Settings"], "Parser"]

PARSERS = {
    "bibtex": "biberstream.stages.parse.bibtex:Parser",
    "biblatexml": "biberstream.stages.parse.biblatexml:Parser",
    "ris": "biberstream.stages.parse.ris:Parser",
    "endnotexml": "biberstream.stages.parse.endnotexml:Parser",
    "zoterordfxml": "biberstream.stages.parse.zoterordfxml:Parser",
}
ENTRY_POINT_GROUP = "biberstream.parsers"

# `.xml` is not here: three formats use it, so the content decides.
_EXTENSIONS = {
    "bib": "bibtex",
    "bibtex": "bibtex",
    "biblatex": "bibtex",
    "bltxml": "biblatexml",
    "ris": "ris",
    "rdf": "zoterordfxml",
}
_SIGNATURES = {
    "zoterordfxml": r"\A\s*(?=<).*<(?:\w+:)?RDF\b",
    "endnotexml": r"\A\s*(?=<).*<records\b",
    "biblatexml": r"\A\s*(?=<).*<(?:\w+:)?entries\b",
    "ris": r"^TY  ?- ",
}
_SIGNATURE_BYTES = 4096


def find_parser(format: str) -> ParserFactory:
    """Load the parser of a built-in format, or one that another package has registered."""
    if format not in PARSERS:
        return _find_plugin(format)
    module, _, name = PARSERS[format].partition(":")
    factory: ParserFactory = getattr(import_module(module), name)
    return factory


def _find_plugin(format: str) -> ParserFactory:
    from importlib.metadata import entry_points

    plugins = entry_points(group=ENTRY_POINT_GROUP)
    if format not in plugins.names:
        known = ", ".join(sorted({*PARSERS, *plugins.names}))
        message = f"Unknown data source format '{format}'; the known formats are {known}"
        raise BiberstreamError("unknown-format", message)
    try:
        function = plugins[format].load()
    except (ImportError, AttributeError) as error:
        message = f"Cannot load the parser for the format '{format}': {error}"
        raise BiberstreamError("unknown-format", message) from error
    return parser_from(format, function)


def parser_from(format: str, function: "ParseFunction") -> ParserFactory:
    from biberstream.stages.parse.custom import FunctionParser

    return lambda settings: FunctionParser(format, function, settings)


def guess_format(source: Source) -> str:
    """Tell the format by the extension, or else by the content. BibTeX is the last resort."""
    extension = source.path.rpartition(".")[2].lower()
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    # The signatures are ASCII, so this serves for UTF-16 and byte-order marks too.
    opening = (source.data or b"")[:_SIGNATURE_BYTES].decode("ascii", "ignore").replace("\0", "")
    for format, signature in _SIGNATURES.items():
        if re.search(signature, opening, re.DOTALL | re.MULTILINE):
            return format
    return "bibtex"
