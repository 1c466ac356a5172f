"""Apply the rules about single records to a file as it is written, with exact spans and fixes.

A value is searched whole, with the text of the file's own macros, and each fault is traced to the
piece in which it is written. One in a `@string` is found there, and once.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from biberstream.stages.repair.repairer import Remark, doubt_remark, move_remark, repair_remark
from biberstream.stages.repair.rule import Content, Fault, FieldRule
from biberstream.stages.repair.written import IN_PARTS, WrittenRepairer
from biberstream.stream.base.rules import RULE_MODULES
from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.bib.syntax import Block, Field, Piece, fold, is_macro, unquoted
from biberstream.stream.loop import until_cancelled
from biberstream.stream.model.ignoring import rules_ignored_at
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose
from biberstream.stream.text.tex.prose import splice
from biberstream.tools.check.findings import Finding
from biberstream.tools.check.moving import edits_for
from biberstream.tools.check.places import FileSpan

_LONGEST_MACRO = 2000
"""A longer macro is not searched at each use: macros can multiply a text without bound."""
_TYPESET_WHOLE = ("title", "abstract", "note")


class Observation(NamedTuple):
    """What one rule sees in one piece of a value."""

    finding: Finding
    remark: Remark | None
    """What a repair says of it: its action, or the reason for leaving it."""
    is_sure: bool
    is_fixed_in_run: bool
    """Whether a document's run would fix it under `--repair`."""


class _Part(NamedTuple):
    """A piece of a value, or of a macro that the value uses."""

    piece: Piece
    text: str | None
    """None if it is not to be searched."""
    block: Block
    field: Field


class FileChecker:
    """For one use. Its findings depend on no other file, and on no other entry."""

    def __init__(
        self,
        file: BibFile,
        settings: Settings,
        modules: Iterable[str] = RULE_MODULES,
        declared: Container[str] = (),
    ) -> None:
        self._file = file
        self._macros = StringTable()
        self._repairer = WrittenRepairer(settings, self._macros, file.holds, modules, declared)
        self._parts_of_macro = cache(self._trace)
        self._uses: Counter[Piece] = Counter()
        """For each piece of a macro, the number of different values that it is part of."""
        self._is_searched: dict[object, bool] = {}
        """For each use of a macro, whether the rules can see all its text."""
        self.unclear: set[str] = set()
        """The keys of the entries in which LaTeX may meet a text that the rules have not seen."""

    def observe(self, wanted: Container[str] | None = None) -> list[Observation]:
        """Search the entries with these keys, or all. A macro is fixed only if all uses agree."""
        seen: Counter[tuple[Observation, Piece | None]] = Counter()
        for block in until_cancelled(self._file.blocks):
            if block.fatal or block.type == "comment":
                continue
            is_wanted = block.key and (wanted is None or compose(block.key) in wanted)
            ignored = rules_ignored_at(self._file.text, block.start) if is_wanted else None
            # Most entries have no fault, and are spared the finding of where each part is.
            suspects = set(self._suspects(block, ignored))
            for field in (f for f in block.fields if fold(f.name) in suspects) if suspects else ():
                parts = self._parts(block, field)
                seen.update(() if ignored is None else self._search(field, parts, ignored))
            if block.type == "string":
                self._macros.read(self._file, block)
            elif ignored is not None:
                for found in self._moves(block, ignored):
                    seen[found, None] += 1
        agreed = (
            _unfixed(found) if piece and count < self._uses[piece] else found
            for (found, piece), count in seen.items()
        )
        return list(dict.fromkeys(agreed))

    def _suspects(self, block: Block, ignored: frozenset[str] | None) -> Iterator[str]:
        """Yield the fields that may have a fault. Equal uses of a macro are searched once."""
        faults, has_repeats = self._repairer.faults, block.has_repeats
        for name, value in block.named.items():
            # Most fields are typeset in parts, as lists are, and that may cut a formula.
            if has_repeats or "#" in value or ("$" in value and name not in _TYPESET_WHOLE):
                self.unclear.add(compose(block.key or ""))
                yield name
            elif value[0] in '{"':
                if faults(name, value[1:-1]):
                    yield name
            elif self._repairer.text_of(name, value) is not None:
                yield name
            elif is_macro(value):
                use = name, value, self._macros.now, ignored
                if use not in self._is_searched:
                    self._is_searched[use] = self._can_search(name, fold(value))
                    yield name
                if not self._is_searched[use]:
                    self.unclear.add(compose(block.key or ""))

    def _can_search(self, field: str, macro: str) -> bool:
        if macro not in self._macros:
            return macro in MONTH_MACROS
        kind, parts = self._repairer.kind_of(field), self._parts_of_macro(macro, self._macros.now)
        return bool(kind and kind in IN_PARTS and parts and all(part.text for part in parts))

    def _parts(self, block: Block, field: Field) -> list[_Part]:
        parts = []
        for piece in field.pieces:
            macro = fold(piece.text) if is_macro(piece.text) else ""
            if macro and (defined := self._parts_of_macro(macro, self._macros.now)):
                self._uses.update(part.piece for part in defined)
                parts += defined
            else:
                name = fold(field.name) if block.key else ""
                parts.append(_Part(piece, self._repairer.text_of(name, piece.text), block, field))
        return parts

    def _trace(self, name: str, version: int) -> list[_Part]:
        traced = self._macros.trace(name, version) or []
        if sum(len(piece.text) for _, piece in traced) > _LONGEST_MACRO:
            return []
        text_of = self._repairer.text_of
        return [_Part(p, text_of("", p.text), at.block, at.field) for at, p in traced]

    def _search(
        self, field: Field, parts: list[_Part], ignored: frozenset[str]
    ) -> Iterator[tuple[Observation, Piece]]:
        name = fold(field.name)
        kind = self._repairer.kind_of(name)
        if not kind or (kind not in IN_PARTS and (len(parts) > 1 or parts[0].field is not field)):
            return
        texts = [_searched_text(part, kind) for part in parts]
        starts = list(accumulate(map(len, texts), initial=0))
        for rule, faults in self._repairer.faults(name, "".join(texts), ignored):
            by_part = defaultdict(list)
            for fault in faults:
                index = min(bisect_right(starts, fault.start), len(parts)) - 1
                by_part[index].append(_within(fault, starts[index], starts[index + 1]))
            for index, inside in by_part.items():
                part = parts[index]
                is_ignored = rule.name in rules_ignored_at(self._file.text, part.block.start)
                if part.text is not None and not is_ignored:
                    yield self._observation(rule, inside, name, part), part.piece

    def _observation(
        self, rule: FieldRule, faults: list[Fault], name: str, part: _Part
    ) -> Observation:
        fix, remark = self._fix(rule, faults, name, part) if is_sound(part.block) else ((), None)
        fault = min(faults, key=lambda fault: (not fault.fix, not fault.is_sure))
        opening = part.piece.start + (part.text != part.piece.text)
        at = FileSpan(self._file, opening + fault.start, opening + fault.end)
        key, field = part.block.key and compose(part.block.key), fold(part.field.name)
        subject, where = (f"Entry '{key}'", f"field '{field}'") if key else (f"Macro '{field}'", "")
        problem = " ".join(f"{fault.what} in {where or 'its text'} {fault.effect}".split())
        group = field if fault.is_minor else ""
        finding = Finding(problem, at, key, field, subject, rule.name, fix=fix, group=group)
        is_fixed = all(fault.fix or fault.guess for fault in faults)
        return Observation(finding, remark, fault.is_sure, is_fixed)

    def _fix(
        self, rule: FieldRule, faults: list[Fault], name: str, part: _Part
    ) -> tuple[tuple[TextEdit, ...], Remark | None]:
        old, (piece, start, _) = part.text or "", part.piece
        new = splice(old, sorted(edit for fault in faults for edit in fault.fix))
        if new == old:
            return (), doubt_remark(old, faults)
        fixed = self._repairer.respell(name, piece, new)
        if isinstance(fixed, Remark):
            return (), fixed
        if fixed == piece:
            return (), None
        edit = change_between(piece, fixed)
        remark = repair_remark(rule, old, self._repairer.text_of(name, fixed) or fixed)
        return (TextEdit(start + edit.start, start + edit.end, edit.text),), remark

    def _moves(self, block: Block, ignored: frozenset[str]) -> Iterator[Observation]:
        texts = {
            name: value[1:-1] if value[0] == "{" and "#" not in value else self._text(block, name)
            for name, value in block.named.items()
        }
        for rule, move in self._repairer.moves(texts, ignored):
            is_once = sum(fold(field.name) in move.old for field in block.fields) == len(move.old)
            is_fixed = move.is_certain and is_sound(block) and is_once
            fix = tuple(edits_for(move, self._file, block, texts[move.old[0]]) if is_fixed else ())
            remark = move_remark(move, for_file=True) if is_fixed or not move.is_certain else None
            key, field = compose(block.key or ""), block.by_name[name := move.old[-1]]
            advice = f"write {move.written}" if move.new else "remove it"
            at = FileSpan(self._file, field.start, field.end)
            problem = f"field '{name}' {move.problem}; {advice}"
            finding = Finding(problem, at, key, name, f"Entry '{key}'", rule.name, fix=fix)
            finding = finding._replace(group=name) if move.is_minor else finding
            yield Observation(finding, remark, move.is_certain, is_fixed_in_run=True)

    def _text(self, block: Block, name: str) -> str:
        """Return the text of a value. What macros make is unknown here, but for standard months."""
        first, *others = block.operands(name)
        is_unknown = others or (is_macro(first) and fold(first) in self._macros)
        return f"#{block.named[name]}" if is_unknown else unquoted(first)


def _searched_text(part: _Part, kind: Content) -> str:
    """A pair of braces stands for the text of a macro that another file defines."""
    if part.text is not None:
        return part.text
    if not is_macro(part.piece.text):
        return part.piece.text
    # Some databases keep whole names, and the word between them, in macros.
    return " and {} and " if kind is Content.NAMES else "{}"


def _within(fault: Fault, start: int, end: int) -> Fault:
    """Return a fault as one piece has it. A fix that reaches beyond the piece is dropped."""

    def shifted(edits: Sequence[TextEdit]) -> tuple[TextEdit, ...]:
        if any(edit.start < start or edit.end > end for edit in edits):
            return ()
        return tuple(TextEdit(edit.start - start, edit.end - start, edit.text) for edit in edits)

    fault = fault._replace(start=fault.start - start, end=min(fault.end, end) - start)
    return fault._replace(fix=shifted(fault.fix), guess=shifted(fault.guess))


def _unfixed(found: Observation) -> Observation:
    if not found.finding.fix:
        return found
    return found._replace(finding=found.finding._replace(fix=()), remark=None)
