"""Data sources: as they are declared, and as they arrive."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import Struct
from biberstream.stream.text.encoding import codec_for, find_codec, replace_invalid, unify_line_ends

_SCHEMES = ("http://", "https://", "ftp://", "ftps://")
_PAGE = 512
_TYPE_AGAIN = "type the characters again, or save the file as UTF-8"
_NAME_ENCODING = (
    "save the file as UTF-8, or name its encoding, such as bibencoding=cp1252 "
    "in a document or --input-encoding=cp1252 on the command line"
)


class Header(NamedTuple):
    """An HTTP request header, for the URLs below a prefix. Its value is a secret."""

    prefix: str
    name: str
    value: str

    def __repr__(self) -> str:
        return f"<Header {self.name}>"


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
    headers: tuple[Header, ...] = ()
    timeout: float | None = None

    @property
    def is_remote(self) -> bool:
        return self.data is None and self.name.startswith(_SCHEMES)


class Source(Struct):
    """The bytes of one source, or the reason why there are none."""

    def __init__(
        self,
        spec: SourceSpec,
        path: str,
        data: bytes | None,
        held: Reporter | None = None,
        last: bool = True,
    ) -> None:
        self.spec = spec
        self.path = path
        """Where it was found: the name that messages use, and so free of secrets."""
        self.data = data
        self.held = held or Reporter()
        """Messages that wait until the source is needed: biber never opens one that is not."""
        self.last = last
        """False if the same wildcard pattern has a further match."""
        self.cache_age: float | None = None
        """If a cached copy replaces a failed download, its age in seconds."""
        self.decoded: DecodedText | None = None
        """The result of `decode`, in which the parse stage looks for invalid bytes."""

    def decode(self, default: str | None = None, *, own: str | None = None) -> "DecodedText":
        """Return the text, in its `own` encoding, that of the `spec`, the `default` or UTF-8."""
        encoding = own or self.spec.encoding or default
        self.decoded = DecodedText(
            self.path, self.data or b"", encoding, takes_option=bool(default)
        )
        self.decoded.report_codec(self.held)
        return self.decoded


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
        for new in range(len(self._pages), page + 1):
            # Unlike `append`, this does no harm if two threads do it at once.
            self._pages[new : new + 1] = [self._line_at(new - 1, new * _PAGE)]
        line, start = self._line_at(page, offset)
        return Location(self.path, line, offset - start + 1)

    def span(self, start: int, end: int) -> Location:
        last = self.locate(end)
        return self.locate(start)._replace(end_line=last.line, end_column=last.column)

    def offset_of(self, line: int, column: int = 1) -> int:
        """The reverse of `locate`. A line after the last is taken as the last."""
        line = min(line, self.locate(len(self.text)).line or 1)
        page = max(bisect_left(self._pages, (line,)) - 1, 0)
        text = self.text[page * _PAGE : (page + 1) * _PAGE]
        rest = text.split("\n", line - self._pages[page][0])[-1]
        return page * _PAGE + len(text) - len(rest) + column - 1

    def line_start(self, offset: int) -> int:
        return self.text.rfind("\n", 0, offset) + 1

    def line_end_at(self, offset: int) -> int:
        end = self.text.find("\n", offset)
        return len(self.text) if end < 0 else end

    def _line_at(self, page: int, offset: int) -> tuple[int, int]:
        line, start = self._pages[page]
        span = page * _PAGE, offset
        return line + self.text.count("\n", *span), self.text.rfind("\n", *span) + 1 or start


class DecodedText(SourceText):
    """The text of some bytes, with a line feed for each line end and U+FFFD for an invalid byte."""

    def __init__(
        self, path: str, data: bytes, encoding: str | None, *, takes_option: bool = True
    ) -> None:
        """A format `takes_option` if `--input-encoding` counts for it, unlike XML and JSON."""
        self.data = data
        self.codec = codec_for(data, encoding, path)
        self._declared = encoding
        self.invalid_cause = f"bytes that are not valid {self.codec.name.upper()}"
        self.invalid_remedy = _NAME_ENCODING if takes_option and not self.codec.bom else _TYPE_AGAIN
        saved = self.codec.decode(data, path)
        text, self.invalid = replace_invalid(unify_line_ends(saved))
        """The offsets of the invalid bytes."""
        self._is_as_saved = text == saved
        super().__init__(path, text)

    def first_invalid(self, start: int, end: int) -> int | None:
        index = bisect_left(self.invalid, start)
        found = self.invalid[index] if index < len(self.invalid) else end
        return found if found < end else None

    def report_codec(self, report: Reporter) -> None:
        """Report if the file is not read in the encoding that was declared for it."""
        declared = find_codec(self._declared) if self._declared else self.codec.name
        if declared == "ascii":
            report.info("encoding", "Reading ascii input as UTF-8")
            declared = "utf-8"
        if not self.codec.name.startswith(declared):
            message = (
                f"File '{self.path}' is not in encoding '{self._declared}'; "
                f"reading it as {self.codec.name.upper()}, which its byte-order mark names"
            )
            report.warn("input-encoding", message, Location(self.path))

    def report_invalid(self, offset: int, report: Reporter) -> None:
        """Warn of an invalid byte that damages no entry, such as one in a comment."""
        message = f"Text that no entry uses has {self.invalid_cause} ({self.invalid_remedy})"
        report.warn("input-encoding", message, self.locate(offset))


def file_order(sources: Iterable[SourceSpec]) -> Callable[[Location | None], tuple[int, ...]]:
    """Return a sort key for places. Files that were not declared come last, as they are met."""
    names = [source.name for source in sources]

    @cache
    def rank(path: str) -> int:
        # A source may have been found in another folder.
        name = path if path in names else next((n for n in names if path.endswith(f"/{n}")), path)
        if name not in names:
            names.append(name)
        return names.index(name)

    return lambda at: (rank(at.file), at.line or 0, at.column or 0) if at else ()
