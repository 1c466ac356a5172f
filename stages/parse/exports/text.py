"""From plain text, with the few HTML tags that reference managers allow, to TeX."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from biberstream.stream.text.tex.tags import convert_rich_text
from biberstream.stream.text.tex.text import escape_plain, is_balanced, split_outside_braces

_SPECIAL = re.compile(r"[#$%&_{}\\~^]")
_TEX_TOKEN = re.compile(r"\\(?:[A-Za-z]+|.)|\$[^$%#]+\$|[#$%&_{}\\~^]")


class TexWriter:
    """Writes the values of one record.

    The record's own words are plain text. Whatever else a value has was put there by a source
    map, whose author writes TeX and lists as in a BibTeX file.
    """

    def __init__(self, own_texts: Iterable[str], edited_texts: Iterable[str]) -> None:
        self._own_text = "\n".join(own_texts)
        self._own_lines = set(self._own_text.split("\n"))
        edited_lines = "\n".join(edited_texts).split("\n")
        self._written_by_maps = "\n".join(set(edited_lines) - self._own_lines)

    @cached_property
    def _folded(self) -> str:
        return f"\n{self._own_text.lower()}\n"

    def write(self, text: str) -> str:
        if _SPECIAL.search(text):
            is_own = not self._written_by_maps or text in self._own_lines
            text = escape_plain(text) if is_own or not is_balanced(text) else self._mixed(text)
        return convert_rich_text(text)

    def split(self, lines: Iterable[str], separator: str) -> Iterator[str]:
        """Give the items of a list. `Thames and Hudson` is one, unless a map wrote it."""
        for line in lines:
            if line in self._own_lines or self._has_own(separator, line):
                yield line
            else:
                pieces = split_outside_braces(line, re.compile(re.escape(separator)))
                yield from filter(None, map(str.strip, pieces))

    def _has_own(self, separator: str, line: str) -> bool:
        """Whether a map has changed the line on one side of the separator at most."""
        before, found, after = line.lower().partition(separator)
        own = self._folded
        return bool(found) and (f"\n{before}{found}" in own or f"{found}{after}\n" in own)

    def _mixed(self, text: str) -> str:
        def spell(token: re.Match[str]) -> str:
            is_command = len(token[0]) > 1 or token[0] == "~"
            is_markup = token[0] in "{}" or (is_command and token[0].lower() not in self._folded)
            is_kept = is_markup and token[0] in self._written_by_maps
            return token[0] if is_kept else escape_plain(token[0])

        written = _TEX_TOKEN.sub(spell, text)
        return written if is_balanced(written) else escape_plain(text)
