"""Translate the configuration file of biber 0.9.6 into today's."""

import re
from collections.abc import Iterator

from lxml import etree

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.settings.older.aliases import Alias, add_maps
from biberstream.stream.settings.older.apache import Node, parse_blocks
from biberstream.stream.settings.older.elements import add, place
from biberstream.stream.text.encoding import decode
from biberstream.stream.text.xml import Element

_FORMATS = ("bibtex", "biblatexml", "endnotexml", "ris", "zoterordfxml")
_KEYWORDS = ("bmap_target", "bmap_pertype", "bmap_match", "bmap_replace")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")


def translate_config(data: bytes, path: str, report: Reporter | None = None) -> Element:
    text = decode(data, None, path, report or Reporter())
    root = etree.Element("config")
    root.getroottree().docinfo.URL = path.encode(errors="replace").decode()
    for node in parse_blocks(text, path):
        if not _NAME.fullmatch(node.name):
            raise node.mistake(f"'{node.name}' is not the name of a setting")
        if node.children is None:
            place(add(root, node.name.lower(), node.value), node.at.line)
        elif node.name == "map":
            for driver in node.children:
                _add_driver(place(add(root, "sourcemap"), driver.at.line), driver)
        elif node.name in ("collate_options", "nosort"):
            group = place(add(root, node.name), node.at.line)
            for option in _settings(node):
                place(add(group, "option", name=option.name, value=option.value), option.at.line)
        else:
            raise node.mistake(
                f"there is no block <{node.name}>; use map, nosort or collate_options"
            )
    return root


def _settings(block: Node) -> Iterator[Node]:
    for node in block.children or ():
        if node.children is not None:
            raise node.mistake(f"<{block.name}> cannot hold a block")
        yield node


def _add_driver(sourcemap: Element, driver: Node) -> None:
    if driver.children is None or driver.name not in _FORMATS:
        raise driver.mistake(f"<map> holds a block for each format: {', '.join(_FORMATS)}")
    aliases: list[Alias] = []
    overwrite = False
    for node in driver.children:
        if node.children is None and node.name.lower() == "bmap_overwrite":
            overwrite = node.value.lower() not in ("", "0", "false")
        elif node.children is None or node.name not in ("entrytype", "field", "globalfield"):
            raise node.mistake("expected BMAP_OVERWRITE, <entrytype>, <field> or <globalfield>")
        elif node.value:
            aliases.append(_read_alias(node))
        else:
            is_type = node.name == "entrytype"
            aliases += (Alias(is_type, n.name, n.value, n.at.line) for n in _settings(node))
    add_maps(sourcemap, driver.name, aliases, overwrite=overwrite)


def _read_alias(block: Node) -> Alias:
    values: dict[str, list[str]] = {keyword: [] for keyword in _KEYWORDS}
    also_set: list[tuple[str, str]] = []
    for node in block.children or ():
        if node.children is not None and node.name in ("alsoset", "also"):
            also_set += ((setting.name, setting.value) for setting in _settings(node))
        elif node.children is None and node.name.lower() in values:
            values[node.name.lower()].append(node.value)
        else:
            raise node.mistake(f"expected <alsoset> or one of {', '.join(_KEYWORDS).upper()}")
    last = {keyword: given[-1] for keyword, given in values.items() if given}
    return Alias(
        block.name == "entrytype",
        block.value,
        last.get("bmap_target"),
        block.at.line,
        tuple(values["bmap_pertype"]),
        last.get("bmap_match"),
        last.get("bmap_replace", ""),
        tuple(also_set),
    )
