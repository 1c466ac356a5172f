"""A place in the text of one block, and the faults that have been mended up to it."""

import re

from biberstream.stages.parse.bibtex.grammar import GAP
from biberstream.stages.parse.bibtex.syntax import Fault

_GAP = re.compile(GAP)
_WORD = re.compile(r"\S{1,20}")
_MOST_MENDED = 100


class Cursor:
    """Moves from token to token, and sees nothing at or after `limit`."""

    def __init__(self, text: str, start: int, limit: int) -> None:
        self.text = text
        self.limit = limit
        self.mended: list[Fault] = []
        self.move_to(start)

    def move_to(self, offset: int) -> None:
        """Go to the first token at or after `offset`."""
        self.passed = offset
        """The end of the last token, which is where something missing belongs."""
        gap = _GAP.match(self.text, offset, self.limit)
        self.offset = gap.end() if gap else offset

    @property
    def char(self) -> str:
        """The next character, or "" at the limit."""
        return self.text[self.offset] if self.offset < self.limit else ""

    def skip(self, chars: str) -> bool:
        """Pass the next character if it is one of `chars`."""
        found = self.offset < self.limit and self.text[self.offset] in chars
        if found:
            self.move_to(self.offset + 1)
        return found

    def sees(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.offset, self.limit)

    def take(self, pattern: re.Pattern[str]) -> str | None:
        if match := self.sees(pattern):
            self.move_to(match.end())
        return match[0] if match else None

    def mend(self, offset: int, cause: str, fix: str) -> None:
        if len(self.mended) < _MOST_MENDED:
            self.mended.append(Fault(offset, cause, fix))

    def unexpected(self, expected: str) -> str:
        if word := self.sees(_WORD):
            shown = "".join(char if char.isprintable() else "?" for char in word[0])
            return f'found "{shown}", expected {expected}'
        found = "the next entry" if self.limit < len(self.text) else "the end of the file"
        return f"found {found}, expected {expected}"
