"""Translate biber 0.9.6's configuration file, which has blocks as Apache's has, into today's."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.settings.older import add, place
from biberstream.stream.settings.older.aliases import upgrade_maps
from biberstream.stream.text.encoding import decode
from biberstream.stream.text.xml import Element

_FORMATS = ("bibtex", "biblatexml", "endnotexml", "ris", "zoterordfxml")
_KEYWORDS = ("bmap_target", "bmap_pertype", "bmap_match", "bmap_replace")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")

_COMMENT = re.compile(r"(?<!\\)#.*")
_OPENING = re.compile(r"<(?!<)([^\s/>]+)\s*(.*?)(/?)>")
_SETTING = re.compile(r"([^\s=]+)\s*=?\s*(.*)", re.DOTALL)
_HERE_DOCUMENT = re.compile(r"<<\s*(\w+)")
_ESCAPED = re.compile(r'\\(["#$\\])')
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def translate_config(data: bytes, path: str) -> Element:
    text = decode(data, None, path)
    root = etree.Element("config")
    root.getroottree().docinfo.URL = path.encode(errors="replace").decode()
    for node in parse_blocks(text, path):
        if not _NAME.fullmatch(node.name):
            raise _mistake(f"'{node.name}' is not the name of a setting", node.at)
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
            problem = f"there is no block <{node.name}>; use map, nosort or collate_options"
            raise _mistake(problem, node.at)
    return root


class _Setting(NamedTuple):
    """A setting and its value, or a block and its argument."""

    name: str
    value: str
    at: Location
    children: "list[_Setting] | None" = None
    """None for a setting."""


def _mistake(problem: str, at: Location) -> BiberstreamError:
    return BiberstreamError("malformed-config", f"Malformed configuration: {problem}", at)


def _settings(block: _Setting) -> Iterator[_Setting]:
    for node in block.children or ():
        if node.children is not None:
            raise _mistake(f"<{block.name}> cannot hold a block", node.at)
        yield node


def _add_driver(sourcemap: Element, driver: _Setting) -> None:
    if driver.children is None or driver.name not in _FORMATS:
        raise _mistake(f"<map> holds a block for each format: {', '.join(_FORMATS)}", driver.at)
    maps = add(sourcemap, "maps", datatype=driver.name)
    for node in driver.children:
        if node.children is None and node.name.lower() == "bmap_overwrite":
            maps.set("bmap_overwrite", node.value)
        elif node.children is None or node.name not in ("entrytype", "field", "globalfield"):
            problem = "expected BMAP_OVERWRITE, <entrytype>, <field> or <globalfield>"
            raise _mistake(problem, node.at)
        else:
            _add_aliases(add(maps, "map", maptype=node.name), node)
    upgrade_maps(maps)


def _add_aliases(group: Element, block: _Setting) -> None:
    """Write the aliases of a block as a control file of that time has them."""
    if not block.value:
        for node in _settings(block):
            place(add(group, "map_pair", map_source=node.name, map_target=node.value), node.at.line)
        return
    pair = place(add(group, "map_pair", map_source=block.value), block.at.line)
    for node in block.children or ():
        if node.children is not None and node.name in ("alsoset", "also"):
            for setting in _settings(node):
                add(group, "also_set", map_field=setting.name, map_value=setting.value)
        elif node.children is not None or node.name.lower() not in _KEYWORDS:
            raise _mistake(f"expected <alsoset> or one of {', '.join(_KEYWORDS).upper()}", node.at)
        elif node.name.lower() == "bmap_pertype":
            add(group, "per_type", node.value)
        else:
            pair.set(node.name.lower().removeprefix("b"), node.value)


def parse_blocks(text: str, path: str) -> list[_Setting]:
    top: list[_Setting] = []
    open_blocks: list[tuple[_Setting, list[_Setting]]] = []
    siblings = top
    for line in _statements(text, path):
        if line.name.startswith("</"):
            if not open_blocks:
                raise _mistake(f"{line.name} closes no block", line.at)
            block, siblings = open_blocks.pop()
            if line.name[2:-1].strip().lower() != block.name or line.name[-1] != ">":
                raise _mistake(f"expected </{block.name}> for line {block.at.line}", line.at)
        elif opening := _OPENING.fullmatch(line.name):
            children: list[_Setting] = []
            block = _Setting(opening[1].lower(), _unquoted(opening[2].strip()), line.at, children)
            siblings.append(block)
            if not opening[3]:
                open_blocks.append((block, siblings))
                siblings = children
        elif line.name.startswith("<"):
            raise _mistake(f"{line.name} is not the opening of a block", line.at)
        else:
            siblings.append(line)
    if open_blocks:
        block = open_blocks[-1][0]
        raise _mistake(f"<{block.name}> is never closed", block.at)
    return top


def _statements(text: str, path: str) -> Iterator[_Setting]:
    """Yield each setting, and each tag whole as a name."""
    text = re.sub(r"\r\n?", "\n", text)
    if sign := _NOT_TEXT.search(text):
        raise _mistake("this is not text", Location(path, text.count("\n", 0, sign.start()) + 1))
    lines = enumerate(text.split("\n"), 1)
    following = (line for _, line in lines)
    for number, written in lines:
        at = Location(path, number)
        if written.lstrip().startswith("/*"):
            if not (last := next((t for t in chain([written], following) if "*/" in t), "")):
                raise _mistake("the comment is never closed", at)
            written = last.partition("*/")[2]
        pieces = [_COMMENT.sub("", written).strip()]
        while pieces[-1].endswith("\\") and not pieces[-1].endswith("\\\\"):
            pieces[-1:] = pieces[-1][:-1], _COMMENT.sub("", next(following, "")).strip()
        line = "".join(pieces).strip()
        if line.startswith("<"):
            yield _Setting(line, "", at)
        elif setting := _SETTING.fullmatch(line):
            yield _Setting(setting[1], _value(setting[2], following, at), at)
        elif line:
            raise _mistake(f"'{line}' has no name", at)


def _value(written: str, following: Iterator[str], at: Location) -> str:
    if not (here := _HERE_DOCUMENT.fullmatch(written)):
        return _ESCAPED.sub(r"\1", _unquoted(written))
    lines: list[str] = []
    for line in map(str.strip, following):
        if line == here[1]:
            return "\n".join(lines)
        lines.append(line)
    raise _mistake(f"no line {here[1]} ends this text", at)


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
