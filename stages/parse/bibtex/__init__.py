"""The BibTeX format: turns the blocks that `stream.bib` finds in a file into records."""

import re
from collections.abc import Iterable, Iterator, Sequence
from unicodedata import normalize

from biberstream.stages.parse.bibtex.record import BibtexRecord, ValueReader
from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib import messages
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.grammar import PIECES
from biberstream.stream.bib.macros import Expansion
from biberstream.stream.bib.syntax import Block, SyntaxFault, collapse, on_one_line
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.plan import SectionPlan
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.field_decoder import FieldDecoder

_INNER_ENTRY = lazy_pattern(r"\n@\w++\{")


class Parser:
    """Reads the BibTeX sources of one run, in order: macros carry over from each to the next."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._setup = Reporter()
        self._section_openers = set(_first_new_sources(settings.sections))
        self._reader = ValueReader(FieldDecoder(settings, self._setup))
        # Under `nostdmacros` biber is left with BibTeX's own months, unless it clears those too.
        if not (settings.options.nostdmacros and settings.options.clrmacros):
            self._reader.macros.define_months(as_names=settings.options.nostdmacros)

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.extend(self._setup.diagnostics)
        self._setup.diagnostics.clear()
        if source.spec in self._section_openers:
            self._section_openers.remove(source.spec)
            if self._settings.options.clrmacros:
                self._reader.macros.clear()
            if not self._settings.options.nostdmacros:
                self._reader.macros.define_months()
        held.info("source-found", f"Found BibTeX data source '{path}'")
        database = Database(source.spec, path, FORMAT.name, held, source.last)
        if messages.refuse_other_document(source):
            database.readable = False
            return database
        encoding = source.spec.encoding or self._settings.options.input_encoding
        file = BibFile(path, source.data or b"", encoding, read_only=True)
        file.report_codec(held)
        self._reader.files.append(file)
        _Contents(file, self._reader, held).fill(database)
        if self._settings.dialect.decodes_preambles:
            database.preambles = [self._reader.decode("preamble", p) for p in database.preambles]
        return database


def _first_new_sources(sections: Sequence[SectionPlan]) -> Iterator[SourceSpec]:
    """Yield, for each section but the first, the first source that no earlier section has."""
    seen: set[SourceSpec] = set()
    for section in sections:
        if section.citations.keys or section.citations.everything:
            ours = (s for s in section.sources or () if s.format in (None, FORMAT.name))
            new = [source for source in ours if source not in seen]
            if seen:
                yield from new[:1]
            seen.update(new)


FORMAT = InputFormat("bibtex", Parser, (".bib", ".bibtex", ".biblatex"))


class _Contents:
    """Collects the records, macros, preambles and comments of one file."""

    def __init__(self, source: BibFile, reader: ValueReader, held: Reporter) -> None:
        self._records: list[BibtexRecord] = []
        self._damaged: list[Diagnostic] = []
        self._definitions: dict[str, str] = {}
        self._preambles: list[str] = []
        self._comments: list[str] = []
        self._source = source
        self._reader = reader
        self._macros = reader.macros
        self._held = held

    def fill(self, database: Database) -> None:
        file, reader, found = self._source, self._reader, None
        unreported = set(file.invalid)
        for found in file.scan():
            if isinstance(found, Block):
                self._add_block(found)
                if unreported and found.fatal and found.fatal.rule == "input-encoding":
                    unreported.difference_update(range(found.start, found.end))
            elif key := found["key"]:
                record = BibtexRecord(key, found["type"], file, found, reader)
                if file.text.find("@", found.start("fields"), found.end()) >= 0:
                    self._check_for_runaway(record.key, found)
                if found["ids"] is None and not self._macros.has_invalid:
                    self._records.append(record)
                else:
                    self._add_record(record)
            elif found["preamble"]:
                pieces = PIECES.findall(file.text, found.start("fields"), found.end())
                self._add_preamble(pieces, found.start())
            else:
                self._define(file.as_block(found))
        if unreported:
            file.report_invalid(min(unreported), self._held)
        messages.report_other_text(file, self._held, is_empty=found is None)
        messages.report_strays(file, file.gaps, self._held)
        database.text, database.macros, database.comments = file, self._definitions, self._comments
        database.records, database.damaged = self._records, self._damaged
        database.preambles = self._preambles

    def _add_record(self, record: BibtexRecord) -> None:
        record.find_aliases()
        pieces = (each.text for field in record.syntax().by_name.values() for each in field.pieces)
        if macro := self._macros.invalid_among(pieces):
            self._damaged.append(messages.invalid_macro(macro, record.key))
        else:
            self._records.append(record)

    def _check_for_runaway(self, key: str, entry: re.Match[str]) -> None:
        """Two faults can cancel out, and leave the entries between them inside one value."""
        if inner := _INNER_ENTRY.search(self._source.text, *entry.span()):
            at = self._source.locate(inner.end())
            text = f"what looks like an entry is read as part of a value of entry '{key}'"
            messages.warn(self._held, "runaway-value", text, at, key)

    def _add_block(self, block: Block) -> None:
        if block.key is None and block.type not in ("string", "preamble", "comment"):
            self._add_keyless(block)
            return
        for fault in block.recovered:
            self._held.add(self._diagnose(Level.WARN, fault, block))
        if block.fatal:
            self._add_damage(block.fatal, block)
        if block.type == "string":
            self._define(block)
        elif block.fatal:
            return
        elif block.key:
            self._add_record(BibtexRecord(block.key, block.type, self._source, block, self._reader))
        elif block.type == "preamble":
            self._add_preamble(block.pieces(), block.start)
        else:
            text = block.fields[0].pieces[0].text[1:-1]
            self._comments.append(normalize("NFC", collapse(on_one_line(text))))

    def _add_keyless(self, block: Block) -> None:
        has_content = any(piece.strip('{}" \t\n') for _, piece in block.pieces())
        if not (has_content or block.fatal or block.recovered):
            block.fatal = SyntaxFault(block.start, "an empty template", "fill it in or remove it")
            self._held.add(self._diagnose(Level.WARN, block.fatal, block))
            return
        if not block.fatal or block.fatal.rule == "syntax":
            remedy = "write one before the fields"
            block.fatal = SyntaxFault(block.start, "the key is missing", remedy)
        self._add_damage(block.fatal, block)

    def _add_damage(self, fault: SyntaxFault, block: Block) -> None:
        error = self._diagnose(Level.ERROR, fault, block)
        if fault.rule == "limit" or block.type == "preamble":
            self._held.add(error)
        elif block.type in ("string", "comment"):
            # An entry that needs the macro will say so itself.
            self._held.add(error._replace(level=Level.WARN))
        else:
            self._damaged.append(error)

    def _diagnose(self, level: Level, fault: SyntaxFault, block: Block) -> Diagnostic:
        key = block.key and normalize("NFC", block.key)
        return messages.syntax_error(level, fault, block, key, self._source.locate(fault.offset))

    def _add_preamble(self, pieces: Iterable[tuple[str, str]], offset: int) -> None:
        texts = [piece for _, piece in pieces]
        if macro := self._macros.invalid_among(texts):
            self._held.add(messages.invalid_macro(macro, None))
            return
        expansion = self._macros.spend(self._macros.expand(texts, self._macros.now))
        self._report(expansion, "@preamble", offset)
        if text := collapse(normalize("NFC", expansion.text)):
            self._preambles.append(text)

    def _define(self, block: Block) -> None:
        for name, expansion in self._macros.read(self._source, block):
            self._report(expansion, name, block.start)
            self._definitions[name] = expansion.text

    def _report(self, expansion: Expansion, name: str, offset: int) -> None:
        if expansion.undefined or expansion.limit:
            messages.report_expansion(self._held, expansion, name, self._source.locate(offset))
