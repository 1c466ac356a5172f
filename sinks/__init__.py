"""The output formats, one to a module, each loaded only when it is used."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from typing import cast

from biberstream.stream.diagnostics import BiberstreamError
from biberstream.stream.section import DataList
from biberstream.stream.stage import Run

Sink = Callable[[Sequence[DataList], Run], Iterable[bytes]]
"""Turns the finished lists of all sections into the content of a file."""

EXTENSIONS = {
    "bbl": ".bbl",
    "bblxml": ".bblxml",
    "bibtex": ".bib",
    "biblatexml": ".bltxml",
    "dot": ".dot",
}


def find_sink(output_format: str) -> Sink:
    if output_format in EXTENSIONS:
        return cast(Sink, import_module(f"biberstream.sinks.{output_format}").render)
    from importlib.metadata import entry_points

    offered = entry_points(group="biberstream.sinks")
    if output_format not in offered.names:
        known = ", ".join(sorted({*EXTENSIONS, *offered.names}))
        message = f"Unknown output format '{output_format}'; those known are: {known}"
        raise BiberstreamError("unknown-format", message)
    from biberstream.sinks.custom import render_with

    return partial(render_with, offered[output_format].load())
