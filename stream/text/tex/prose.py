r"""Separate the words of a value from its mathematics, addresses and code: `$a_1$`, `\url{a_b}`.

A command may do anything with its arguments, so they are prose only if it is known to print them.
"""

import re
from collections.abc import Callable, Iterable, Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.text.tex import group_end

_SPECIAL = lazy_pattern(r"[%&#_$]")
_TOKEN = lazy_pattern(r"\\(?:[A-Za-z]++|.)|\$\$?", re.DOTALL)
_BARE_PERCENT = lazy_pattern(r"\\.|(%)", re.DOTALL)
_BEFORE_ARGUMENT = lazy_pattern(r"\*?\s*+(?:\[[^\[\]]*+\]\s*+){0,2}")
# An argument in brackets, one in parentheses as `\cites` has, or the start of one in braces.
_ARGUMENT = lazy_pattern(r"\*?(?:\s*+\[[^\[\]]*+\]|\([^()]*+\)(?=[(\[{])|\s*+(?P<brace>\{))")
_CHARACTER_CODE = lazy_pattern(r"\s*+`\\?.", re.DOTALL)
_MATH_CLOSERS = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]", r"\ifmmode": r"\else"}
_OWN_CLOSERS = {"begin": "end", "start": "stop", "b": "e"}
"""How authors name their own delimiters of formulas, as in `\\beq x_1 \\eeq`."""
_OWN_OPENER = lazy_pattern(f"({'|'.join(_OWN_CLOSERS)})(.+)")
_DELIMITS_ITSELF = frozenset(("verb", "Verb", "lstinline", "path", "url"))
# What follows these is printed: they set its font or case, or take no argument.
_BEFORE_PROSE = lazy_pattern(
    r"""emph | text (?: it|bf|sc|sl|sf|rm|up|md|tt|normal|superscript|subscript )
      | em|it|bf|sc|sl|sf|rm|tt | (?:it|sc|sl|up)shape | (?:bf|md)series | (?:rm|sf|tt)family
      | normalfont | small | footnotesize | large | underline | uline | [mh]box | relax | protect
      | (?:Make)?(?:[uU]pper|[lL]ower)case | MakeSentenceCase | MakeCapital | NoCaseChange
      | enquote | mkbib (?: emph|italic|bold|quote|parens|brackets|acro|superscript )
      | text (?: less|greater|e[mn]dash|quote[a-z]+|brace[a-z]+|backslash|ascii[a-z]+ )
      | l?dots | (?:La)?TeX | ss | [aoAO][eE] | aa | AA | [ijloLOSP]""",
    re.VERBOSE,
)
# The first argument of these is an address or a name, and the second is printed.
_BEFORE_CODE_AND_PROSE = frozenset(("href", "textcolor", "foreignlanguage", "foreignquote"))
_TYPEWRITER = lazy_pattern(r"\\texttt\s*+(?=\{)|(?=\{\s*+\\tt(?:family)?(?![A-Za-z]))")
_DEFINES = lazy_pattern(r"[egx]?def|(?:new|renew|provide)command|catcode")


def bare_specials(text: str) -> list[int]:
    """Return the offset of each `%`, `&`, `#` and `_` that stops TeX, and of each unpaired `$`."""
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
    """Return the matches that start in prose, or just where a command or a formula starts."""
    return _outside(_Scanner(text), list(pattern.finditer(text)))


def find_in_formulas(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    spans = [span for span in _Scanner(text) if text.startswith(tuple(_MATH_CLOSERS), span[0])]
    return [found for span in spans for found in pattern.finditer(text, *span)]


def find_in_running_text(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    """Leave out the matches in typewriter type too: there, a tag or an entity is quoted."""
    spans = [(0, 0)]
    while found := _TYPEWRITER.search(text, spans[-1][1]):
        spans.append((found.start(), group_end(text, found.end()) or len(text)))
    return _outside(spans[1:], find_in_prose(pattern, text))


def may_take_argument(command: str) -> bool:
    """Return whether what follows the command with this name may be something other than prose."""
    return command.isalpha() and not _BEFORE_PROSE.fullmatch(command)


def _outside(spans: Iterable[tuple[int, int]], matches: list[re.Match[str]]) -> list[re.Match[str]]:
    if not matches:
        return matches
    inside = bytearray(len(matches[0].string) + 1)
    for start, end in spans:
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
        """Yield the span of each command, with what it takes as code, and of each formula."""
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
            if (mark := text[start : start + 1]) not in "{}[ \n\\" and not mark.isalnum():
                return self._past(mark, start + 1) or after
        if name == "begin":
            environment = text[after : self._past_argument(after)]
            return self._past(rf"\end{environment}", after) or len(text)
        if (opener := _OWN_OPENER.fullmatch(name)) and may_take_argument(name):
            closer = f"\\{_OWN_CLOSERS[opener[1]]}{opener[2]}"
            return self._past(closer, after) or self._past_all_arguments(after)
        if name == "string":
            return after + bool(_SPECIAL.match(text, after))
        if _DEFINES.fullmatch(name):
            return len(text)
        if name == "char" and (character := _CHARACTER_CODE.match(text, after)):
            return character.end()
        if name in _BEFORE_CODE_AND_PROSE:
            return self._past_argument(after)
        return self._past_all_arguments(after) if may_take_argument(name) else after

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

    def _past_all_arguments(self, end: int) -> int:
        text = self._text
        while argument := _ARGUMENT.match(text, end):
            end = argument.end()
            if argument["brace"]:
                end = group_end(text, end - 1) or len(text)
                if text.startswith("{} ", end - 2):  # This only keeps the space after a name.
                    break
        return end
