"""Read one value piece by piece, mending delimiters where the meaning is plain."""

import re
from collections.abc import Iterator
from itertools import islice

from biberstream.stages.parse.bibtex.cursor import Cursor
from biberstream.stages.parse.bibtex.delimiters import UnreadableError, find_closer
from biberstream.stages.parse.bibtex.grammar import GAP, NAME, NARROW_NAME, WIDE_COMMA
from biberstream.stages.parse.bibtex.syntax import Piece

_NAME = re.compile(NARROW_NAME)
_FIELD = re.compile(rf"{NAME}\s*+=")
_NO_VALUE = re.compile(r",|[})](?![^\s,@%])")
_AFTER_PIECE = re.compile(rf"[#,{WIDE_COMMA}}})]|\Z|[;.]?{GAP}(?:[}})]|{NAME}\s*+=)")
_AFTER_VALUE = re.compile(rf"{GAP}(?:,{GAP}{NAME}\s*+=|,?{GAP}[}})])")
_FIELD_INSIDE = re.compile(r"[,\n][^\S\n]*+[\w+:-]++\s*+=")
_MOST_INNER_QUOTES = 100


def read_value(cursor: Cursor, name: str) -> list[Piece]:
    pieces: list[Piece] = []
    while True:
        if cursor.sees(_NO_VALUE) or (cursor.sees(_FIELD) and _on_new_line(cursor)):
            cursor.mend(cursor.passed, cursor.unexpected(f'a value for "{name}"'), "add one")
            return pieces or [Piece("{}", cursor.passed, cursor.passed)]
        pieces.append(_read_piece(cursor, name))
        if not cursor.skip("#"):
            return pieces


def holds_fields(text: str) -> bool:
    """Whether a value seems to have run on into the fields after it."""
    return _FIELD_INSIDE.search(text) is not None


def unclosed(start: int, name: str, opener: str) -> UnreadableError:
    if opener == "{":
        cause = f'a brace in the value of "{name}" is never closed'
        return UnreadableError(start, cause, 'add the missing "}"')
    cause = f'the quoted value of "{name}" is never closed'
    return UnreadableError(start, cause, "add the closing quote, or pair the braces inside")


def _on_new_line(cursor: Cursor) -> bool:
    return "\n" in cursor.text[cursor.passed : cursor.offset]


def _read_piece(cursor: Cursor, name: str) -> Piece:
    start, opener = cursor.offset, cursor.char
    if opener not in ("{", '"'):
        return _read_word(cursor, name)
    end = find_closer(cursor.text, start + 1, cursor.limit, "}" if opener == "{" else '"')
    if end is None:
        raise unclosed(start, name, opener)
    cursor.move_to(end)
    piece = Piece(cursor.text[start:end], start, end)
    if cursor.sees(_AFTER_PIECE):
        return piece
    if holds_fields(piece.text):
        raise unclosed(start, name, opener)
    return (_past_stray_brace if opener == "{" else _past_inner_quotes)(cursor, piece, name)


def _read_word(cursor: Cursor, name: str) -> Piece:
    start = cursor.offset
    word = cursor.take(_NAME, is_macro=True)
    if word is None:
        raise UnreadableError(start, cursor.unexpected(f'a value for "{name}"'), "put it in braces")
    if not cursor.sees(_AFTER_PIECE):
        raise _runs_on(cursor, name, "put the whole value in braces")
    return Piece(word, start, cursor.passed)


def _past_stray_brace(cursor: Cursor, piece: Piece, name: str) -> Piece:
    """Read `{Salt} Marsh},` as `{Salt Marsh},`."""
    text = cursor.text
    end = find_closer(text, piece.end, cursor.limit, "}")
    if end is None or holds_fields(text[piece.end : end]) or not _ends_value(cursor, end):
        raise _runs_on(cursor, name, "check its braces")
    cursor.mend(piece.end - 1, f'a stray "}}" in the value of "{name}"', "remove it")
    cursor.move_to(end)
    return Piece(piece.text[:-1] + text[piece.end : end], piece.start, end)


def _past_inner_quotes(cursor: Cursor, piece: Piece, name: str) -> Piece:
    r"""Read `"The "Rare" Moth",` and `"M\"uller",` as they were meant."""
    quotes = islice(_later_quotes(cursor, piece.end), _MOST_INNER_QUOTES)
    end = next((offset for offset in quotes if _ends_value(cursor, offset)), None)
    fix = "put the value in braces"
    if end is None or holds_fields(cursor.text[piece.start : end]):
        raise _runs_on(cursor, name, fix)
    cursor.mend(piece.end - 1, f'a quote inside the quoted value of "{name}"', fix)
    cursor.move_to(end)
    return Piece(cursor.text[piece.start : end], piece.start, end)


def _later_quotes(cursor: Cursor, offset: int) -> Iterator[int]:
    while end := find_closer(cursor.text, offset, cursor.limit, '"'):
        yield end
        offset = end


def _ends_value(cursor: Cursor, offset: int) -> bool:
    return _AFTER_VALUE.match(cursor.text, offset, cursor.limit) is not None


def _runs_on(cursor: Cursor, name: str, fix: str) -> UnreadableError:
    cause = cursor.unexpected(f'"," after the value of "{name}"')
    return UnreadableError(cursor.offset, cause, fix)
