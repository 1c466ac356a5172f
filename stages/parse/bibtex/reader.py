"""Read one block token by token, with the place of every part and of every fault."""

import re

from biberstream.stages.parse.bibtex.cursor import Cursor
from biberstream.stages.parse.bibtex.delimiters import UnreadableError
from biberstream.stages.parse.bibtex.grammar import (
    GAP,
    KEY_LENGTH,
    MORE_FIELDS,
    NAME,
    NARROW_NAME,
    TYPE,
    WIDE_COMMA,
)
from biberstream.stages.parse.bibtex.syntax import Block, Fault, Field
from biberstream.stages.parse.bibtex.values import holds_fields, read_value, unclosed

_TYPE = re.compile(TYPE)
_NAME = re.compile(NARROW_NAME)
_SPACED_NAME = re.compile(r"\w[\w-]*+(?:[^\S\n]++[\w-]++){1,5}(?=\s*+=)")
_MORE_FIELDS = re.compile(MORE_FIELDS)
# Fields after any other brace may be those of an entry whose first line is gone or commented out.
_STRAY_BRACE = re.compile(rf"(?<=\S)[}})]\}}*+,[^\S\n]*+(?:%.*+)?\n?[^\S\n]*+{NAME}\s*+=")
# biber ends a key at a comment; BibTeX takes nearly anything up to the comma.
_KEY = re.compile(rf"[^\s,%{{}}]{KEY_LENGTH}(?={GAP},)|[^\s,{{}}]{KEY_LENGTH}(?=\s*+[,}}])")
_LONE_KEY = re.compile(rf"[^\s,={{}}()]{KEY_LENGTH}(?=\s*+\))")
_KEY_BEFORE_WIDE_COMMA = re.compile(rf"[^\s,={{}}{WIDE_COMMA}]{KEY_LENGTH}(?=\s*+{WIDE_COMMA})")
_KEY_BEFORE_FIELD = re.compile(rf"[^\s,={{}}]{KEY_LENGTH}(?={GAP}(?:{NAME}\s*+=|\Z))")
_SPACED_KEY = re.compile(rf"[^\n,={{}}%]{KEY_LENGTH}(?=,)")
_BAD_KEY = re.compile(rf"[^\s,=]{KEY_LENGTH}(?=,)")
_QUOTED_FIELD = re.compile(rf'{NAME}="')
_BRACE_ON_ITS_OWN = re.compile(r"[,\n][^\S\n]*+\}\Z")


def read_block(text: str, start: int, limit: int) -> Block:
    """Read the block whose `@` is at `start`. One that is not closed reaches to `limit`."""
    return _BlockReader(text, start, limit).read()


class _BlockReader:
    def __init__(self, text: str, start: int, limit: int) -> None:
        self.cursor = Cursor(text, start + 1, limit)
        self.block = Block(start, limit, mended=self.cursor.mended)

    def read(self) -> Block:
        try:
            self._read_opening()
            if self.block.type == "preamble":
                self._read_preamble()
            elif self.block.type != "string":
                self._read_key()
            self._read_body()
        except UnreadableError as error:
            self.block.fatal = error.fault
        if not self.block.type:
            fix = 'write one after the "@"'
            self.block.fatal = Fault(self.block.start, "the entry has no type", fix)
        return self.block

    def _read_opening(self) -> None:
        cursor = self.cursor
        if cursor.text[self.block.start] != "@":
            cursor.mend_wide(self.block.start, "@")
        self.block.type = (cursor.take(_TYPE) or "").lower()
        if not cursor.skip("{("):
            cursor.mend(cursor.passed, cursor.unexpected('"{"'), "add it after the type")

    def _read_preamble(self) -> None:
        cursor = self.cursor
        if cursor.char not in ("}", ")"):
            self._read_value_of("preamble", cursor.offset)
        while cursor.char in ("{", '"'):
            cursor.mend(cursor.passed - 1, "a comma between two texts", 'write "#"')
            self._read_value_of("preamble", cursor.offset)

    def _read_key(self) -> None:
        cursor, start = self.cursor, self.cursor.offset
        if cursor.sees(_QUOTED_FIELD):
            return
        if (
            key := cursor.take(_KEY)
            or cursor.take(_KEY_BEFORE_WIDE_COMMA)
            or cursor.take(_LONE_KEY)
        ):
            self.block.key = key
        elif key := cursor.take(_KEY_BEFORE_FIELD):
            self.block.key = key
            cursor.mend(start, cursor.unexpected('"," after the key'), "add the comma")
        elif key := cursor.take(_SPACED_KEY):
            self.block.key = key.rstrip()
            cursor.mend(start, "the key has a space in it", "remove the space")
        elif key := cursor.take(_BAD_KEY):
            self.block.key = key.lstrip('{}"').rstrip("{") or None
            raise UnreadableError(start, "the key has a brace in it", "remove the brace")
        cursor.skip(",")

    def _read_body(self) -> None:
        if not self._read_fields():
            self._mend_missing_end()
            return
        self.block.end = self.cursor.passed
        if self._has_more_fields():
            self._read_past_early_end()

    def _has_more_fields(self) -> bool:
        cursor = self.cursor
        return _MORE_FIELDS.match(cursor.text, cursor.passed, cursor.limit) is not None

    def _read_fields(self) -> bool:
        """Read up to a closing delimiter, and say whether there was one."""
        cursor = self.cursor
        while cursor.char:
            if cursor.skip("})"):
                return True
            if cursor.skip(","):
                cursor.mend(cursor.passed - 1, 'found ",", expected a field', "remove the comma")
            else:
                self._read_field()
        return False

    def _read_field(self) -> None:
        cursor, start = self.cursor, self.cursor.offset
        if words := cursor.take(_SPACED_NAME):
            name = "-".join(words.split())
            cursor.mend(start, f'the field name "{words}" has a space in it', f'write "{name}"')
        elif not (name := cursor.take(_NAME, is_macro=self.block.type == "string") or ""):
            raise UnreadableError(start, cursor.unexpected("a field name"))
        if not cursor.skip("="):
            cause = cursor.unexpected(f'"=" after "{name}"')
            if cursor.char not in ("{", '"'):
                raise UnreadableError(start, cause, "write each field as name = {value}")
            cursor.mend(start, cause, "add it")
        elif cursor.skip("="):
            cursor.mend(start, f'a second "=" after "{name}"', "remove it")
        self._read_value_of(name, start)

    def _read_value_of(self, name: str, start: int) -> None:
        cursor = self.cursor
        self.block.fields.append(Field(name, start, read_value(cursor, name)))
        if not cursor.skip(",") and cursor.char not in ("}", ")", ""):
            cause = cursor.unexpected(f'"," after the value of "{name}"')
            cursor.mend(cursor.passed, cause, "add the comma")
            cursor.skip(";.")

    def _mend_missing_end(self) -> None:
        """Accept a block without its last brace, unless a value has taken that for its own."""
        if self.block.fields:
            name, _, pieces = self.block.fields[-1]
            last = pieces[-1].text
            if last[0] == "{" and (holds_fields(last) or _BRACE_ON_ITS_OWN.search(last)):
                raise unclosed(pieces[-1].start, name, "{")
        self.cursor.mend(self.cursor.passed, self.cursor.unexpected('"}"'), "close the entry")

    def _read_past_early_end(self) -> None:
        """Take in the fields after a stray brace, if they have a closing brace too."""
        cursor, block = self.cursor, self.block
        end, fields, mended = block.end - 1, len(block.fields), len(block.mended)
        try:
            closed = True
            while closed and self._has_more_fields():
                closed = self._skip_stray_brace() and self._read_fields()
        except UnreadableError:
            closed = False
        block.end = cursor.passed if closed else cursor.limit
        if not closed:
            del block.fields[fields:], block.mended[mended:]
            cause = "the entry ends here, and the fields after it are left out"
            cursor.mend(end, cause, 'move them into an entry, or put "%" before each')

    def _skip_stray_brace(self) -> bool:
        cursor, stray = self.cursor, self.cursor.passed - 1
        if not _STRAY_BRACE.match(cursor.text, stray, cursor.limit):
            return False
        cause = f'a stray "{cursor.text[stray]}" before the end of the entry'
        cursor.mend(stray, cause, "remove it")
        while cursor.skip(",}"):
            pass
        return True
