"""Find the kind of word at the cursor, in an entry that may be half typed.

The parser reads the block up to that word, followed by a test word and a way to end the block.
Where the test word lands in the result, as a key, a field name or a value, shows the kind.
"""

import re
from enum import Enum
from typing import NamedTuple

from lsprotocol.types import CompletionItemKind

from biberstream.editor.context import DocumentContext, FoundEntry, FoundMacro
from biberstream.editor.document import TextDocument
from biberstream.stream.bib.reader import read_block
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.model.entry import LINK_FIELDS
from biberstream.stream.text.tex import compose

_NAME = re.compile(r"""[^\s"#%'(),={}@]{0,1000}""")
_KEY = re.compile(r"""[^\s",{}]{0,1000}""")
_PROBE = "probe"
_ENDINGS = ("}", "={}}", "}}", '"}')


class WordKind(Enum):
    """The value chooses the symbol beside a completion."""

    TYPE = CompletionItemKind.Class
    KEY = CompletionItemKind.Struct
    FIELD = CompletionItemKind.Field
    MACRO = CompletionItemKind.Constant
    LINK = CompletionItemKind.Reference
    TEXT = CompletionItemKind.Value


class Word(NamedTuple):
    kind: WordKind
    start: int
    end: int
    text: str
    block: Block | None
    field: str = ""
    """The name of the field whose value the word is in."""
    text_start: int = 0
    """For a word in braces or quotes, the offset after the opening one."""


class KeyAtCursor(NamedTuple):
    """A key at the cursor, in a link or at the head of its entry."""

    target: FoundEntry
    start: int
    end: int


def word_at(document: TextDocument, offset: int) -> Word | None:
    text = document.file.text
    start, end = _around(_NAME, document, offset)
    block = document.file.block_at(offset)
    is_first_on_line = text[document.file.line_start(start) : start].strip() == "@"
    if (is_first_on_line and not block) or (block and start == block.start + 1):
        return Word(WordKind.TYPE, start, end, text[start:end], block)
    found = block and block.type != "comment" and _kind_after(text[block.start : start])
    if not block or not found:
        return None
    kind, field, text_start = found
    if kind is WordKind.LINK:
        start, end = _around(_KEY, document, offset)
    return Word(kind, start, end, text[start:end], block, field, block.start + text_start)


def _around(word: re.Pattern[str], document: TextDocument, offset: int) -> tuple[int, int]:
    text = document.file.text
    before = word.match(text[document.file.line_start(offset) : offset][::-1])
    after = word.match(text, offset)
    assert before and after, "a word may be empty"
    return offset - before.end(), after.end()


def _kind_after(head: str) -> tuple[WordKind, str, int] | None:
    """Return the kind of the next word, its field, and where its text in delimiters starts."""
    for ending in _ENDINGS:
        text = head + _PROBE + ending
        block = read_block(text, 0, len(text))
        if block.fatal:
            continue
        if not block.fields:
            return (WordKind.KEY, "", 0) if block.key and block.key.endswith(_PROBE) else None
        field = block.fields[-1]
        name, piece = fold(field.name), field.pieces[-1]
        if field.start == len(head):
            return WordKind.FIELD, "", 0
        if piece.start == len(head):
            return WordKind.MACRO, name, 0
        if piece.start < len(head) < piece.end:
            kind = WordKind.LINK if block.key and name in LINK_FIELDS else WordKind.TEXT
            return kind, name, piece.start + 1
    return None


def key_at(context: DocumentContext, offset: int) -> KeyAtCursor | None:
    """Return the key at an offset, if some entry has it."""
    document = context.document
    word = word_at(document, offset)
    if word is None or word.block is None:
        return None
    spans = []
    if word.kind is WordKind.LINK:
        spans = [(word.start, word.end)]
    elif word.kind is WordKind.KEY:
        spans = [document.file.key_span(word.block)]
    elif word.kind is WordKind.TEXT:
        references = context.library(document).xdata_reference
        found = references.finditer(document.file.text, word.block.start, word.block.end)
        spans = [reference.span("key") for reference in found]
    for start, end in spans:
        key = compose(document.file.text[start:end])
        if start <= offset <= end and (target := context.entry(key, document)):
            return KeyAtCursor(target, start, end)
    return None


def macro_at(context: DocumentContext, offset: int) -> FoundMacro | None:
    """Return the definition of the macro that is used at an offset."""
    word = word_at(context.document, offset)
    if word is None or word.kind is not WordKind.MACRO:
        return None
    return context.macro(word.text, context.document, word.start)
