"""Formats that a script or another package adds, with a function from entries to text."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList, entries_once
from biberstream.stream.stage import Run

FormatFunction = Callable[[list[Entry]], str | bytes | Iterable[str] | Iterable[bytes]]


def format_from(
    name: str, function: FormatFunction, extension: str = "", *, tex: bool = False
) -> OutputFormat:
    """Only a format that is read as `tex` gets macros for characters that its encoding has."""

    def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
        encoder = encoder_of(lists, run)
        if not tex:
            encoder = encoder.replace(safechars=False)
        written = function(list(entries_once(lists)))
        pieces = [written] if isinstance(written, str | bytes) else list(written)
        if texts := [piece for piece in pieces if isinstance(piece, str)]:
            yield encoder.to_bytes(encoder.spell("".join(texts), "*"))
        yield from (piece for piece in pieces if isinstance(piece, bytes))

    return OutputFormat(name, extension or f".{name}", render, calls_script=True)
