"""A place in the text of one block, and the faults that have been mended up to it."""

import re

from biberstream.stages.parse.bibtex.grammar import GAP, WIDE_COMMA, WIDE_EQUALS
from biberstream.stages.parse.bibtex.syntax import Fault
from biberstream.stream.text.characters import INVISIBLE, code_point

_GAP = re.compile(GAP)
_INVISIBLE = re.compile(f"[{INVISIBLE}]++")
_AT_THE_END = re.compile(rf"(?<![{INVISIBLE}])[{INVISIBLE}]++\Z")
# After a letter of another script, a joiner is part of the spelling.
_ANYWHERE = re.compile(rf"(?<![^\0-\x7f])[{INVISIBLE}]++|{_AT_THE_END.pattern}")
_WORD = re.compile(r"\S{1,20}")
_MOST_MENDED = 100
_NARROW = {WIDE_COMMA: ",", WIDE_EQUALS: "="}


class Cursor:
    """Moves from token to token, and sees nothing at or after `limit`."""

    def __init__(self, text: str, start: int, limit: int) -> None:
        self.text = text
        self.limit = limit
        self.mended: list[Fault] = []
        self._unseen: re.Match[str] | None = None
        self.move_to(start)

    def move_to(self, offset: int) -> None:
        """Go to the first token at or after `offset`."""
        # What is invisible counts only once a token has followed it: it may be outside the block.
        if self._unseen:
            self._mend_invisible(self._unseen.start())
        self._unseen = None
        self.passed = offset
        """The end of the last token, which is where something missing belongs."""
        self._pass_gap(offset)
        while unseen := self.sees(_INVISIBLE):
            self._unseen = self._unseen or unseen
            self._pass_gap(unseen.end())

    def _pass_gap(self, offset: int) -> None:
        gap = _GAP.match(self.text, offset, self.limit)
        self.offset = gap.end() if gap else offset

    @property
    def char(self) -> str:
        """The next character, or "" at the limit."""
        return self.text[self.offset] if self.offset < self.limit else ""

    def skip(self, chars: str) -> bool:
        """Pass the next character if it is one of `chars`."""
        char = self.char
        if not char or _NARROW.get(char, char) not in chars:
            return False
        if char in _NARROW:
            self.mend_wide(self.offset, _NARROW[char])
        self.move_to(self.offset + 1)
        return True

    def sees(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.offset, self.limit)

    def take(self, pattern: re.Pattern[str], *, is_macro: bool = False) -> str | None:
        """Pass a name or key, and give it as it looks.

        A macro keeps what is invisible inside it: a use that lacks it is reported as undefined.
        """
        match = self.sees(pattern)
        if not match:
            return None
        self.move_to(match.end())
        word, invisible = match[0], _AT_THE_END if is_macro else _ANYWHERE
        if unseen := invisible.search(word):
            self._mend_invisible(match.start() + unseen.start())
            return invisible.sub("", word)
        return word

    def mend_wide(self, offset: int, narrow: str) -> None:
        self.mend(offset, f'a full-width "{self.text[offset]}"', f'write "{narrow}"')

    def _mend_invisible(self, offset: int) -> None:
        cause = f"the invisible character {code_point(self.text[offset])}"
        # Indentation that was pasted has one on every line.
        if all(fault.cause != cause for fault in self.mended):
            self.mend(offset, cause, "remove each")

    def mend(self, offset: int, cause: str, fix: str) -> None:
        if len(self.mended) < _MOST_MENDED:
            self.mended.append(Fault(offset, cause, fix))

    def unexpected(self, expected: str) -> str:
        if word := self.sees(_WORD):
            shown = "".join(char if char.isprintable() else "?" for char in word[0])
            return f'found "{shown}", expected {expected}'
        found = "the next entry" if self.limit < len(self.text) else "the end of the file"
        return f"found {found}, expected {expected}"
