"""`--repair` on fields as they were written, with their TeX spelling and their macros."""

from collections import Counter, defaultdict

from biberstream.stages.parse.bibtex.file import BibFile, is_sound
from biberstream.stages.parse.bibtex.syntax import fold, is_macro
from biberstream.stages.repair.mender import Remark
from biberstream.stages.repair.mends import Move
from biberstream.stages.repair.written import WrittenMender
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.encoding import decode_text
from biberstream.tools.format.formatter import BlockLayout
from biberstream.tools.format.outline import Outline, Row, outline_of

_UNKNOWN_FIELD = ""
"""Stands for a use of a macro that does not tell what its text is."""


def repaired(file: BibFile, settings: Settings, report: Reporter) -> BibFile:
    blocks = list(filter(is_sound, file.blocks))
    outlines = [outline_of(block, file) for block in blocks]
    _Repairs(settings, file, report).apply(outlines)
    layout = BlockLayout(settings.options)
    return file.edited(
        TextEdit(block.start, block.end, "\n".join(layout.lines(outline)))
        for block, outline in zip(blocks, outlines, strict=True)
    )


class _Repairs:
    """Mends the outlines of one file in place."""

    def __init__(self, settings: Settings, file: BibFile, report: Reporter) -> None:
        self._file = file
        self._report = report
        self._macros: dict[str, str] = {}
        """The text of each macro that the file defines, less what other macros add to it."""
        self._uses: defaultdict[str, set[str]] = defaultdict(set)
        """The fields in which each macro is used."""
        is_misread = _is_misread(file, settings.options.input_encoding)
        self._written = WrittenMender(settings, self._macros, file.holds, is_misread=is_misread)
        self._mender = self._written.mender

    def apply(self, outlines: list[Outline]) -> None:
        definitions = [row for o in outlines if o.type.lower() == "string" for row in o.rows]
        for row in definitions:
            self._macros[fold(row.name)] = "".join(p[1:-1] for p in row.pieces if p[0] in '{"')
            self._note_uses(row, _UNKNOWN_FIELD)
        for outline in outlines:
            if outline.key:
                self._mend_entry(outline)
            elif outline.type.lower() == "preamble":
                for row in outline.rows:
                    self._note_uses(row, _UNKNOWN_FIELD)
        for row in definitions:
            # What a macro's text needs depends on where it goes.
            fields = self._uses[fold(row.name)]
            is_one_kind = len(set(map(self._mender.mends_for, fields))) == 1
            if is_one_kind and self._mender.mends_parts(min(fields)):
                self._mend(row, min(fields), None)

    def _mend_entry(self, entry: Outline) -> None:
        for row in entry.rows:
            field = fold(row.name)
            is_divisible = self._mend(row, field, entry.key)
            self._note_uses(row, field if is_divisible else _UNKNOWN_FIELD)
        self._move_fields(entry)

    def _note_uses(self, row: Row, field: str) -> None:
        for macro in filter(is_macro, row.pieces):
            self._uses[fold(macro)].add(field)

    def _mend(self, row: Row, field: str, key: str | None) -> bool:
        """Say whether the pieces of the value could be mended one by one."""
        texts = [p[1:-1] if p[0] in '{"' else self._macros.get(fold(p), p) for p in row.pieces]
        if not self._written.is_divisible(field, texts):
            return False
        for position, piece in enumerate(row.pieces):
            row.pieces[position], remarks = self._written.mend(field, piece)
            for remark in remarks:
                self._tell(row, key, remark)
        return True

    def _move_fields(self, entry: Outline) -> None:
        rows = {fold(row.name): row for row in entry.rows}
        counts = Counter(fold(row.name) for row in entry.rows)
        texts = {name: self._plain_text(row) for name, row in rows.items()}
        for move in self._mender.moves(texts):
            if all(counts[name] == 1 for name in move.old):
                self._tell(rows[move.old[0]], entry.key, Remark("repair", str(move)))
                _move_rows(entry, [rows[name] for name in move.old], move, texts)
        for name, remark in self._mender.withheld_moves(texts):
            self._tell(rows[name], entry.key, remark)

    def _plain_text(self, row: Row) -> str:
        """Give the text of a value. What macros make is unknown here, but for standard months."""
        piece = row.pieces[0]
        if row.joints or (is_macro(piece) and fold(piece) in self._macros):
            return f"#{row.value}"
        return piece[1:-1] if piece[0] in '{"' else piece

    def _tell(self, row: Row, key: str | None, remark: Remark) -> None:
        self._report.add(remark.about(fold(row.name), key, self._file.locate(row.offset)))


def _is_misread(file: BibFile, encoding: str) -> bool:
    report = Reporter()
    decode_text(file.data, encoding, file.path, report)
    return any(diagnostic.rule == "input-encoding" for diagnostic in report.diagnostics)


def _move_rows(entry: Outline, old: list[Row], move: Move, texts: dict[str, str]) -> None:
    """The new fields take the place of the first old one, and the comments of all."""
    first = old[0]
    new = [Row(name, first.offset, [f"{{{text}}}"]) for name, text in move.new.items()]
    if move.keeps_old:
        place = max(map(entry.rows.index, old)) + 1
        entry.rows[place:place] = new
        return
    if next(iter(move.new.values())) == texts[move.old[0]]:
        new[0].pieces, new[0].joints = first.pieces, first.joints
    new[0].above = [comment for row in old for comment in row.above]
    new[0].beside = " ".join(row.beside for row in old if row.beside)
    entry.rows = [
        kept
        for row in entry.rows
        for kept in (new if row is first else [] if row in old else [row])
    ]
