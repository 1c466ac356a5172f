"""An entry of a BibTeX file, which is read when it is asked for: macros, spaces, TeX accents."""

import re
from functools import lru_cache, partial
from unicodedata import normalize

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.bib import messages
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.grammar import FIELDS, PIECES
from biberstream.stream.bib.macros import StringMacro, StringTable
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import Block, Field, fold, on_one_line
from biberstream.stream.model.ignoring import rules_ignored_at
from biberstream.stream.model.records import Draft
from biberstream.stream.settings.field_decoder import FieldDecoder

_REMEMBERED_VALUES = 4096
_REMEMBERED_VERSIONS = 8
_MOST_UNCOUNTED = 2048
"""How many characters macros may add to a field that is remembered before it is counted."""


class _NeedsCareError(Exception):
    """A field has something to report, and so must be read piece by piece."""


class ValueReader:
    """Turns the values of fields into text, for all sources of a run."""

    def __init__(self, decoder: FieldDecoder) -> None:
        self.macros = StringTable()
        self.files: list[BibFile] = []
        """Those that were read so far: a macro may come from any."""
        self.decode = decoder.decode
        self.fold = lru_cache(_REMEMBERED_VALUES)(lambda name: fold(name.rstrip()))
        # Journals, publishers, years and authors recur from entry to entry.
        self.field_reader = lru_cache(_REMEMBERED_VERSIONS)(
            lambda version: lru_cache(_REMEMBERED_VALUES)(partial(self._read_field, version))
        )

    def _read_field(self, version: int, written: str) -> tuple[str, str]:
        """Return the name and the text of a field such as `year = 2001,`."""
        name, _, value = written.partition("=")
        name, value = self.fold(name), value.removesuffix(",").strip()
        is_one_piece = "#" not in value and "%" not in value
        if is_one_piece and value[0] in '{"':
            return name, self.decode(name, on_one_line(value[1:-1]))
        pieces = [value] if is_one_piece else [piece for _, piece in PIECES.findall(written)]
        expansion = self.macros.expand(pieces, version, _MOST_UNCOUNTED)
        if expansion.undefined or expansion.limit:
            raise _NeedsCareError
        return name, self.decode(name, expansion.text)


class BibtexRecord(BibRecord):
    __slots__ = ("_block", "_found", "_interpreter", "_version", "_was_read")

    def __init__(
        self, key: str, type: str, file: BibFile, found: re.Match[str] | Block, reader: ValueReader
    ) -> None:
        self.key = key if key.isascii() else normalize("NFC", key)
        self.type = reader.fold(type)
        self.aliases = ""
        self.file = file
        self._found = found
        self._block: Block | None = None
        self._interpreter = reader
        self._version = reader.macros.now
        self._was_read = False

    def read(self, report: Reporter) -> Draft:
        fields = self._read_at_once() or self._read_piece_by_piece(report)
        self._was_read = True
        return Draft(self.key, self.type, fields, self)

    def _read_at_once(self) -> dict[str, str] | None:
        """Return the text of each field by name, or None if there is something to report."""
        if isinstance(entry := self._found, Block):
            return None
        start, end, macros = entry.start("fields"), entry.end(), self._interpreter.macros
        written = FIELDS.findall(entry.string, start, end)
        try:
            texts = dict(map(self._interpreter.field_reader(self._version), written))
        except _NeedsCareError:
            return None
        # Only macros can make the fields longer than they were written.
        gained = max(0, sum(map(len, texts.values())) - (end - start))
        if gained > macros.allowance or len(texts) < len(written):
            return None
        macros.allowance -= 0 if self._was_read else gained
        return texts

    def _read_piece_by_piece(self, report: Reporter) -> dict[str, str]:
        fields: dict[str, Field] = {}
        for field in self.syntax().fields:
            if (name := fold(field.name)) in fields:
                text = f"field \"{name}\" of entry '{self.key}' is repeated; the last value is used"
                at = self.file.locate(field.start)
                messages.warn(report, "duplicate-field", text, at, self.key)
            fields[name] = field
        return {name: self._expand(name, field, report) for name, field in fields.items()}

    def _expand(self, name: str, field: Field, report: Reporter) -> str:
        macros, pieces = self._interpreter.macros, [piece.text for piece in field.pieces]
        if len(pieces) == 1 and pieces[0][0] in '{"':
            return self._interpreter.decode(name, on_one_line(pieces[0][1:-1]))
        expansion = macros.expand(pieces, self._version)
        if not self._was_read:
            expansion = macros.spend(expansion)
        if expansion.undefined or expansion.limit:
            at = self.file.locate(field.start)
            messages.report_expansion(report, expansion, name, at, self.key)
        return self._interpreter.decode(name, expansion.text)

    @property
    def ignored_rules(self) -> frozenset[str]:
        return rules_ignored_at(self.file.text, self._start)

    @property
    def files_of_run(self) -> list[BibFile]:
        return self._interpreter.files

    def macro(self, name: str) -> StringMacro:
        return self._interpreter.macros.find(fold(name), self._version)

    def find_aliases(self) -> None:
        if field := self.syntax().find("ids"):
            # What is wrong with the field is reported when the entry is read.
            self.aliases = self._expand("ids", field, Reporter())

    def syntax(self) -> Block:
        self._block = block = self._block or self.file.as_block(self._found)
        return block

    def locate(self, field: str | None = None) -> Location:
        written = self.syntax().find(field) if field else None
        return self.file.locate(written.start if written else self._start)

    @property
    def _start(self) -> int:
        return self._found.start if isinstance(self._found, Block) else self._found.start()
