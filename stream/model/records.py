"""Entries before they have meaning: what parsers give and source maps edit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, MutableMapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Self

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter, SourceStatus
from biberstream.stream.base.lazy import Struct
from biberstream.stream.model.plan import Citations
from biberstream.stream.model.sources import SourceSpec, SourceText
from biberstream.stream.model.values import Value


class Record(ABC):
    """One entry of a source, found but not yet read: most are never cited."""

    __slots__ = ("aliases", "key", "type")

    key: str
    type: str
    """In lower case, and in the vocabulary of the source's own format."""
    aliases: str
    """The text of the `ids` field, which must be known before anything is selected."""

    @abstractmethod
    def read(self, report: Reporter) -> "Draft":
        """Return a fresh copy of the fields, as composed Unicode with TeX accents decoded."""

    @abstractmethod
    def locate(self, field: str | None = None) -> Location:
        """Return the place of a field, or that of the entry if it has no such field."""

    @property
    def ignored_rules(self) -> frozenset[str]:
        """Those that a comment switches off for this record, if its format has comments."""
        return frozenset()


class Draft:
    """The text fields of a record, open to editing. Formats may subclass it."""

    __slots__ = ("fields", "key", "origins", "record", "type")

    is_tex = True
    """Whether the translated text is TeX. If not, `#`, `&` and `%` are escaped on output."""

    def __init__(
        self, key: str, type: str, fields: MutableMapping[str, str], record: Record
    ) -> None:
        self.key = key
        self.type = type
        self.fields = fields
        self.record = record
        self.origins: dict[str, str] = {}
        """The first name of each field that was renamed."""

    def clone(self, key: str) -> Self:
        return self.__class__(key, self.type, dict(self.fields), self.record)

    def blank(self, key: str, type: str) -> Self:
        """Start an empty draft in the same format."""
        return self.__class__(key, type, {}, self.record)

    def has(self, field: str) -> bool:
        """Whether to set this field would be to overwrite it."""
        return field in self.fields

    def rename(self, field: str, new_name: str) -> None:
        self.fields[new_name] = self.fields.pop(field)
        self.origins[new_name] = self.origins.pop(field, field)

    def translate(self) -> tuple[str, Mapping[str, Value]]:
        """Return the type and fields in biblatex's vocabulary.

        A text value is read as it would be in a BibTeX file; any other is taken as it is.
        """
        return self.type, self.fields

    def report(
        self, rule: str, message: str, *, field: str | None = None, level: Level = Level.WARN
    ) -> None:
        """From a script's stage, add a diagnostic about this record or one field to the run's."""
        from biberstream.stream.model.remarks import remark

        remark(Diagnostic(level, rule, message, self.record.locate(field), self.key))

    def __repr__(self) -> str:
        return f"<Draft @{self.type}{{{self.key}}} {dict(self.fields)}>"


class Editing:
    """The surroundings in which a draft is edited, and what the editing creates."""

    def __init__(self, section: int, citations: Citations, report: Reporter) -> None:
        self.section = section
        self.citations = citations
        self.report = report
        self.created: dict[str, Draft] = {}
        self.nocited: set[str] = set()
        """The keys among `created` that are to be listed as if by `\\nocite`."""


class Edit(NamedTuple):
    """Work that a stage leaves for `select` to do on the records that are needed."""

    name: str
    """Who acts, as an explanation puts it after "changed by"."""
    apply: Callable[[Draft, Editing], bool]
    """Changes a draft in place, and says whether to keep it."""


class Database(Struct):
    """All that one source holds."""

    spec: SourceSpec
    path: str
    format: str
    held: Reporter
    """Messages that wait until the source is needed."""
    last: bool = True
    """False if the same wildcard pattern has a further match."""
    readable: bool = True
    cache_age: float | None = None
    records: Sequence[Record] = ()
    damaged: Sequence[Diagnostic] = ()
    """One for each entry that could not be read. It is an error only if something needs that."""
    preambles: Sequence[str] = ()
    comments: Sequence[str] = ()
    macros: Mapping[str, str] = MappingProxyType({})
    """The `@string` macros that this source defines, by lower-case name."""
    text: SourceText | None = None
    copied_keys: Collection[str] = ()
    """Those of the earlier entries that it repeats. Its own copies are not among the `records`."""
    invented_keys: Mapping[str, str] = MappingProxyType({})
    """Those that its records got because another work had theirs, each with the written key."""
    edits: tuple[Edit, ...] = ()
    """What is done to a record once it is selected. Edits depend on the section and on what is
    cited, and would be wasted on the rest, so stages leave them here instead of applying them."""

    def with_edits(self, *, first: Iterable[Edit] = (), last: Iterable[Edit] = ()) -> "Database":
        return self.replace(edits=(*first, *self.edits, *last))

    def status(self) -> SourceStatus:
        held = self.held.diagnostics
        # A source that fails only its schema is still read whole.
        errors = [d.message for d in held if d.level is Level.ERROR and d.rule != "invalid-xml"]
        if errors or not self.readable:
            return SourceStatus(self.path, "failed", reason=(errors or [held[-1].message])[0])
        reason = next((d.message for d in held if d.rule == "stale-copy"), None)
        return SourceStatus(self.path, "cached" if reason else "fresh", self.cache_age, reason)
