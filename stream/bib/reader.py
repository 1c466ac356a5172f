"""Read one block token by token, with the place of every part and of every fault."""

import re
from contextlib import suppress

from biberstream.stream.bib import grammar, syntax
from biberstream.stream.bib.grammar import AT_SIGNS, GAP, HIDDEN_ENTRY, KEY_LENGTH, NAME, TYPE
from biberstream.stream.bib.syntax import Block, Piece, SyntaxFault, UnreadableError, find_closer
from biberstream.stream.text.characters import INVISIBLE, code_point

_WIDE_COMMA, _WIDE_EQUALS = "\N{FULLWIDTH COMMA}", "\N{FULLWIDTH EQUALS SIGN}"
_TYPE = re.compile(TYPE)
_NAME = re.compile(rf"""(?!@)[^\s"#%'(),={{}}{_WIDE_COMMA}{_WIDE_EQUALS}]++""")
_SPACED_NAME = re.compile(r"\w[\w-]*+(?:[^\S\n]++[\w-]++){1,5}(?=\s*+=)")
_MORE_FIELDS = re.compile(grammar.MORE_FIELDS)
# Fields after any other brace may be those of an entry whose first line is gone or commented out.
_STRAY_BRACE = re.compile(rf"(?<=\S)[}})]\}}*+,[^\S\n]*+(?:%.*+)?\n?[^\S\n]*+{NAME}\s*+=")
# biber ends a key at a comment; BibTeX takes nearly anything up to the comma.
_KEY = re.compile(
    rf"[^\s,%{{}}]{KEY_LENGTH}(?={GAP},)|[^\s,{{}}]{KEY_LENGTH}(?=\s*+[,}}])"
    rf"|[^\s,={{}}{_WIDE_COMMA}]{KEY_LENGTH}(?=\s*+{_WIDE_COMMA})"
    rf"|[^\s,={{}}()]{KEY_LENGTH}(?=\s*+\))"
)
_KEY_BEFORE_FIELD = re.compile(rf"[^\s,={{}}]{KEY_LENGTH}(?={GAP}(?:{NAME}\s*+=|\Z))")
_SPACED_KEY = re.compile(rf"[^\n,={{}}%]{KEY_LENGTH}(?=,)")
_BAD_KEY = re.compile(rf"[^\s,=]{KEY_LENGTH}(?=,)")
_QUOTED_FIELD = re.compile(rf'{NAME}="')
_BRACE_ON_ITS_OWN = re.compile(r"[,\n][^\S\n]*+\}\Z")

_FIELD = re.compile(rf"{NAME}\s*+=")
_NO_VALUE = re.compile(r",|[})](?![^\s,@%])")
_AFTER_PIECE = re.compile(rf"[#,{_WIDE_COMMA}}})]|\Z|[;.]?{GAP}(?:[}})]|{NAME}\s*+=)")
_AFTER_VALUE = re.compile(rf"{GAP}(?:,{GAP}{NAME}\s*+=|,?{GAP}[}})])")
_FIELD_INSIDE = re.compile(r"[,\n][^\S\n]*+[\w+:-]++\s*+=")
"""Shows that a value has run on into the fields after it."""
_MOST_INNER_QUOTES = 100

_GAP = re.compile(GAP)
_INVISIBLE = re.compile(f"[{INVISIBLE}]++")
_AT_THE_END = re.compile(rf"(?<![{INVISIBLE}])[{INVISIBLE}]++\Z")
# After a letter of another script, a joiner is part of the spelling.
_ANYWHERE = re.compile(rf"(?<![^\0-\x7f])[{INVISIBLE}]++|{_AT_THE_END.pattern}")
_WORD = re.compile(r"\S{1,20}")
_MOST_RECOVERED = 100
_NARROW = {_WIDE_COMMA: ",", _WIDE_EQUALS: "="}

_BLANK = rf"[\s{INVISIBLE}]"
_KEY_AND_FIELD = rf"[^\s,={{}}{AT_SIGNS}]++\s*+,{_BLANK}*+[\w+:-]++{_BLANK}*+="
_GARBLED_OPENING = r"\w[^,@]{0,200}+,\s*+[\w+:-]++\s*+="
# A space and a parenthesis, as in "@reader (a handle)", are prose unless more speaks for a block.
_LIKELY = rf"\s*+(?:(?:{TYPE}{GAP})?\{{|{TYPE}\(|{_GARBLED_OPENING})"
_CERTAIN = rf"(?:(?i:string|preamble|comment)\s*+[{{(]|{TYPE}\s*+[{{(]\s*+{_KEY_AND_FIELD})"
_LIKELY_START = re.compile(_LIKELY)
_CERTAIN_START = re.compile(_CERTAIN)
_BLANKS = re.compile(f"{_BLANK}*+")
_START_OR_COMMENT = re.compile(
    rf"%(?<!\S%)(?:(?={HIDDEN_ENTRY})|(?P<comment>.*))"
    rf"|\n(?>(?:(?!\n){_BLANK})*)[{AT_SIGNS}](?={_LIKELY})|[{AT_SIGNS}](?={_CERTAIN})"
)


def read_block(text: str, start: int, limit: int) -> Block:
    """Read the block whose `@` is at `start`. One that is not closed reaches to `limit`."""
    reader = _BlockReader(text, start, limit)
    try:
        reader.read()
    except UnreadableError as error:
        reader.block.fatal = error.fault
    if not reader.block.type:
        reader.block.fatal = SyntaxFault(start, "the entry has no type", 'write one after the "@"')
    return reader.block


class _Cursor:
    """Moves from token to token of a block, and sees nothing at or after `limit`."""

    def __init__(self, text: str, start: int, limit: int) -> None:
        self.text = text
        self.limit = limit
        self.block = Block(start, limit)
        self._unseen: re.Match[str] | None = None
        self.move_to(start + 1)

    def move_to(self, offset: int) -> None:
        """Go to the first token at or after `offset`."""
        # What is invisible counts only once a token has followed it: it may be outside the block.
        if self._unseen:
            self._recover_invisible(self._unseen.start())
        self._unseen = None
        self.passed = offset
        """The end of the last token, which is where something missing belongs."""
        while gap := _GAP.match(self.text, offset, self.limit):
            self.offset = gap.end()
            if not (unseen := self.sees(_INVISIBLE)):
                break
            self._unseen, offset = self._unseen or unseen, unseen.end()
        self.char = self.text[self.offset] if self.offset < self.limit else ""

    def skip(self, chars: str) -> bool:
        """Pass the next character if it is one of `chars`."""
        char = self.char
        if not char or _NARROW.get(char, char) not in chars:
            return False
        if char in _NARROW:
            self.recover(self.offset, f'a full-width "{char}"', f'write "{_NARROW[char]}"')
        self.move_to(self.offset + 1)
        return True

    def sees(self, pattern: re.Pattern[str], offset: int | None = None) -> re.Match[str] | None:
        return pattern.match(self.text, self.offset if offset is None else offset, self.limit)

    def take(self, pattern: re.Pattern[str], *, is_macro: bool = False) -> str | None:
        """Pass a name or key, and return it without invisible characters.

        A macro keeps what is invisible inside it: a use that lacks it is reported as undefined.
        """
        if not (match := self.sees(pattern)):
            return None
        self.move_to(match.end())
        word, invisible = match[0], _AT_THE_END if is_macro else _ANYWHERE
        if unseen := invisible.search(word):
            self._recover_invisible(match.start() + unseen.start())
            return invisible.sub("", word)
        return word

    def _recover_invisible(self, offset: int) -> None:
        cause = f"the invisible character {code_point(self.text[offset])}"
        # Indentation that was pasted has one on every line.
        if all(fault.cause != cause for fault in self.block.recovered):
            self.recover(offset, cause, "remove each")

    def recover(self, offset: int, cause: str, fix: str, insertion: str = "") -> None:
        if len(self.block.recovered) < _MOST_RECOVERED:
            self.block.recovered.append(SyntaxFault(offset, cause, fix, insertion=insertion))

    def unexpected(self, expected: str) -> str:
        found = "the next entry" if self.limit < len(self.text) else "the end of the file"
        if word := self.sees(_WORD):
            found = '"' + "".join(char if char.isprintable() else "?" for char in word[0]) + '"'
        return f"found {found}, expected {expected}"

    @property
    def is_on_new_line(self) -> bool:
        return "\n" in self.text[self.passed : self.offset]


class _BlockReader(_Cursor):
    def read(self) -> None:
        block = self.block
        if (sign := self.text[block.start]) != "@":
            self.recover(block.start, f'a full-width "{sign}"', 'write "@"')
        block.type = (self.take(_TYPE) or "").lower()
        if not self.skip("{("):
            self.recover(self.passed, self.unexpected('"{"'), "add it after the type")
        if block.type == "preamble":
            if self.char not in ("}", ")"):
                self._read_value("preamble", self.offset)
            while self.char in ("{", '"'):
                self.recover(self.passed - 1, "a comma between two texts", 'write "#"')
                self._read_value("preamble", self.offset)
        elif block.type != "string" and not self.sees(_QUOTED_FIELD):
            self._read_key()
        if self._read_fields():
            self._read_past_early_end()
            return
        # A block may lack its last brace, unless a value has taken that for its own.
        for name, _, pieces in block.fields[-1:]:
            last, start, _ = pieces[-1]
            if last[0] == "{" and (_FIELD_INSIDE.search(last) or _BRACE_ON_ITS_OWN.search(last)):
                raise _unclosed(start, name, "{")
        self.recover(self.passed, self.unexpected('"}"'), "close the entry")

    def _read_key(self) -> None:
        start = self.offset
        if key := self.take(_KEY):
            self.block.key = key
        elif key := self.take(_KEY_BEFORE_FIELD):
            self.block.key = key
            self.recover(start, self.unexpected('"," after the key'), "add the comma")
        elif key := self.take(_SPACED_KEY):
            self.block.key = key.rstrip()
            self.recover(start, "the key has a space in it", "remove the space")
        elif key := self.take(_BAD_KEY):
            self.block.key = key.lstrip('{}"').rstrip("{") or None
            raise UnreadableError(start, "the key has a brace in it", "remove the brace")
        self.skip(",")

    def _read_fields(self) -> bool:
        """Read up to a closing delimiter, and return whether there was one."""
        while self.char:
            if self.skip("})"):
                return True
            if self.skip(","):
                self.recover(self.passed - 1, 'found ",", expected a field', "remove the comma")
            else:
                self._read_field()
        return False

    def _read_past_early_end(self) -> None:
        """Take in any fields after a stray brace, if they have a closing brace too."""
        block = self.block
        end, fields, recovered = self.passed - 1, len(block.fields), len(block.recovered)
        with suppress(UnreadableError):
            while self.sees(_MORE_FIELDS, self.passed):
                if not self.sees(_STRAY_BRACE, stray := self.passed - 1):
                    break
                cause = f'a stray "{self.text[stray]}" before the end of the entry'
                self.recover(stray, cause, "remove it")
                while self.skip(",}"):
                    pass
                if not self._read_fields():
                    break
            else:
                block.end = self.passed
                return
        del block.fields[fields:], block.recovered[recovered:]
        cause = "the entry ends here, and the fields after it are left out"
        self.recover(end, cause, 'move them into an entry, or put "%" before each')

    def _read_field(self) -> None:
        start = self.offset
        if words := self.take(_SPACED_NAME):
            name = "-".join(words.split())
            self.recover(start, f'the field name "{words}" has a space in it', f'write "{name}"')
        elif not (name := self.take(_NAME, is_macro=self.block.type == "string") or ""):
            raise UnreadableError(start, self.unexpected("a field name"))
        if not self.skip("="):
            cause = self.unexpected(f'"=" after "{name}"')
            if self.char not in ("{", '"'):
                raise UnreadableError(start, cause, "write each field as name = {value}")
            self.recover(start, cause, "add it")
        elif self.skip("="):
            self.recover(start, f'a second "=" after "{name}"', "remove it")
        self._read_value(name, start)

    def _read_value(self, name: str, start: int) -> None:
        pieces: list[Piece] = []
        while not pieces or self.skip("#"):
            if self.sees(_NO_VALUE) or (self.sees(_FIELD) and self.is_on_new_line):
                self.recover(self.passed, self.unexpected(f'a value for "{name}"'), "add one")
                break
            pieces.append(self._read_piece(name))
        pieces = pieces or [Piece("{}", self.passed, self.passed)]
        self.block.fields.append(syntax.Field(name, start, pieces))
        if not self.skip(",") and self.char not in ("}", ")", ""):
            # Without braces, the rest of the line may belong to the value.
            has_ended = self.text[self.passed - 1] == "}" or self.is_on_new_line
            insertion = "," if has_ended and self.sees(_FIELD) else ""
            self.recover(self.passed, self._no_comma(name), "add the comma", insertion)
            self.skip(";.")

    def _read_piece(self, name: str) -> Piece:
        start, opener = self.offset, self.char
        if opener not in ("{", '"'):
            if (word := self.take(_NAME, is_macro=True)) is None:
                cause = self.unexpected(f'a value for "{name}"')
                raise UnreadableError(start, cause, "put it in braces")
            if self.sees(_AFTER_PIECE):
                return Piece(word, start, self.passed)
            fix = "put the whole value in braces"
            raise UnreadableError(self.offset, self._no_comma(name), fix)
        text, closer = self.text, "}" if opener == "{" else '"'
        if not (first := find_closer(text, start + 1, self.limit, closer)):
            raise _unclosed(start, name, opener)
        self.move_to(first)
        if self.sees(_AFTER_PIECE):
            return Piece(text[start:first], start, first)
        if _FIELD_INSIDE.search(text, start, first):
            raise _unclosed(start, name, opener)
        # `{Salt} Marsh},` is read as `{Salt Marsh},`, and `"M\"uller",` as it was meant.
        end: int | None = first
        for _ in range(1 if opener == "{" else _MOST_INNER_QUOTES):
            end = end and find_closer(text, end, self.limit, closer)
            if end and self.sees(_AFTER_VALUE, end) and not _FIELD_INSIDE.search(text, start, end):
                break
        else:
            fix = "check its braces" if opener == "{" else "put the value in braces"
            raise UnreadableError(self.offset, self._no_comma(name), fix)
        if opener == "{":
            self.recover(first - 1, f'a stray "}}" in the value of "{name}"', "remove it")
            written = text[start : first - 1] + text[first:end]
        else:
            cause = f'a quote inside the quoted value of "{name}"'
            self.recover(first - 1, cause, "put the value in braces")
            written = text[start:end]
        self.move_to(end)
        return Piece(written, start, end)

    def _no_comma(self, name: str) -> str:
        return self.unexpected(f'"," after the value of "{name}"')


def _unclosed(start: int, name: str, opener: str) -> UnreadableError:
    if opener == "{":
        cause = f'a brace in the value of "{name}" is never closed'
        return UnreadableError(start, cause, 'add the missing "}"')
    cause = f'the quoted value of "{name}" is never closed'
    return UnreadableError(start, cause, "add the closing quote, or pair the braces inside")


def starts_block(text: str, at: int, after: int) -> bool:
    """Judge the `@` at `at`, given that nothing before `after` shares its line."""
    if _CERTAIN_START.match(text, at + 1):
        return True
    is_first_on_line = _BLANKS.fullmatch(text[after:at].rpartition("\n")[2])
    return bool(is_first_on_line and _LIKELY_START.match(text, at + 1))


def next_block(text: str, after: int) -> int:
    """Return the offset at which reading can safely go on, however damaged the text before it."""
    for match in _START_OR_COMMENT.finditer(text, after):
        if match["comment"] is None:
            return match.end() - 1
    return len(text)
