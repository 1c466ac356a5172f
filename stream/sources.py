"""Data sources: as they are declared, and as they arrive."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import accumulate
from typing import NamedTuple

from biberstream.stream.diagnostics import Location, Reporter

_SCHEMES = ("http://", "https://", "ftp://", "ftps://")


class SourceSpec(NamedTuple):
    """A data source as a control file, a command line or a script names it."""

    name: str
    """A path, a wildcard pattern or a URL; with `data`, only a name for messages."""
    format: str | None = None
    """The parser's name. Without one, the extension or the content decides."""
    encoding: str | None = None
    glob: bool | None = None
    data: bytes | None = None
    """The content itself, for a source held in memory."""

    @property
    def is_remote(self) -> bool:
        return self.data is None and self.name.startswith(_SCHEMES)


@dataclass(slots=True)
class Source:
    """The bytes of one source, or the reason why there are none."""

    spec: SourceSpec
    path: str
    """Where it was found: the name that messages use, and so free of secrets."""
    data: bytes | None = field(repr=False)
    held: Reporter = field(default_factory=Reporter, repr=False)
    """Messages that wait until the source is needed: biber never opens one that is not."""
    last: bool = True
    """False if the same wildcard pattern has a further match."""


class SourceText:
    """The text of a source. Parsers keep offsets into it; lines are worked out on demand."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text

    @cached_property
    def _line_starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.text.split("\n")), initial=0))

    def locate(self, offset: int) -> Location:
        line = bisect_right(self._line_starts, offset)
        return Location(self.path, line, offset - self._line_starts[line - 1] + 1)


def file_order(sources: Iterable[SourceSpec]) -> Callable[[Location | None], tuple[int, ...]]:
    """Give a sort key for places. Files that were not declared come last, as they are met."""
    names = [source.name for source in sources]

    @cache
    def rank(path: str) -> int:
        # A source may have been found in another folder.
        name = path if path in names else next((n for n in names if path.endswith(f"/{n}")), path)
        if name not in names:
            names.append(name)
        return names.index(name)

    return lambda at: (rank(at.file), at.line or 0, at.column or 0) if at else ()
