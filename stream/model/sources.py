"""Data sources: as they are declared, and as they arrive."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location, Reporter

_SCHEMES = ("http://", "https://", "ftp://", "ftps://")
_PAGE = 4096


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


@dataclass(slots=True, eq=False)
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
    charset: str | None = None
    """What its server said of the encoding."""


class TextEdit(NamedTuple):
    """Puts `text` in place of a span of a `SourceText`. Every change to a user's file is one."""

    start: int
    end: int
    text: str


class SourceText:
    """The text of a source. Parsers keep offsets into it; lines are worked out on demand."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text
        self._pages = [(1, 0)]
        """The number and the offset of the line in which each page begins."""

    def locate(self, offset: int) -> Location:
        page = offset // _PAGE
        while len(self._pages) <= page:
            self._pages.append(self._line_at(len(self._pages) - 1, len(self._pages) * _PAGE))
        line, start = self._line_at(page, offset)
        return Location(self.path, line, offset - start + 1)

    def _line_at(self, page: int, offset: int) -> tuple[int, int]:
        line, start = self._pages[page]
        span = page * _PAGE, offset
        return line + self.text.count("\n", *span), self.text.rfind("\n", *span) + 1 or start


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
