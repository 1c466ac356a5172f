"""The typed entry: made once from a record, and then passed from stage to stage."""

from collections.abc import Iterator, Mapping
from enum import Enum
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Protocol

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.records import Record
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.dates import DATE_PARTS, Date, date_from_parts
from biberstream.stream.model.values.names import Name, NameList, untie
from biberstream.stream.model.values.ranges import Range

if TYPE_CHECKING:
    from biberstream.stream.model.section import Provenance


class Role(Enum):
    """Why an entry is in its section."""

    CITED = "cited"
    NOCITED = "nocited"
    SET_MEMBER = "set member"
    RELATED = "related"
    """The copy of an entry that another names in its `related` field."""
    CROSSREF_PARENT = "crossref parent"
    XREF_PARENT = "xref parent"
    SUPPORT = "support"
    """Read only to supply data to others. It appears in no list."""


class Inherited(NamedTuple):
    """A field that came from another entry."""

    via: str
    """`crossref`, `xdata` or `set`."""
    key: str
    source: str
    target: str
    ignore: tuple[str, ...] = ()
    """The uniqueness tests, such as `singletitle`, that are not to count the field."""


class XDataReference(NamedTuple):
    """A value such as `xdata=press-location-2`, which stands for a field of an XDATA entry."""

    field: str
    position: int
    """The place of the reference in a list, from 0."""
    key: str
    source: str
    item: int | None
    """The one item wanted, from 1. None means all."""


class Labels(NamedTuple):
    """The fields that stand for an entry in citations."""

    name: str | None = None
    full_name: str | None = None
    """As `name`, but never a short form such as `shortauthor`."""
    title: str | None = None
    date: str | None = None
    """What biblatex calls `labeldatesource`: a date's prefix, a field's name or a literal."""
    date_fields: dict[str, str] | None = None
    """The field behind `labelyear`, `labelmonth` and their kin."""
    values: dict[str, str] | None = None
    """The values of `labeltitle`, `labelyear` and their kin."""


class FieldReader(Protocol):
    def assign(self, entry: "Entry", values: Mapping[str, Value]) -> None: ...


_NO_LABELS = Labels()
LINK_FIELDS = frozenset({"crossref", "xref", "xdata", "related", "entryset"})
"""The fields that hold the keys of other entries."""
NO_WORKS = frozenset({"set", "xdata"})
"""The types of entries that only group others, or supply data to them."""
BOOK_TYPES = ("book", "collection", "proceedings", "reference")
"""The types of whole books. Each has one with `mv` for volumes, and one with `in` for a part."""
BIBLATEX_NAMES = {
    "address": "location", "annote": "annotation", "archiveprefix": "eprinttype",
    "hyphenation": "langid", "journal": "journaltitle", "key": "sortkey", "pdf": "file",
    "primaryclass": "eprintclass", "school": "institution",
}  # fmt: skip
"""What the built-in source maps make of BibTeX's fields."""
BIBTEX_NAMES = {new: old for old, new in BIBLATEX_NAMES.items()}
SYNONYMS = BIBLATEX_NAMES | BIBTEX_NAMES

_CITABLE = lazy_pattern(r"[^\s,~%#{}\\]+")
_KEY = lazy_pattern(r"""[^"'()=]{1,1000}""")


def is_citable(key: str) -> bool:
    r"""Return whether a key or an alias survives `\cite` and the `.bbl`."""
    return _CITABLE.fullmatch(key) is not None


def is_key(text: str) -> bool:
    """Return whether a text is citable, and BibTeX and biber also read it as a key in a `.bib`."""
    return is_citable(text) and text.isprintable() and _KEY.fullmatch(text) is not None


class Entry:
    """One work, with typed fields.

    Scripts read it like a dictionary, in which a date is one value, and change it with `replace`
    and `without`. Stages work on the attributes.
    """

    __slots__ = (
        "annotations", "cloned_from", "comments", "dates", "dropped", "fields", "inherited", "key",
        "labels", "merged", "options", "provenance", "raw_tex", "reader", "record", "references",
        "removed", "role", "type", "warnings",
    )  # fmt: skip

    def __init__(
        self,
        key: str,
        type: str,
        fields: dict[str, Value] | None = None,
        *,
        record: Record | None = None,
        raw_tex: bool = True,
        role: Role = Role.CITED,
        labels: Labels = _NO_LABELS,
    ) -> None:
        self.key = key
        self.type = type
        self.fields = {} if fields is None else fields
        """The fields by lower-case name. A date is here in parts: `year`, `urlmonth`, `endday`."""
        self.dates: dict[str, Date] = {}
        """The dates that were written whole, by prefix: empty for `date`, `url` for `urldate`."""
        self.options: dict[str, Any] = {}
        """The biblatex options that are set for this entry alone."""
        self.role = role
        self.record = record
        self.annotations: tuple[Annotation, ...] = ()
        self.references: tuple[XDataReference, ...] = ()
        """The references to single XDATA fields that are not yet resolved."""
        self.inherited: tuple[Inherited, ...] = ()
        self.dropped: dict[str, Value] = {}
        """The fields of the record that the data model has no place for."""
        self.cloned_from: str | None = None
        self.labels = labels
        self.warnings: tuple[str, ...] = ()
        """The warnings that go into the `.bbl`, for LaTeX to repeat."""
        self.raw_tex = raw_tex
        """Whether the text is TeX. If not, `#`, `&` and `%` are escaped on output."""
        self.reader: FieldReader | None = None
        """What typed the fields, and will type any that a script sets."""
        self.provenance: Provenance | None = None
        self.merged: tuple[Entry, ...] = ()
        """The duplicates that it has taken in."""
        self.comments = ""
        """Lines for a database output, with the values that lost in a merge."""
        self.removed: tuple[str, ...] = ()
        """Removed fields that had no typed value. A database output must not restore their text."""

    def __getitem__(self, name: str) -> Any:
        """Return text, a `NameList`, a `Date`, or a tuple of text or of `Range`."""
        value = self.get(name)
        if value is None:
            error = MissingFieldError(name)
            error.entry = self
            raise error
        return value

    def __setitem__(self, name: str, value: object) -> NoReturn:
        raise TypeError(f"An entry is not changed in place: use entry.replace({name}=...)")

    def get(self, name: str, default: Any = None) -> Any:
        name = name.lower()
        if name in self.fields or not name.endswith("date"):
            return self.fields.get(name, default)
        prefix = name.removesuffix("date")
        return self.dates.get(prefix) or date_from_parts(self.text, prefix) or default

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None

    def __iter__(self) -> Iterator[str]:
        parts = {prefix + part for prefix in self.dates for part in DATE_PARTS}
        yield from (name for name in self.fields if name not in parts)
        yield from (prefix + "date" for prefix in self.dates)

    def keys(self) -> list[str]:
        return list(self)

    def values(self) -> list[Any]:
        return [self[name] for name in self]

    def items(self) -> list[tuple[str, Any]]:
        return [(name, self[name]) for name in self]

    @property
    def extra(self) -> Mapping[str, str]:
        """The fields that the data model has no place for, as text."""
        return MappingProxyType({name: value_text(value) for name, value in self.dropped.items()})

    def as_dict(self) -> dict[str, Any]:
        """Return the entry as dictionaries, lists and text, which `json.dumps` takes."""
        fields = {name: _as_data(value) for name, value in self.items()}
        return {"key": self.key, "type": self.type, "fields": fields, "extra": dict(self.extra)}

    def replace(self, /, **fields: object) -> "Entry":
        """Return a copy with other fields. Text is read as in a `.bib`; None removes a field."""
        entry = self.without(*fields)
        values = {name.lower(): as_value(new) for name, new in fields.items() if new is not None}
        removed = {name.lower() for name, new in fields.items() if new is None}
        entry.annotations = tuple(a for a in self.annotations if a.field not in removed)
        if entry.reader:
            entry.reader.assign(entry, values)
        else:
            entry.fields.update(values)
        if "key" in values and "key" not in entry.fields:
            raise TypeError("An entry's key is not one of its fields: use entry.copy(key=...)")
        return entry

    def without(self, *names: str) -> "Entry":
        """Return a copy that lacks some fields."""
        entry = self.copy()
        for name in map(str.lower, names):
            if name not in self and name not in self.dropped:
                entry.removed += (name,)
            entry.fields.pop(name, None)
            if name.endswith("date"):
                entry.drop_date(name.removesuffix("date"))
            # A date that has lost a part is no longer the one that was written.
            entry.dates = {p: d for p, d in entry.dates.items() if name not in d.parts(p)}
            entry.references = tuple(ref for ref in entry.references if ref.field != name)
            entry.annotations = tuple(a for a in entry.annotations if a.field != name)
            entry.dropped.pop(name, None)
            if name == "options":
                entry.options = {}
        return entry

    def drop_date(self, prefix: str) -> None:
        self.dates.pop(prefix, None)
        for part in DATE_PARTS:
            self.fields.pop(prefix + part, None)

    @property
    def is_listed(self) -> bool:
        return self.role is not Role.SUPPORT

    def text(self, name: str) -> str:
        """Return a text field, or a derived one such as `labelyear`; failing that, ``""``."""
        value = self.fields.get(name)
        if value is None:
            derived = self.labels.values
            return derived.get(name, "") if derived else ""
        return value if isinstance(value, str) else ""

    def names(self, name: str | None) -> NameList | None:
        value = self.fields.get(name) if name else None
        return value if isinstance(value, NameList) else None

    def strings(self, name: str) -> tuple[str, ...]:
        """Return the items of a list such as `location` or `keywords`, or none."""
        value = self.fields.get(name)
        return tuple(map(str, value)) if isinstance(value, tuple) else ()

    def links(self) -> list[str]:
        """Return the keys of the entries that this one depends on."""
        keys = [reference.key for reference in self.references] if self.references else []
        if not self.fields.keys().isdisjoint(LINK_FIELDS):
            keys += filter(None, (self.text("xref"), self.text("crossref")))
            keys += self.strings("xdata") + self.strings("related")
            keys += self.strings("entryset") if self.type == "set" else ()
        return keys

    def copy(self, **changes: Any) -> "Entry":
        """Return an entry that can be changed without affecting this one."""
        entry = Entry.__new__(Entry)
        for name in self.__slots__:
            setattr(entry, name, getattr(self, name))
        entry.fields, entry.dates = dict(self.fields), dict(self.dates)
        entry.options, entry.dropped = dict(self.options), dict(self.dropped)
        for name, value in changes.items():
            setattr(entry, name, value)
        return entry

    def annotate(self, *annotations: Annotation) -> None:
        """Add annotations, each in place of any that has the same target."""
        self.annotations = tuple({a.target: a for a in self.annotations + annotations}.values())

    def locate(self, field: str | None = None) -> Location | None:
        return self.record.locate(field) if self.record else None

    @property
    def file(self) -> str:
        """The name of the source that the entry came from."""
        at = self.locate()
        return at.file if at else ""

    @property
    def sources(self) -> tuple[str, ...]:
        """The names of all the sources that have this entry, or one that was merged into it."""
        names = []
        for entry in (self, *self.merged):
            names.append(entry.file)
            if entry.provenance and entry.record:
                databases = entry.provenance.databases
                names += (each.path for each in databases if entry.record.key in each.copied_keys)
        return tuple(dict.fromkeys(filter(None, names)))

    def warn(self, report: Reporter, rule: str, message: str, field: str | None = None) -> None:
        """Report a problem both in the log and, through the `.bbl`, in LaTeX's."""
        self.warnings += (message,)
        report.warn(rule, message, self.locate(field), self.key)

    def report(
        self, rule: str, message: str, *, field: str | None = None, level: Level = Level.WARN
    ) -> None:
        """From a script's stage, add a diagnostic about this entry or one field to the run's."""
        from biberstream.stream.model.remarks import remark

        remark(Diagnostic(level, rule, message, self.locate(field), self.key))

    def __repr__(self) -> str:
        return f"Entry({self.key!r}, {self.type!r}, {dict(self.items())!r})"

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        # An entry travels to another process without the whole source and settings behind it.
        state = {name: getattr(self, name) for name in self.__slots__}
        return None, state | {"record": None, "reader": None, "provenance": None}


class MissingFieldError(KeyError):
    """Says what may have been meant. That is worked out only if the error is shown."""

    entry: Entry

    def __str__(self) -> str:
        from biberstream.stream.base.hints import Hints

        name, entry = self.args[0].lower(), self.entry
        if name in entry.extra:
            hint = f' - it is outside the data model: use entry.extra["{name}"]'
        elif name in ("key", "type"):
            hint = f" - did you mean entry.{name}?"
        elif name in BIBLATEX_NAMES:
            hint = f' - did you mean "{BIBLATEX_NAMES[name]}"?'
        else:
            hint = Hints(entry).hint(name)
        return f"Entry '{entry.key}' has no field {self.args[0]!r}{hint}"


def value_text(value: Value) -> str:
    """Return a value as text, with `and` between the items of a list."""
    return " and ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _as_data(value: object) -> object:
    if isinstance(value, NameList):
        return {"names": list(map(_as_data, value)), "more": value.more}
    if isinstance(value, Name):
        return {part.kind: untie(part.text) for part in value.parts}
    if isinstance(value, list | tuple) and not isinstance(value, Date | Range):
        return list(map(_as_data, value))
    return str(value)


def as_value(value: Any) -> Value:
    if isinstance(value, Name):
        return NameList((value,))
    if isinstance(value, list | tuple) and not isinstance(value, Date | Range):
        if value and all(isinstance(item, Name) for item in value):
            return NameList(tuple(value))
        return tuple(value)
    return value if isinstance(value, NameList) else str(value)
