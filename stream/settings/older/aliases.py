"""The aliases of biber 0.9.6, as source maps.

An alias gives one entry type or field another name. Unlike the steps of a source map, aliases
have no order: each looks at the entry as it was written.
"""

from collections.abc import Iterator

from biberstream.stream.settings.older import add, place
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

_TOKENS = _NULL, _OLD_TYPE, _OLD_FIELD = "bmap_null", "bmap_origentrytype", "bmap_origfield"
_Step = dict[str, str]


class _Alias:
    def __init__(self, group: Element, pair: Element) -> None:
        self.pair = pair
        self.is_type = group.get("maptype") == "entrytype"
        self.source = xml.required(pair, "map_source")
        self.target = _token(pair) or pair.get("map_target") or self.source
        self.types = xml.texts(group, "per_type")
        """If not empty, the only entry types in which a field is renamed."""
        self.also_set = list(map(self._setting, xml.children(group, "also_set")))

    def _setting(self, also: Element) -> _Step:
        name, value = self.source.lower(), _token(also) or also.get("map_value", "")
        # A field that is set to nothing is as good as removed.
        text = {_NULL: "", _OLD_TYPE: name, _OLD_FIELD: name}.get(value.lower(), value)
        field = xml.required(also, "map_field")
        return {"field_set": field, "field_value": text, "verbatim": "1", "warn": "1"}

    def renaming(self, field: str) -> Iterator[_Step]:
        if self.target.lower() == _NULL:
            yield {"field_set": field, "null": "1"}
            return
        if match := self.pair.get("map_match"):
            replace = self.pair.get("map_replace", "")
            yield {"field_source": field, "match": match, "replace": replace}
        yield {"field_source": field, "field_target": self.target}


def _token(element: Element) -> str | None:
    return next((token for token in _TOKENS if xml.is_set(element, token)), None)


def upgrade_maps(maps: Element) -> None:
    """Replace the aliases in a `<maps>` by source maps."""
    groups = xml.children(maps, "map")
    aliases = [_Alias(group, pair) for group in groups for pair in xml.children(group, "map_pair")]
    usual = maps.attrib.pop("bmap_overwrite", "0")
    del maps[:]

    def add_map(alias: _Alias, *steps: _Step, overwrite: str = usual) -> Element:
        source_map = place(add(maps, "map", map_overwrite=overwrite), alias.pair.sourceline)
        for step in steps:
            add(source_map, "map_step", **{"map_" + name: value for name, value in step.items()})
        return source_map

    # Every aliased field is set aside first, so that no alias sees what another has done. Those
    # for certain entry types have the first pick.
    aliases.sort(key=lambda alias: not alias.is_type and not alias.types)
    fields = {f"alias {n}": alias for n, alias in enumerate(aliases) if not alias.is_type}
    types = {f"alias {n}": alias for n, alias in enumerate(aliases) if alias.is_type}
    for aside, alias in fields.items():
        first = add_map(alias, {"field_source": alias.source, "field_target": aside}, overwrite="1")
        for entry_type in alias.types:
            add(first, "per_type", entry_type)
    for aside, alias in fields.items():
        add_map(alias, {"field_source": aside, "final": "1"}, *alias.also_set)
        add_map(alias, *alias.renaming(aside), overwrite="1")
    for aside, alias in types.items():
        retyping = {"type_source": alias.source, "type_target": aside, "final": "1"}
        add_map(alias, retyping, *alias.also_set)
    for aside, alias in types.items():
        add_map(alias, {"type_source": aside, "type_target": alias.target})
