"""Translate biber 0.9.6's configuration file, which has blocks as Apache's has, into today's."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.settings.older import add, place
from biberstream.stream.settings.older.aliases import Alias, add_maps
from biberstream.stream.text.encoding import decode
from biberstream.stream.text.xml import Element, is_on

_FORMATS = ("bibtex", "biblatexml", "endnotexml", "ris", "zoterordfxml")
_KEYWORDS = ("bmap_target", "bmap_pertype", "bmap_match", "bmap_replace")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")

_COMMENT = re.compile(r"(?<!\\)#.*")
_OPENING = re.compile(r"<(?!<)([^\s/>]+)\s*(.*?)(/?)>")
_SETTING = re.compile(r"([^\s=]+)\s*=?\s*(.*)", re.DOTALL)
_HERE_DOCUMENT = re.compile(r"<<\s*(\w+)")
_ESCAPED = re.compile(r'\\(["#$\\])')
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_Lines = Iterator[tuple[int, str]]


def translate_config(data: bytes, path: str) -> Element:
    text = decode(data, None, path)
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
            problem = f"there is no block <{node.name}>; use map, nosort or collate_options"
            raise node.mistake(problem)
    return root


class _Setting(NamedTuple):
    """A setting and its value, or a block and its argument."""

    name: str
    value: str
    at: Location
    children: "list[_Setting] | None" = None
    """None for a setting."""

    def mistake(self, problem: str) -> BiberstreamError:
        return BiberstreamError("malformed-config", f"Malformed configuration: {problem}", self.at)


def _settings(block: _Setting) -> Iterator[_Setting]:
    for node in block.children or ():
        if node.children is not None:
            raise node.mistake(f"<{block.name}> cannot hold a block")
        yield node


def _add_driver(sourcemap: Element, driver: _Setting) -> None:
    if driver.children is None or driver.name not in _FORMATS:
        raise driver.mistake(f"<map> holds a block for each format: {', '.join(_FORMATS)}")
    aliases: list[Alias] = []
    overwrite = False
    for node in driver.children:
        if node.children is None and node.name.lower() == "bmap_overwrite":
            overwrite = is_on(node.value)
        elif node.children is None or node.name not in ("entrytype", "field", "globalfield"):
            raise node.mistake("expected BMAP_OVERWRITE, <entrytype>, <field> or <globalfield>")
        elif node.value:
            aliases.append(_read_alias(node))
        else:
            is_type = node.name == "entrytype"
            aliases += (Alias(is_type, n.name, n.value, n.at.line) for n in _settings(node))
    add_maps(sourcemap, driver.name, aliases, overwrite=overwrite)


def _read_alias(block: _Setting) -> Alias:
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


def parse_blocks(text: str, path: str) -> list[_Setting]:
    top: list[_Setting] = []
    open_blocks: list[tuple[_Setting, list[_Setting]]] = []
    siblings = top
    for line in _statements(text, path):
        if line.name.startswith("</"):
            if not open_blocks:
                raise line.mistake(f"{line.name} closes no block")
            block, siblings = open_blocks.pop()
            if line.name[2:-1].strip().lower() != block.name or line.name[-1] != ">":
                raise line.mistake(f"expected </{block.name}> for line {block.at.line}")
        elif opening := _OPENING.fullmatch(line.name):
            children: list[_Setting] = []
            block = _Setting(opening[1].lower(), _unquoted(opening[2].strip()), line.at, children)
            siblings.append(block)
            if not opening[3]:
                open_blocks.append((block, siblings))
                siblings = children
        elif line.name.startswith("<"):
            raise line.mistake(f"{line.name} is not the opening of a block")
        else:
            siblings.append(line)
    if open_blocks:
        block = open_blocks[-1][0]
        raise block.mistake(f"<{block.name}> is never closed")
    return top


def _statements(text: str, path: str) -> Iterator[_Setting]:
    """Yield each setting, and each tag whole as a name."""
    lines = _lines(text, path)
    for number, written in lines:
        at = Location(path, number)
        if written.lstrip().startswith("/*"):
            while "*/" not in written:
                written = _next_line(lines, _Setting("", "", at), "the comment is never closed")
            written = written.partition("*/")[2]
        pieces = [_COMMENT.sub("", written).strip()]
        while pieces[-1].endswith("\\") and not pieces[-1].endswith("\\\\"):
            pieces[-1:] = pieces[-1][:-1], _COMMENT.sub("", next(lines, (0, ""))[1]).strip()
        line = "".join(pieces).strip()
        if line.startswith("<"):
            yield _Setting(line, "", at)
        elif setting := _SETTING.fullmatch(line):
            node = _Setting(setting[1], setting[2], at)
            yield node._replace(value=_value(node, lines))
        elif line:
            raise _Setting("", "", at).mistake(f"'{line}' has no name")


def _lines(text: str, path: str) -> _Lines:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if _NOT_TEXT.search(line):
            raise _Setting("", "", Location(path, number)).mistake("this is not text")
        yield number, line


def _next_line(lines: _Lines, start: _Setting, problem: str) -> str:
    for _, line in lines:
        return line
    raise start.mistake(problem)


def _value(setting: _Setting, lines: _Lines) -> str:
    here = _HERE_DOCUMENT.fullmatch(setting.value)
    if not here:
        return _ESCAPED.sub(r"\1", _unquoted(setting.value))
    problem = f"no line {here[1]} ends this text"
    return "\n".join(iter(lambda: _next_line(lines, setting, problem).strip(), here[1]))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
