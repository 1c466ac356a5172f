r"""Tell the words of a value from its mathematics, addresses and code: `$a_1$`, `\url{a_b}`."""

import re
from collections.abc import Callable, Iterable, Iterator

from biberstream.stream.tex.text import group_end

_SPECIAL = re.compile(r"[%&#_$]")
_TOKEN = re.compile(r"\\(?:[A-Za-z]++|.)|\$\$?", re.DOTALL)
_BARE_PERCENT = re.compile(r"\\.|(%)", re.DOTALL)
_BEFORE_ARGUMENT = re.compile(r"\*?\s*+(?:\[[^\[\]]*+\]\s*+){0,2}")
_MATH_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_DELIMITS_ITSELF = frozenset(("verb", "Verb", "lstinline", "path", "url"))
# Commands whose first argument is an address, a key, a file or a formula.
_TAKES_CODE = re.compile(
    r"\w*(?:url|URL|[cC]ite[a-z]*|doi|DOI)|(?:h|eq|page|auto|name|hyper|[cC])?ref|label|path|email"
    r"|lstinline|detokenize|input|includegraphics|ensuremath|ce|ch|si|unit|noopsort|arxiv|eprint"
)
_DEFINES = re.compile(r"[egx]?def|(?:new|renew|provide)command|catcode")


def bare_specials(text: str) -> list[int]:
    """Give the offset of each `%`, `&`, `#` and `_` that stops TeX, and of each unpaired `$`."""
    if not _SPECIAL.search(text):
        return []
    offsets = []
    position = 0
    for start, end in (*_Scanner(text), (len(text), len(text))):
        offsets += [found.start() for found in _SPECIAL.finditer(text, position, start)]
        if text.startswith(tuple(_MATH_CLOSERS), start):
            offsets += [m.start() for m in _BARE_PERCENT.finditer(text, start, end) if m[1]]
        position = end
    return offsets


def find_in_prose(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    """Give the matches that start in prose, or just where a command or a formula starts."""
    matches = list(pattern.finditer(text))
    if not matches:
        return matches
    inside = bytearray(len(text) + 1)
    for start, end in _Scanner(text):
        inside[start + 1 : end] = b"\1" * (end - start - 1)
    return [match for match in matches if not inside[match.start()]]


def replace_in_prose(
    pattern: re.Pattern[str], replacement: Callable[[re.Match[str]], str], text: str
) -> str:
    return splice(text, [(*m.span(), replacement(m)) for m in find_in_prose(pattern, text)])


def splice(text: str, replacements: Iterable[tuple[int, int, str]]) -> str:
    """Put new text in place of spans, which are in order and do not overlap."""
    pieces: list[str] = []
    position = 0
    for start, end, new in replacements:
        pieces += text[position:start], new
        position = end
    return "".join(pieces) + text[position:]


class _Scanner:
    def __init__(self, text: str) -> None:
        self._text = text
        self._absent: set[str] = set()
        """Closers that were sought in vain: to seek them again would take quadratic time."""

    def __iter__(self) -> Iterator[tuple[int, int]]:
        """Give the span of each command, with what it takes as code, and of each formula."""
        position = 0
        while token := _TOKEN.search(self._text, position):
            end = self._end_of(token[0], token.end())
            if end:
                yield token.start(), end
            position = end or token.end()

    def _end_of(self, token: str, after: int) -> int | None:
        text, name = self._text, token[1:]
        if closer := _MATH_CLOSERS.get(token):
            return self._past_formula(closer, after) or (None if token[0] == "$" else after)
        if name in _DELIMITS_ITSELF:
            start = after + text.startswith("*", after)
            if (mark := text[start : start + 1]) not in "{}[ \n" and not mark.isalnum():
                return self._past(mark, start + 1) or after
        if name == "begin":
            environment = text[after : self._past_argument(after)]
            return self._past(rf"\end{environment}", after) or len(text)
        if name == "string":
            return after + bool(_SPECIAL.match(text, after))
        if _DEFINES.fullmatch(name):
            return len(text)
        return self._past_argument(after) if _TAKES_CODE.fullmatch(name) else after

    def _past(self, closer: str, start: int) -> int | None:
        if closer not in self._absent and (found := self._text.find(closer, start)) >= 0:
            return found + len(closer)
        self._absent.add(closer)
        return None

    def _past_formula(self, closer: str, start: int) -> int | None:
        """A formula may hold another, in braces, but it cannot outlast the group it starts in."""
        if closer in self._absent:
            return None
        depth = 0
        for token in re.compile(rf"({re.escape(closer)})|\\.|[{{}}]").finditer(self._text, start):
            if token[1] and not depth:
                return token.end()
            depth += (token[0] == "{") - (token[0] == "}")
            if depth < 0:
                return None
        self._absent.add(closer)
        return None

    def _past_argument(self, after: int) -> int:
        options = _BEFORE_ARGUMENT.match(self._text, after)
        if not options or not self._text.startswith("{", options.end()):
            return after
        return group_end(self._text, options.end()) or len(self._text)
