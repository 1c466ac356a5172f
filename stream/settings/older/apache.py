"""The syntax of biber 0.9.6's configuration file: settings, in blocks as Apache has them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location

_COMMENT = re.compile(r"(?<!\\)#.*")
_OPENING = re.compile(r"<([^\s/>]+)\s*(.*?)(/?)>")
_SETTING = re.compile(r"([^\s=]+)\s*=?\s*(.*)", re.DOTALL)
_HERE_DOCUMENT = re.compile(r"<<\s*(\w+)")
_ESCAPED = re.compile(r'\\(["#$\\])')
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")

_Lines = Iterator[tuple[int, str]]


class Node(NamedTuple):
    """A setting and its value, or a block and its argument."""

    name: str
    value: str
    at: Location
    children: "list[Node] | None" = None
    """None for a setting."""

    def mistake(self, problem: str) -> BiberstreamError:
        return BiberstreamError("malformed-config", f"Malformed configuration: {problem}", self.at)


def parse_blocks(text: str, path: str) -> list[Node]:
    top: list[Node] = []
    open_blocks: list[tuple[Node, list[Node]]] = []
    siblings = top
    for line in _statements(text, path):
        if line.name.startswith("</"):
            if not open_blocks:
                raise line.mistake(f"{line.name} closes no block")
            block, siblings = open_blocks.pop()
            if line.name[2:-1].strip().lower() != block.name or line.name[-1] != ">":
                raise line.mistake(f"expected </{block.name}> for line {block.at.line}")
        elif line.name.startswith("<"):
            opening = _OPENING.fullmatch(line.name)
            if not opening or line.name.startswith("<<"):
                raise line.mistake(f"{line.name} is not the opening of a block")
            children: list[Node] = []
            block = Node(opening[1].lower(), _unquoted(opening[2].strip()), line.at, children)
            siblings.append(block)
            if not opening[3]:
                open_blocks.append((block, siblings))
                siblings = children
        else:
            siblings.append(line)
    if open_blocks:
        block = open_blocks[-1][0]
        raise block.mistake(f"<{block.name}> is never closed")
    return top


def _statements(text: str, path: str) -> Iterator[Node]:
    """Give each setting, and each tag whole as a name."""
    lines = _lines(text, path)
    for number, written in lines:
        at = Location(path, number)
        if written.lstrip().startswith("/*"):
            while "*/" not in written:
                written = _next_line(lines, Node("", "", at), "the comment is never closed")
            written = written.partition("*/")[2]
        pieces = [_COMMENT.sub("", written).strip()]
        while pieces[-1].endswith("\\") and not pieces[-1].endswith("\\\\"):
            pieces[-1:] = pieces[-1][:-1], _COMMENT.sub("", next(lines, (0, ""))[1]).strip()
        line = "".join(pieces).strip()
        if line.startswith("<"):
            yield Node(line, "", at)
        elif setting := _SETTING.fullmatch(line):
            node = Node(setting[1], setting[2], at)
            yield node._replace(value=_value(node, lines))
        elif line:
            raise Node("", "", at).mistake(f"'{line}' has no name")


def _lines(text: str, path: str) -> _Lines:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if _NOT_TEXT.search(line):
            raise Node("", "", Location(path, number)).mistake("this is not text")
        yield number, line


def _next_line(lines: _Lines, start: Node, problem: str) -> str:
    for _, line in lines:
        return line
    raise start.mistake(problem)


def _value(setting: Node, lines: _Lines) -> str:
    here = _HERE_DOCUMENT.fullmatch(setting.value)
    if not here:
        return _ESCAPED.sub(r"\1", _unquoted(setting.value))
    problem = f"no line {here[1]} ends this text"
    return "\n".join(iter(lambda: _next_line(lines, setting, problem).strip(), here[1]))


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
