"""Parse BibTeX text as the parse stage would, and look at the result."""

from functools import cache

from biberstream.stages.parse.bibtex import Parser
from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings

settings = cache(Settings.default)


def source(text, name="refs.bib"):
    return Source(SourceSpec(name), name, text.encode() if isinstance(text, str) else text)


def parse_text(text, **options):
    return Parser(settings(**options)).parse(source(text))


def entries(database):
    return {record.key: record.read(Reporter()).fields for record in database.records}


def problems(database):
    """Give all warnings and errors, as if every entry were needed."""
    report = Reporter()
    report.extend(database.held.diagnostics)
    report.extend(database.damaged)
    for record in database.records:
        record.read(report)
    return [diagnostic for diagnostic in report.diagnostics if diagnostic.level >= Level.WARN]
