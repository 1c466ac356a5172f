"""Find the blocks of a file in one pass, without reading the fields of sound entries."""

import re
from collections.abc import Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.limits import MIB
from biberstream.stream.bib.grammar import AT_SIGNS, ENTRY, GAP, NEXT_AT_SIGN, TYPE
from biberstream.stream.bib.syntax import Block, Field, Piece, SyntaxFault

_AT_SIGN = lazy_pattern(f"[{AT_SIGNS}]")
_COMMENT = lazy_pattern(rf"[{AT_SIGNS}]\s*+comment{GAP}(?=[{{(])", re.IGNORECASE)
_OPENING = lazy_pattern(rf"@\s*+{TYPE}\s*+[{{(]")
_BRACES, _PARENTHESES = lazy_pattern(r"[{}]"), lazy_pattern(r"[()]")
_LONGEST_MATCH = MIB
"""The pattern needs memory for each group in braces, so a longer entry goes to the reader."""
_PATIENCE = 50
"""A sound block may quote whole entries, so it is followed past them. An unclosed one is followed
in vain, and after this many the scanner stops doing so, lest its time be quadratic."""


class Scanner:
    def __init__(self, text: str) -> None:
        self.gaps: dict[int, int] = {}
        """From start to end, the stretches between blocks so far that may hold some text."""
        self._text = text
        self._failures = 0
        self._next_block = 0

    @property
    def has_patience(self) -> bool:
        return self._failures < _PATIENCE

    def blocks_from(self, offset: int) -> Iterator[re.Match[str] | Block]:
        """Yield a match for each block of the usual form, and a `Block` for the rest."""
        text = self._text
        after = gap = offset
        while True:
            if text[offset : offset + 3] == "\n\n@":  # The usual gap is not worth a match.
                at = offset + 2
            elif between := NEXT_AT_SIGN.match(text, offset):
                at = between.end()
                if between.lastindex:
                    self.gaps[gap] = at
                    if at == len(text):
                        return
            reach = at + _LONGEST_MATCH
            if self._failures >= _PATIENCE and (next_at := _AT_SIGN.search(text, at + 1, reach)):
                reach = next_at.start()
            if match := ENTRY.match(text, at, reach):
                yield match
                offset = after = gap = match.end()
            elif block := self._read(at, after):
                yield block
                offset = after = gap = block.end
            else:
                offset, after = at + 1, at

    def _read(self, at: int, after: int) -> Block | None:
        if comment := _COMMENT.match(self._text, at):
            return self._read_comment(at, comment.end())

        # Most files never come here, and are spared the compiling of these modules' patterns.
        from biberstream.stream.bib.reader import read_block, starts_block

        if not starts_block(self._text, at, after):
            self._failures += _OPENING.match(self._text, at) is not None
            return None
        block = read_block(self._text, at, self._limit(at))
        self._failures += bool(block.fatal or block.recovered)
        # Without delimiters, `@comment` only introduces prose.
        return None if block.type == "comment" else block

    def _read_comment(self, at: int, opening: int) -> Block:
        text = self._text
        limit = len(text) if self.has_patience else self._limit(at)
        depth, marks = 0, _BRACES if text[opening] == "{" else _PARENTHESES
        for mark in marks.finditer(text, opening, limit):
            if not (depth := depth + (1 if mark[0] == text[opening] else -1)):
                block = Block(at, mark.end(), "comment")
                content = Piece(f"{{{text[opening + 1 : mark.start()]}}}", opening, block.end)
                block.fields = [Field("comment", opening, [content])]
                return block
        self._failures += 1
        block, fix = Block(at, self._limit(at), "comment"), "give each of its braces a partner"
        block.fatal = SyntaxFault(at, "the comment is never closed", fix)
        return block

    def _limit(self, at: int) -> int:
        from biberstream.stream.bib.reader import next_block

        if self._next_block <= at:
            self._next_block = next_block(self._text, at + 1)
        return self._next_block
