r"""Expands the commands that a `@preamble` defines with `\newcommand`, `\def` and the like."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import group_end
from biberstream.stream.text.tex.plain import plain_text

_DEFINITION = lazy_pattern(
    r"""(?P<test> \\(?:undefined|ifdefined) [^{}]{0,40}? )?
    (?: \\(?P<how> (?:new|renew|provide|DeclareRobust)[cC]ommand ) \*? \s*+ \{? \s*+
        (?P<name>\\[A-Za-z]++) \s*+ \}? \s*+ (?: \[(?P<count>[0-9])\] \s*+ )?
        (?: \[(?P<default>[^\[\]]*+)\] \s*+ )?
      | \\[egx]?def \s*+ (?P<macro>\\[A-Za-z]++) \s*+ (?P<parameters> (?:\#[1-9])*+ )
        (?P<delimiter>\\[A-Za-z]++)? \s*+
    ) (?=\{)""",
    re.VERBOSE,
)
_PROGRAM = lazy_pattern(
    r"\\(?:if(?!mmode)\w*|\w*def|let|\w*command|setbox|ooalign|accent|catcode|csname|expandafter"
    r"|lower|raise|spacefactor|begingroup|[lr]lap)(?![A-Za-z])|\\[A-Za-z]*@"
)
"""What only TeX itself can run. A command that is defined with it is not expanded."""
_TOKEN = lazy_pattern(r"\\[A-Za-z]++\s*+|\\.|#[1-9]|.", re.DOTALL)
_COMMAND = lazy_pattern(r"\\[A-Za-z]++")
_MOST_ADDED_TOKENS = 20_000


class _Definition(NamedTuple):
    body: list[str]
    arguments: int
    default: str | None
    """The value of the first argument, if that is optional."""
    delimiter: str | None
    """The command that ends the last argument."""


class Definitions:
    def __init__(self, preambles: Iterable[str]) -> None:
        self._by_name: dict[str, _Definition] = {}
        for text in dict.fromkeys(preambles):
            position = 0
            while found := _DEFINITION.search(text, position):
                position = group_end(text, found.end()) or len(text)
                self._define(found, text[found.end() + 1 : position - 1])

    def _define(self, found: re.Match[str], body: str) -> None:
        name = found["name"] or found["macro"]
        unknown: list[str] = []
        plain_text(name + "{a}", losses=unknown)
        is_fallback = found["test"] or found["how"] == "providecommand"
        if _PROGRAM.search(body) or (is_fallback and (name in self._by_name or not unknown)):
            return
        count = int(found["count"] or len(found["parameters"] or "") // 2)
        tokens = _TOKEN.findall(body)
        self._by_name[name] = _Definition(tokens, count, found["default"], found["delimiter"])

    def expand(self, tex: str) -> str:
        """Return the text with the commands expanded, or unchanged if they never end."""
        if not self._by_name or self._by_name.keys().isdisjoint(_COMMAND.findall(tex)):
            return tex
        pending = _TOKEN.findall(tex)[::-1]
        done = [""]
        added = 0
        while pending:
            token = pending.pop()
            if definition := self._by_name.get(token.rstrip()):
                tokens = _substitute(definition, pending)
                if tokens[-1:] == [r"\xspace"]:
                    tokens[-1] = " " if token[-1].isspace() and not definition.arguments else ""
                pending += reversed(tokens)
                added += len(tokens) + 1
                if added > _MOST_ADDED_TOKENS:
                    return tex
            elif token:
                # The name of a command must not run into the next word, nor swallow a space.
                if _COMMAND.fullmatch(done[-1]) and (token.isalpha() or token.isspace()):
                    done.append(" " if token.isalpha() else "{}")
                done.append(token)
        return "".join(done)


def _substitute(definition: _Definition, pending: list[str]) -> list[str]:
    """Take a command's arguments from the end of `pending`, and return its body with them."""
    arguments = {}
    for number in range(1, definition.arguments + 1):
        while pending and pending[-1].isspace():
            pending.pop()
        if number == 1 and definition.default is not None:
            tokens = _TOKEN.findall(definition.default)
            if pending[-1:] == ["["]:
                tokens = _take_until("]", pending)[1:]
        elif number == definition.arguments and definition.delimiter:
            tokens = _take_until(definition.delimiter, pending)
        else:
            tokens = [pending.pop()] if pending and pending[-1] != "}" else []
            tokens = _take_until("}", pending) if tokens == ["{"] else tokens
        arguments[f"#{number}"] = tokens
    return [each for token in definition.body for each in arguments.get(token, [token])]


def _take_until(closer: str, pending: list[str]) -> list[str]:
    tokens: list[str] = []
    depth = 0
    while pending and ((token := pending.pop()).rstrip() != closer or depth):
        depth += (token == "{") - (token == "}")
        tokens.append(token)
    return tokens
