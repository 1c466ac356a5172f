"""Find the markers that Git leaves in a file when it cannot merge two versions."""

import re

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.bib.file import BibFile, Span

_MARKER = r"(?m)^(?:<{7,}+|>{7,}+)(?= |$)"
_USUAL_LENGTH = 7


def conflicts(file: BibFile) -> list[Span]:
    """Return the first marker of each conflict.

    `<<<<<<<`, `=======` and `>>>>>>>` in this order are one wherever they are, since Git splits
    values too. Outside a value, the first or last alone is the rest of one. All else is just text.
    """
    if "<" * _USUAL_LENGTH not in file.text and ">" * _USUAL_LENGTH not in file.text:
        return []
    found, markers = [], list(re.finditer(_MARKER, file.text))[::-1]
    while markers:
        first = markers.pop()
        is_closed = first[0][0] == "<" and markers and markers[-1][0][0] == ">"
        last = markers.pop() if is_closed else first
        start, length = first.start(), len(first[0])
        is_whole = len(last[0]) == length and f"\n{'=' * length}\n" in file.text[start : last.end()]
        if is_whole or (length == _USUAL_LENGTH and not _is_in_value(file, start)):
            found.append(Span(*first.span()))
    return found


def _is_in_value(file: BibFile, offset: int) -> bool:
    fields = block.fields if (block := file.block_at(offset)) else ()
    return any(piece.start < offset < piece.end for each in fields for piece in each.pieces)


def refuse_conflict(file: BibFile) -> None:
    """Raise `BiberstreamError` for a file with a conflict: a change could mix the two versions."""
    for marker in conflicts(file):
        message = f"'{file.path}' is left as it is: resolve its Git merge conflict first"
        raise BiberstreamError("merge-conflict", message, file.locate(marker.start))
