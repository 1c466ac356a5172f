"""Turn the records that have invalid bytes into damage. BibTeX's parser does this by itself."""

import sys
from bisect import bisect_left, bisect_right

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter
from biberstream.stream.model.records import Database, Record
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.text.encoding import REPLACEMENT


def without_invalid_records(database: Database, source: DecodedText) -> Database:
    """Records have lines but no spans, and an export may be all on one line. So text decides."""
    lines = sorted({source.locate(offset).line or 1 for offset in source.invalid})
    starts = sorted({record.locate().line or 1 for record in database.records} | {sys.maxsize})
    sound, damaged = [], list(database.damaged)
    for record in database.records:
        start = record.locate().line or 1
        first, next_start = bisect_left(lines, start), starts[bisect_right(starts, start)]
        if first < bisect_right(lines, next_start) and _has_replacement(record):
            problem = f"has {source.invalid_cause}, and is left out ({source.invalid_remedy})"
            message, at = f"Entry '{record.key}' {problem}", Location(source.path, lines[first])
            damaged.append(Diagnostic(Level.ERROR, "input-encoding", message, at, record.key))
        else:
            sound.append(record)
    if len(sound) == len(database.records):
        source.report_invalid(source.invalid[0], database.held)
    return database.replace(records=sound, damaged=damaged)


def _has_replacement(record: Record) -> bool:
    draft = record.read(Reporter())
    return REPLACEMENT in f"{record.key}{record.type}{[*draft.fields.values()]}{draft.translate()}"
