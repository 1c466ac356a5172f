"""The output formats, one to a module or package."""

from typing import Any

from biberstream.stream.formats import FormatTable, OutputFormat

_BUILT_IN = {
    "bbl": "biberstream.sinks.bbl",
    "bibtex": "biberstream.sinks.bibtex",
    "biblatexml": "biberstream.sinks.biblatexml",
    "bblxml": "biberstream.sinks.bblxml",
    "dot": "biberstream.sinks.dot",
}


def _adopt(name: str, offered: Any) -> OutputFormat:
    from biberstream.sinks.function import format_from

    return (
        offered._replace(name=name)
        if isinstance(offered, OutputFormat)
        else format_from(name, offered)
    )


OUTPUT_FORMATS = FormatTable("output format", _BUILT_IN, "biberstream.sinks", _adopt)
