"""Turn the records that have invalid bytes into damage. BibTeX's parser does this by itself."""

from bisect import bisect_left, bisect_right

from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter
from biberstream.stream.model.records import Damage, Database, Record
from biberstream.stream.model.sources import DecodedText
from biberstream.stream.text.encoding import REPLACEMENT


def without_invalid_records(database: Database, source: DecodedText) -> Database:
    """Records have lines but no spans, and an export may be all on one line. So text decides."""
    offsets = {source.locate(offset).line or 1: offset for offset in reversed(source.invalid)}
    lines = sorted(offsets)
    starts = sorted({record.locate().line or 1 for record in database.records})
    sound, damaged = [], list(database.damaged)
    for record in database.records:
        start = record.locate().line or 1
        later = bisect_right(starts, start)
        end = bisect_right(lines, starts[later]) if later < len(starts) else len(lines)
        first = bisect_left(lines, start)
        if first < end and _has_replacement(record):
            message = f"Entry '{record.key}' has {source.invalid_cause}, and is left out"
            at = source.locate(offsets[lines[first]])._replace(column=None)
            message = f"{message} ({source.invalid_remedy})"
            error = Diagnostic(Level.ERROR, "input-encoding", message, at, record.key)
            damaged.append(Damage(record.key, error))
        else:
            sound.append(record)
    if len(sound) == len(database.records):
        source.report_invalid(source.invalid[0], database.held)
    return database.replace(records=sound, damaged=damaged)


def _has_replacement(record: Record) -> bool:
    draft = record.read(Reporter())
    return REPLACEMENT in f"{record.key}{record.type}{[*draft.fields.values()]}{draft.translate()}"
