"""The aliases of biber 0.9.6, as source maps.

An alias gives one entry type or field another name. Unlike the steps of a source map, aliases
have no order: each looks at the entry as it was written.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lxml import etree

from biberstream.stream.settings.older import add, place
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

NULL, ORIGINAL_TYPE, ORIGINAL_FIELD = "bmap_null", "bmap_origentrytype", "bmap_origfield"


class Alias(NamedTuple):
    is_type: bool
    source: str
    target: str | None
    """None keeps the name, and `NULL` drops the field."""
    line: int | None
    types: tuple[str, ...] = ()
    """If not empty, the only entry types in which a field is renamed."""
    match: str | None = None
    replace: str = ""
    also_set: tuple[tuple[str, str], ...] = ()


def add_maps(sourcemap: Element, format: str, aliases: Sequence[Alias], *, overwrite: bool) -> None:
    maps = add(sourcemap, "maps", datatype=format)

    def add_map(alias: Alias, *steps: dict[str, str], overwrite: bool = overwrite) -> Element:
        source_map = place(add(maps, "map", map_overwrite=str(int(overwrite))), alias.line)
        for step in steps:
            add(source_map, "map_step", **{"map_" + name: value for name, value in step.items()})
        return source_map

    # Every aliased field is set aside first, so that no alias sees what another has done. Those
    # for certain entry types have the first pick.
    ordered = sorted(aliases, key=lambda alias: not alias.is_type and not alias.types)
    fields = {f"alias {n}": alias for n, alias in enumerate(ordered) if not alias.is_type}
    types = {f"alias {n}": alias for n, alias in enumerate(ordered) if alias.is_type}
    for aside, alias in fields.items():
        step = {"field_source": alias.source, "field_target": aside}
        setting_aside = add_map(alias, step, overwrite=True)
        for entry_type in alias.types:
            add(setting_aside, "per_type", entry_type)
    for aside, alias in fields.items():
        add_map(alias, {"field_source": aside, "final": "1"}, *_also_set(alias))
        add_map(alias, *_renaming(alias, aside), overwrite=True)
    for aside, alias in types.items():
        retyping = {"type_source": alias.source, "type_target": aside, "final": "1"}
        add_map(alias, retyping, *_also_set(alias))
    for aside, alias in types.items():
        add_map(alias, {"type_source": aside, "type_target": alias.target or alias.source})


def _renaming(alias: Alias, field: str) -> list[dict[str, str]]:
    if (alias.target or "").lower() == NULL:
        return [{"field_set": field, "null": "1"}]
    rewriting = {"field_source": field, "match": alias.match or "", "replace": alias.replace}
    renaming = {"field_source": field, "field_target": alias.target or alias.source}
    return [rewriting, renaming] if alias.match else [renaming]


def _also_set(alias: Alias) -> Iterator[dict[str, str]]:
    name = alias.source.lower()
    for field, value in alias.also_set:
        # A field that is set to nothing is as good as removed.
        text = {NULL: "", ORIGINAL_TYPE: name, ORIGINAL_FIELD: name}.get(value.lower(), value)
        yield {"field_set": field, "field_value": text, "verbatim": "1", "warn": "1"}


def upgrade_control_maps(control: Element, config: Iterable[Element]) -> None:
    """Translate the aliases of a control file, which take the place of the configuration's."""
    old = [m for m in xml.descendants(control, "maps") if m.find("*[@maptype]") is not None]
    if not old:
        return
    for root in config:
        etree.strip_elements(root, "{*}sourcemap")
    for sourcemap in list(xml.children(control, "sourcemap")):
        sourcemap.tag = "aliases"
    sourcemap = add(control, "sourcemap")
    for maps in old:
        aliases = [alias for group in xml.children(maps, "map") for alias in _read_aliases(group)]
        overwrite = xml.is_set(maps, "bmap_overwrite")
        add_maps(sourcemap, xml.required(maps, "datatype"), aliases, overwrite=overwrite)


def _read_aliases(group: Element) -> Iterator[Alias]:
    also_set = tuple(
        (xml.required(also, "map_field"), _token(also) or also.get("map_value", ""))
        for also in xml.children(group, "also_set")
    )
    for pair in xml.children(group, "map_pair"):
        yield Alias(
            group.get("maptype") == "entrytype",
            xml.required(pair, "map_source"),
            _token(pair) or pair.get("map_target"),
            pair.sourceline,
            xml.texts(group, "per_type"),
            pair.get("map_match"),
            pair.get("map_replace", ""),
            also_set,
        )


def _token(element: Element) -> str | None:
    return next((t for t in (NULL, ORIGINAL_TYPE, ORIGINAL_FIELD) if xml.flag(element, t)), None)
