"""What a run is asked for: the sections, what each cites, and the lists to make of it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from biberstream.stream.model.sources import SourceSpec


class Citation(NamedTuple):
    """The first citation of a key."""

    order: int | None = None
    """Which citation command it was, counting from 1."""
    place: int | None = None
    """Its place among the keys of that command."""
    nocite: bool = False


class Citations(NamedTuple):
    """What one section cites."""

    keys: Mapping[str, Citation] = MappingProxyType({})
    """The keys that are named, dynamic sets among them, in the order of the document."""
    everything: Citation | None = None
    """The citation of `*`, if there is one."""
    sets: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    """The members of each set that the document defines."""
    counts: Mapping[str, int] = MappingProxyType({})

    def is_nocited(self, key: str) -> bool:
        """Whether only `\\nocite` asks for the key, by name or by `*`."""
        citation = self.keys.get(key) or self.everything
        return citation is not None and citation.nocite


class Filter(NamedTuple):
    """A test such as `keyword` or `nottype`, with the value to test for."""

    test: str
    value: str


class ListPlan(NamedTuple):
    """One list to make of a section's entries, and the names of its templates."""

    name: str
    sorting: str
    type: str = "entry"
    name_key: str = "global"
    unique_name: str = "global"
    label_name: str = "global"
    name_hash: str = "global"
    label_prefix: str = ""
    filters: tuple[tuple[Filter, ...], ...] = ()
    """An entry must pass at least one filter of every group."""


class SectionPlan(NamedTuple):
    """One `refsection`."""

    number: int
    citations: Citations
    sources: tuple[SourceSpec, ...] | None = None
    """The sources to look in, in order. None means all that flow in."""
    lists: tuple[ListPlan, ...] = ()
