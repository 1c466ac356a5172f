"""What a format says of itself, and the tables in which formats are found.

Each format has one record, named `FORMAT`, in its own module. Another package gives the same
record, or just a function, through an entry point.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar, cast

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.lazy import Struct
from biberstream.stream.model.records import Database
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Builtin, Run
from biberstream.stream.text.encoding import Encoder

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

    from biberstream.stream.settings.schemas import Schema

SchemaMaker = Callable[[Sequence[DataList], Settings], "Schema"]


class Parser(Protocol):
    """Reads the sources of one run that are in one format, in their order."""

    def parse(self, source: Source) -> Database:
        """Find the records of a source that has data. All messages go to `source.held`."""


class InputFormat(NamedTuple):
    name: str
    parser: Callable[[Settings], Parser]
    extensions: tuple[str, ...] = ()
    signature: str | None = None
    """A pattern that the opening of such a file matches, where its extension does not tell."""
    schema: SchemaMaker | None = None
    calls_script: bool = False
    """Whether it runs a function that is not ours, which must stay in the script's thread."""


class OutputFormat(NamedTuple):
    name: str
    extension: str
    render: Callable[[Sequence[DataList], Run], Iterable[bytes]]
    """Turns the finished lists of all sections into the content of a file."""
    needs: tuple[Builtin, ...] = ()
    """The stages that it cannot do without, besides those that put entries into lists."""
    for_documents: bool = True
    for_tool_mode: bool = True
    keeps_links: bool = False
    """Whether it is a database in which `crossref` and its kin stay, instead of being followed."""
    is_flat: bool = False
    """Whether it is a database without links, whose entries must have all that they inherit."""
    is_sorted: bool = True
    """If not, tool mode keeps the order of the sources."""
    goal: Goal = Goal.DATABASE
    """What the entries are for, in tool mode."""
    prepare: Callable[[Settings], Settings] | None = None
    """Returns the settings for a run that writes this format."""
    schema: SchemaMaker | None = None
    calls_script: bool = False

    def suits(self, mode: str) -> bool:
        """Whether `--output-format` may name it in this mode."""
        modes = {"document": self.for_documents, "tool": self.for_tool_mode}
        return modes.get(mode, self.is_flat)

    def as_asked(self, options: Options) -> "OutputFormat":
        """Return the format itself, except that `--classic` turns `bibtex` into `classic`."""
        return OUTPUT_FORMATS["classic"] if options.classic and self.name == "bibtex" else self


F = TypeVar("F", InputFormat, OutputFormat)


class FormatTable(Struct, Generic[F]):
    """The formats of one direction. Each is loaded only when it is asked for."""

    noun: str
    package: str
    """It has a module for each built-in format, and `function` for formats that are functions."""
    group: str
    """The entry-point group in which other packages offer their formats."""
    built_in: Sequence[str]

    def names(self) -> list[str]:
        return [*self.built_in, *sorted(self._plugins().names - set(self.built_in))]

    def __contains__(self, name: object) -> bool:
        return str(name).lower() in self.built_in or name in self._plugins().names

    def get(self, name: str) -> F | None:
        """Return None for a format that is unknown, or that cannot be loaded."""
        try:
            return self[name]
        except BiberstreamError:
            return None

    def __getitem__(self, name: str) -> F:
        if name.lower() in self.built_in:
            module = import_module(f"{self.package}.{name.lower().replace('-', '_')}")
            return cast(F, module.FORMAT)
        if name not in self:
            known = ", ".join(sorted(self.names()))
            message = f"Unknown {self.noun} '{name}'; the known formats are {known}"
            raise BiberstreamError("unknown-format", message)
        try:
            offered = self._plugins()[name].load()
        except (ImportError, AttributeError) as error:
            message = f"Cannot load the {self.noun} '{name}': {error}"
            raise BiberstreamError("unknown-format", message) from error
        if callable(offered):
            offered = import_module(f"{self.package}.function").format_from(name, offered)
        return cast(F, offered._replace(name=name))

    def __iter__(self) -> Iterator[F]:
        """The built-in ones come first. A broken plugin is in nobody's way until it is named."""
        yield from map(self.__getitem__, self.built_in)
        yield from filter(None, map(self.get, self.names()[len(self.built_in) :]))

    def _plugins(self) -> "EntryPoints":
        from importlib.metadata import entry_points

        return entry_points(group=self.group)


INPUT_FORMATS = FormatTable[InputFormat](
    "data source format",
    "biberstream.stages.parse",
    "biberstream.parsers",
    built_in=("bibtex", "biblatexml", "ris", "endnotexml", "zoterordfxml", "csl-json", "nbib"),
)
OUTPUT_FORMATS = FormatTable[OutputFormat](
    "output format",
    "biberstream.sinks",
    "biberstream.sinks",
    built_in=("bbl", "bibtex", "biblatexml", "bblxml", "dot", "csl-json", "ris", "classic"),
)


def encoder_of(lists: Sequence[DataList], run: Run) -> Encoder:
    """Return the one that the encode stage chose or, without that, the one of the settings."""
    return (lists and lists[0].encoder) or run.settings.encoder(run.report)
