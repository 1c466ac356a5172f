"""Source maps as they are declared: steps that edit a record before it is typed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose
from biberstream.stream.text.xml import Element

LEVELS = ("user", "style", "driver")
"""The levels, in the order in which they apply."""


class MapStep(NamedTuple):
    settings: Mapping[str, str]
    """The attributes without `map_`: `field_source`, `match`, `final` and so on."""
    at: Location

    def is_set(self, switch: str) -> bool:
        return self.settings.get(switch, "").lower() not in ("", "0", "false")


class SourceMap(NamedTuple):
    format: str
    level: str
    steps: tuple[MapStep, ...]
    overwrite: bool = False
    foreach: str | None = None
    section: int | None = None
    types: frozenset[str] = frozenset()
    """If not empty, the only entry types that it applies to; likewise `sources`."""
    excluded_types: frozenset[str] = frozenset()
    sources: frozenset[str] = frozenset()

    @property
    def creates_entries(self) -> bool:
        return any(step.settings.keys() & {"entry_new", "entry_clone"} for step in self.steps)


def read_maps(root: Element) -> Iterator[SourceMap]:
    path = xml.locate(root).file
    for sourcemap in xml.children(root, "sourcemap"):
        for group in xml.children(sourcemap, "maps"):
            for element in xml.children(group, "map"):
                yield _read_map(element, group, path)


def in_order_of_level(maps: Iterable[SourceMap]) -> tuple[SourceMap, ...]:
    maps = list(maps)
    return tuple(source_map for level in LEVELS for source_map in maps if source_map.level == level)


def _read_map(element: Element, group: Element, path: str) -> SourceMap:
    overwrite = xml.flag(element, "map_overwrite")
    steps = (
        MapStep(
            {name.removeprefix("map_"): compose(value) for name, value in step.items()},
            Location(path, step.sourceline),
        )
        for step in xml.children(element, "map_step")
    )
    return SourceMap(
        group.get("datatype", "bibtex"),
        group.get("level", "user"),
        tuple(steps),
        overwrite=bool(xml.flag(group, "map_overwrite") if overwrite is None else overwrite),
        foreach=element.get("map_foreach"),
        section=xml.number(element, "refsection"),
        types=frozenset(map(str.casefold, xml.texts(element, "per_type"))),
        excluded_types=frozenset(map(str.casefold, xml.texts(element, "per_nottype"))),
        sources=frozenset(xml.texts(element, "per_datasource")),
    )
