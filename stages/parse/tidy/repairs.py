"""`--repair` on fields as they were written, with their TeX spelling and their macros."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from biberstream.stages.parse.bibtex.syntax import fold, is_macro
from biberstream.stages.parse.tidy.manuscript import Manuscript
from biberstream.stages.parse.tidy.outline import Outline, Row
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.mends import Mender, month_number, repair_notice
from biberstream.stream.mends.retired import Move
from biberstream.stream.settings import Settings
from biberstream.stream.tex.encode import make_encoder
from biberstream.stream.tex.text import mask_groups

_STANDARD_MACROS = "jan feb mar apr may jun jul aug sep oct nov dec"


class Repairs:
    """Mends the outlines of one file in place."""

    def __init__(self, settings: Settings, manuscript: Manuscript, report: Reporter) -> None:
        self._settings = settings
        self._mender = Mender(settings)
        self._manuscript = manuscript
        self._report = report
        self._defined: set[str] = set()
        self._uses: defaultdict[str, set[str]] = defaultdict(set)
        """The fields in which each macro is used."""

    def apply(self, outlines: list[Outline]) -> None:
        entries = [outline for outline in outlines if outline.key]
        definitions = [row for o in outlines if o.type.lower() == "string" for row in o.rows]
        self._defined = {fold(row.name) for row in definitions}
        for entry in entries:
            for row in entry.rows:
                self._number_month(row, entry.key)
                self._mend(row, fold(row.name), entry.key)
            self._move_fields(entry)
            self._note_uses(entry.rows)
        self._note_uses(definitions, "@string")
        for row in definitions:
            # What a macro's text needs depends on where it goes.
            fields = self._uses[fold(row.name)]
            is_one_kind = len(set(map(self._mender.mends_for, fields))) == 1
            if is_one_kind and self._mender.mends_parts(min(fields)):
                self._mend(row, min(fields), None)

    def _note_uses(self, rows: Iterable[Row], field: str | None = None) -> None:
        for row in rows:
            for macro in filter(is_macro, row.pieces):
                self._uses[fold(macro)].add(field or fold(row.name))

    def _number_month(self, row: Row, key: str | None) -> None:
        macro, *more = row.pieces
        if more or not is_macro(macro) or not fold(row.name).endswith("month"):
            return
        is_defined = fold(macro) in self._defined or fold(macro) in _STANDARD_MACROS.split()
        if not is_defined and (number := month_number(macro)):
            row.pieces = [f"{{{number}}}"]
            self._tell(row, key, f"numbered the month, '{macro}' is now '{number}'")

    def _mend(self, row: Row, field: str, key: str | None) -> None:
        if row.joints and not self._is_divisible(row, field):
            return
        for position, piece in enumerate(row.pieces):
            if piece[0] not in '{"':
                continue
            text, changes = self._mender.mend(field, piece[1:-1])
            if changes and not self._manuscript.holds(text := self._fitted(text)):
                message = f"Field '{field}' is not repaired: the file's encoding cannot hold it"
                at = self._manuscript.locate(row.offset)
                self._report.warn("unencodable-character", message, at, key)
            elif changes:
                is_quoted = piece[0] == '"' and '"' not in mask_groups(text)
                row.pieces[position] = f'"{text}"' if is_quoted else f"{{{text}}}"
                for change in changes:
                    self._tell(row, key, change)

    def _is_divisible(self, row: Row, field: str) -> bool:
        """Whether each piece of a concatenation can be mended without seeing the others."""
        return self._mender.mends_parts(field) and not any(p.count("$") % 2 for p in row.pieces)

    def _fitted(self, text: str) -> str:
        """An entity may stand for a character that the file's encoding lacks."""
        holds = self._manuscript.holds
        if holds(text):
            return text
        return "".join(char if holds(char) else self._to_macros(char) for char in text)

    @cached_property
    def _to_macros(self) -> Callable[[str], str]:
        return make_encoder("base", self._settings.dialect)

    def _move_fields(self, entry: Outline) -> None:
        rows = {fold(row.name): row for row in entry.rows}
        counts = Counter(fold(row.name) for row in entry.rows)
        texts = {name: self._plain_text(row) for name, row in rows.items()}
        for move in self._mender.moves(texts):
            if all(counts[name] == 1 for name in move.old):
                self._tell(rows[move.old[0]], entry.key, str(move))
                _replace_rows(entry, [rows[name] for name in move.old], move, texts)

    def _plain_text(self, row: Row) -> str:
        """Give the text of a value. What macros make is unknown here, but for standard months."""
        piece = row.pieces[0]
        if row.joints or (is_macro(piece) and fold(piece) in self._defined):
            return f"#{row.value}"
        return piece[1:-1] if piece[0] in '{"' else piece

    def _tell(self, row: Row, key: str | None, change: str) -> None:
        at = self._manuscript.locate(row.offset)
        self._report.add(repair_notice(fold(row.name), key, change, at))


def _replace_rows(entry: Outline, old: list[Row], move: Move, texts: dict[str, str]) -> None:
    """The new fields take the place of the first old one, and the comments of all."""
    first = old[0]
    new = [Row(name, first.offset, [f"{{{text}}}"]) for name, text in move.new.items()]
    if next(iter(move.new.values())) == texts[move.old[0]]:
        new[0].pieces, new[0].joints = first.pieces, first.joints
    new[0].above = [comment for row in old for comment in row.above]
    new[0].beside = " ".join(row.beside for row in old if row.beside)
    entry.rows = [
        kept for row in entry.rows for kept in (new if row is first else [row] * (row not in old))
    ]
