"""An entry of a BibTeX file, which is read when it is asked for."""

import re
from unicodedata import normalize

from biberstream.stages.parse.bibtex.meaning import ValueReader
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.bib import messages
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.macros import StringMacro
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import Block, Field, fold
from biberstream.stream.model.ignoring import rules_ignored_at
from biberstream.stream.model.records import Draft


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
        found, fields = self._found, None
        if not isinstance(found, Block):
            fields = self._interpreter.read_fields(found, self._version, is_new=not self._was_read)
        if fields is None:
            fields = self._read_piece_by_piece(report)
        self._was_read = True
        return Draft(self.key, self.type, fields, self)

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
        macros = self._interpreter.macros
        expansion = macros.expand([piece.text for piece in field.pieces], self._version)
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
