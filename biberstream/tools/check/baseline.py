"""The findings that a library has agreed to live with, as a file.

A finding is known by its file, key, rule and field, and so however lines move. The file is stored
data: every later release must read version 1.
"""

import os
from collections import Counter
from collections.abc import Iterable, Iterator

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.base.messages import redact
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.settings.config import read_file
from biberstream.tools.check.findings import Finding

_FORMAT = "biberstream-baseline"
_VERSION = 1
_COLUMNS = ("file", "key", "rule", "field")
_Row = tuple[str, ...]


def read_baseline(path: str) -> Counter[_Row]:
    """Raise `BiberstreamError` if the file is not a baseline that this release can read."""
    import json

    line = None
    try:
        stored = json.loads(read_file(path))
        if stored[_FORMAT] == _VERSION:
            rows = ([str(row[name]) for name in _COLUMNS] for row in stored["findings"])
            # An older file may show more of a URL than messages now do.
            return Counter((redact(file), *rest) for file, *rest in rows)
        reason = f"it has version {stored[_FORMAT]}, not {_VERSION}"
    except json.JSONDecodeError as error:
        reason, line = "it is not JSON", error.lineno
    except (ValueError, LookupError, TypeError, RecursionError):
        reason = "--write-baseline did not write it"
    message = f"Cannot use '{path}' as a baseline: {reason}"
    raise BiberstreamError("bad-baseline", message, Location(path, line))


def not_in_baseline(findings: Iterable[Finding], path: str | None) -> Iterator[Finding]:
    left = read_baseline(path) if path else Counter()
    for finding in findings:
        if path and left[row := _row(finding, path)] > 0:
            left[row] -= 1
        else:
            yield finding


def write_baseline(findings: Iterable[Finding], path: str) -> int:
    """Write the file anew, one finding to a line so that it merges well. Return their number."""
    import json

    old = read_file(path) if os.path.isfile(path) else b""
    if old and f'"{_FORMAT}"'.encode() not in old:
        message = f"'{path}' is not a baseline, and is left as it is"
        raise BiberstreamError("overwrite", message, Location(path))
    rows = sorted(filter(None, (_row(finding, path) for finding in findings)))
    listed = ",".join(f"\n  {json.dumps(dict(zip(_COLUMNS, row, strict=True)))}" for row in rows)
    write_atomically(path, [f'{{"{_FORMAT}": {_VERSION}, "findings": [{listed}\n]}}\n'.encode()])
    return len(rows)


def _row(finding: Finding, baseline: str) -> _Row:
    """What has no line, such as a source that cannot be read, has an empty row."""
    if not (at := finding.at) or not at.line:
        return ()
    file = at.file
    if "://" not in file:
        folder = os.path.dirname(os.path.realpath(baseline))
        file = os.path.relpath(os.path.realpath(file), folder).replace(os.sep, "/")
    return file, finding.key or "", finding.rule, finding.field
