"""Wildcard patterns in source names, with the syntax and the order of Perl's `glob`."""

import glob
import os
import re
from itertools import pairwise

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.files import spellings

MAX_BRACE_EXPANSIONS = 10_000

_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\\.|\S)+""")
_QUOTED = re.compile(r"""(\\.)|"([^"]*)"|'([^']*)'""")
_BRACE_SYNTAX = re.compile(r"\\.|[{,}]")
_ESCAPE = re.compile(r"\\(.)")
_WILDCARD = re.compile(r"[*?]|\[.+\]")


def expand(pattern: str) -> list[str]:
    """Return the names that match. A part with no wildcard is returned even if it is missing."""
    pattern = _with_slashes(pattern)
    names = _expand_word(pattern)
    # Perl splits at spaces first, and so can never find `my refs/*.bib`.
    if not any(map(os.path.lexists, names)):
        words = (_QUOTED.sub(r"\1\2\3", word) for word in _WORD.findall(pattern))
        names = [name for word in words for name in _expand_word(word)]
    return list(dict.fromkeys(names))


def _with_slashes(path: str) -> str:
    """On Windows a backslash separates folders, and escapes nothing."""
    return path.replace(os.sep, "/")


def _expand_word(word: str) -> list[str]:
    """Expand `{a,b}` from left to right, and then the wildcards."""
    waiting, patterns = [word], []
    for _ in range(MAX_BRACE_EXPANSIONS):
        pattern = waiting.pop()
        if choices := _split_first_braces(pattern):
            waiting += reversed(choices)
        elif pattern:
            patterns.append(pattern)
        if not waiting:
            return [name for pattern in patterns for name in _matches(pattern)]
    limit = f"the limit of {MAX_BRACE_EXPANSIONS:,} expansions"
    raise BiberstreamError("limit", f"The braces in data source '{word}' exceed {limit}")


def _split_first_braces(pattern: str) -> list[str]:
    depth = 0
    cuts: list[int] = []
    for token in _BRACE_SYNTAX.finditer(pattern):
        depth += token[0] == "{"
        if depth == 1 and token[0] in ("{", ",", "}"):
            cuts.append(token.start())
            if token[0] == "}":
                head, tail = pattern[: cuts[0]], pattern[token.end() :]
                return [head + pattern[start + 1 : end] + tail for start, end in pairwise(cuts)]
        if token[0] == "}" and depth:
            depth -= 1
    return []


def _matches(pattern: str) -> list[str]:
    pattern = _with_slashes(os.path.expanduser(pattern))
    if not _WILDCARD.search(_ESCAPE.sub("_", pattern)):
        return [_ESCAPE.sub(r"\1", pattern)]
    pattern = _ESCAPE.sub(lambda escape: glob.escape(escape[1]), pattern)
    return [
        name
        for spelling in spellings(pattern)
        for name in sorted(map(_with_slashes, glob.glob(spelling)), key=_alphabetical)
    ]


def _alphabetical(name: str) -> tuple[bytes, bytes]:
    raw = os.fsencode(name)
    return raw.lower(), raw
