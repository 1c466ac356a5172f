"""What entries have in common, and what an entry gains from being in a list."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from biberstream.stream.base.lazy import Struct
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import ListPlan, SectionPlan
from biberstream.stream.model.records import Database, Edit
from biberstream.stream.model.values.names import NameList

if TYPE_CHECKING:
    from biberstream.stream.text.encoding import Encoder


class Section:
    """All that sinks need besides entries. In a stream, it follows the entries of its section."""

    def __init__(self, plan: SectionPlan) -> None:
        self.plan = plan
        self.aliases: dict[str, str] = {}
        """The real key for each alias that was used."""
        self.cloned_from: dict[str, str] = {}
        """The real key for each copy of a related entry."""
        self.missing: list[str] = []
        """The cited keys that no source has."""
        self.repeated: set[str] = set()
        """The keys that several records of its sources have."""
        self.preambles: list[str] = []
        """Those of the sources that this section was the first to open; likewise below."""
        self.comments: list[str] = []
        self.macros: dict[str, str] = {}
        self.failed_sources: list[str] = []
        self.databases: Sequence[Database] = ()
        """Every source of the run, if the run is traced or starts from entries."""

    @property
    def number(self) -> int:
        return self.plan.number


class Provenance(NamedTuple):
    """How an entry was made from its record. A later flow that starts from the entry needs it."""

    section: Section
    edits: tuple[Edit, ...]
    databases: Sequence[Database]
    """All that its run has read."""
    keep_going: bool
    peers: Mapping[str, Entry] = {}
    """If it has links, the entries of its section at the end of the flow, by key and alias."""


def databases_of(entries: Iterable[Entry]) -> list[Database]:
    """Return all that the runs of some entries have read."""
    runs = {e.provenance.section: e.provenance.databases for e in entries if e.provenance}
    return list(dict.fromkeys(database for each in runs.values() for database in each))


class Disambiguation(NamedTuple):
    """How much of a name must be shown to tell it from all others."""

    part: str
    """The last part that is needed, or `base` if the base name is enough."""
    level: int
    """0 for nothing of that part, 1 for its initials, 2 for all of it."""
    levels: tuple[tuple[str, int], ...]
    """The level of each part up to that one."""
    base: tuple[str, ...]
    """The parts of the base name."""


class NameView(Struct):
    """How one list of names is shown in one data list.

    Entries that have the very same names, by inheritance or as related copies, share a view.
    """

    def __init__(self, names: NameList) -> None:
        self.names = names
        self.unique: list[Disambiguation | None] = [None] * len(names.names)
        """For each name, the result of `uniquename`."""
        self.unique_count: int | None = None
        """The result of `uniquelist`: how many names tell this list from all others."""
        self.in_citation = self.in_bibliography = self.in_sorting = self.in_label = 0
        """How many names are visible."""
        self.hashes: Sequence[str] = ()
        """For each name, its hash."""

    def truncate(self, options: Mapping[str, Any]) -> None:
        """Work out how many names are visible, from `maxcitenames` and its kin."""
        count, needed = len(self.unique), self.unique_count
        self.in_citation = self.in_bibliography = self.in_sorting = self.in_label = count
        if count > options["maxcitenames"]:
            shown = needed or min(count, options["mincitenames"])
            # "et al." is plural, so with `pluralothers` it never stands for one name.
            hides_one = shown == count - 1
            self.in_citation = count if hides_one and options.get("pluralothers") else shown
        if count > options["maxbibnames"]:
            self.in_bibliography = needed or min(count, options["minbibnames"])
        if count > options["maxsortnames"]:
            self.in_sorting = needed or min(count, options["minsortnames"])
        if count > options["maxalphanames"]:
            self.in_label = min(count, options["minalphanames"])


class NameHashes(NamedTuple):
    citation: str
    bibliography: str
    full: str
    raw: str


class ListItem(Struct):
    """An entry in a data list, with all that depends on the other entries there."""

    def __init__(self, entry: Entry, views: dict[str, NameView]) -> None:
        self.entry = entry
        self.views = views
        """By name field."""
        self.hashes: dict[str, NameHashes] = {}
        """By name field."""
        self.label = ""
        self.sort_label = ""
        self.unique_in: tuple[str, ...] = ()
        """The tests that it passes, such as `singletitle`."""
        self.groups: dict[str, str] = {}
        """For each counter such as `extradate` that it needs, the group that it is counted in."""
        self.counters: dict[str, int] = {}
        self.extradate_scope: str | None = None
        self.sort_values: Sequence[str] = ()
        """What it was sorted by: one value for each step of the template."""
        self.sort_initial: str | None = None
        self.sort_initial_hash = ""
        self.members: tuple[str, ...] = ()
        """For a set, the keys of its members in the order of output."""
        self.fixed: ListItem | None = None
        """If its text would stop LaTeX, the copy that goes into the `.bbl` in its place."""


class KeptField(NamedTuple):
    """A field as it was written."""

    name: str
    pieces: Sequence[str]
    """The operands of BibTeX's `#`, with their delimiters."""
    lost: Sequence[str]
    """The same with all known macros expanded. Empty if the typed fields say as much."""


class Restored(NamedTuple):
    """An entry for a database output, with what its typed fields cannot hold."""

    entry: Entry
    kept: Sequence[KeptField] = ()
    replaced: Collection[str] = ()
    """The fields that BibTeX leaves out in favour of those that are `kept`."""
    comments: str = ""
    typed: Sequence[tuple[str, str, str]] | None = None
    """The typed fields as BibTeX, if they have been written and there was nothing to report."""


class Preserved:
    """What the sources hold beyond their typed entries. Comments are in BibTeX's syntax."""

    def __init__(self) -> None:
        self.entries: dict[str, Restored] = {}
        self.heading = ""
        self.ending = ""
        self.above_macros: dict[str, str] = {}
        self.definitions: dict[str, Sequence[str]] = {}
        """The operands of each macro that is made from a macro of another file."""
        self.preambles: list[tuple[str, tuple[str, ...]]] = []
        """The text of each `@preamble`, and its operands if it uses a macro of another file."""
        self.is_complete = False
        """Whether the output represents its sources, and not only what a document cites."""


class DataList:
    """One list of a section's entries: a bibliography, or a list of shorthands."""

    def __init__(
        self, section: Section, plan: ListPlan, items: list[ListItem], entries: Sequence[Entry]
    ) -> None:
        self.section = section
        self.plan = plan
        self.items = items
        self.entries = entries
        """Every entry of the section, in the order of selection, also those not in this list."""
        self.encoder: Encoder | None = None
        """How sinks are to spell the text. None leaves it to the settings."""
        self.sort_keys: dict[int, Callable[[str], object]] = {}
        """How values were compared, for each step of the sorting at which any differ."""
        self.leaving: frozenset[ListItem] = frozenset()
        """The items that filters have ruled out, but that stay until all are numbered."""
        self.preserved: Preserved | None = None


def entries_once(lists: Iterable[DataList]) -> Iterator[Entry]:
    """Yield each entry of some lists where it first stands in its section."""
    seen = set()
    for data_list in lists:
        for item in data_list.items:
            if (identity := (data_list.section.number, item.entry.key)) not in seen:
                seen.add(identity)
                yield item.entry
