"""Open a BibTeX file in order to change it."""

import os
import re

from biberstream.library.conflicts import refuse_conflict
from biberstream.library.guard import refusal
from biberstream.library.inventory import inventory_of
from biberstream.stages.fetch.local import local_sources
from biberstream.stages.parse import guess_format
from biberstream.stream.base.diagnostics import BiberstreamError, Level
from biberstream.stream.base.messages import redact
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.messages import refuse_other_document
from biberstream.stream.formats import INPUT_FORMATS
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings


def read_source(path: str, settings: Settings) -> Source:
    """Read the very file that is named. Other sources are searched for, but not one to change."""
    options = settings.options.replace(input_directory=None, output_directory=None)
    spec = SourceSpec(path, options.input_format, glob=False)
    if os.path.isfile(path):  # Path fails on a name that is too long.
        return next(local_sources(spec, settings._replace(options=options)))
    source = Source(spec, path, None)
    source.held.error("missing-source", f"Cannot find a local file '{redact(path)}'!")
    return source


def open_source(source: Source, settings: Settings) -> BibFile:
    file = bib_file(source, settings)
    refuse_unsafe(file, source.spec)
    return file


def refuse_unsafe(file: BibFile, spec: SourceSpec) -> None:
    """Raise `BiberstreamError` if a file can be read as BibTeX, but a change might harm it."""
    refuse_conflict(file)
    has_bibtex_name = file.path.lower().endswith(INPUT_FORMATS["bibtex"].extensions)
    if has_bibtex_name or spec.format or spec.data is not None:
        return
    # Any text can be read as BibTeX: a program's `@cache(maxsize)` is an entry among comments.
    if any(re.search(r"(?m)^[^\S\n]*+[^%\s]", each.text) for each in inventory_of([file]).comments):
        advice = "if it is, end its name in .bib, or add --input-format=bibtex"
        raise refusal(file.path, f"it may not be BibTeX; {advice}")


def bib_file(source: Source, settings: Settings) -> BibFile:
    """Raise `BiberstreamError` if a source is unreadable, is not BibTeX, or cannot be encoded."""
    if source.data is None or refuse_other_document(source):
        raise error_of(source)
    format = INPUT_FORMATS[source.spec.format] if source.spec.format else guess_format(source)
    if format.name != "bibtex":
        reason = f"it is {format.name}, and only BibTeX can be edited"
        raise refusal(source.path, reason, rule="cannot-format")
    encoding = source.spec.encoding or settings.options.input_encoding
    return BibFile(source.path, source.data, encoding)


def error_of(source: Source) -> BiberstreamError:
    """Return the reason why a source could not be read."""
    problem = source.held.at_level(Level.ERROR)[0]
    return BiberstreamError(problem.rule, problem.message, problem.location)
