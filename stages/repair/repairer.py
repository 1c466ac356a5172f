"""Apply the rules to the fields that they suit, and give an account of what they changed."""

import re
from collections.abc import Container, Iterable, Mapping
from functools import cache, lru_cache
from itertools import chain, compress, repeat
from typing import NamedTuple

from biberstream.stages.repair.fields import PRINTED
from biberstream.stages.repair.rule import Content, Fault, FieldRule, FieldText, Move, MoveRule
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.rules import REPAIR_RULE_MODULES, Rule, rules_in
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.model.entry import BIBLATEX_NAMES
from biberstream.stream.model.records import Draft
from biberstream.stream.model.values.loose_dates import month_number
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.text.tex.prose import splice


class Remark(NamedTuple):
    """What there is to tell of a field: a repair, or why none was made."""

    rule: str
    text: str

    def about(self, field: str, key: str | None, at: Location) -> Diagnostic:
        if self.rule == "repair":
            subject = f"field '{field}' of entry '{key}'" if key else f"macro '{field}'"
            return Diagnostic(Level.INFO, self.rule, f"Repaired {subject}: {self.text}", at, key)
        subject = f"Field '{field}'" if key else f"Macro '{field}'"
        return Diagnostic(Level.WARN, self.rule, f"{subject} is not repaired: {self.text}", at, key)


_BY_DATATYPE = {
    "literal": Content.PROSE,
    "integer": Content.NUMBER,
    "range": Content.RANGE,
    "name": Content.NAMES,
    "uri": Content.URL,
    "date": Content.DATE,
    "datepart": Content.YEAR,
    "keyword": Content.KEYWORDS,
    "key": Content.LABEL,
}
_BY_NAME = {
    "doi": Content.DOI,
    "eprint": Content.EPRINT,
    "number": Content.NUMBER,
    **dict.fromkeys(("isbn", "issn"), Content.STANDARD_NUMBER),
    **dict.fromkeys(("entrysubtype", "langid", "langidopts", "relatedtype"), Content.LABEL),
    **dict.fromkeys(("presort", "sortkey"), Content.LABEL),
    **dict.fromkeys(("sorttitle", "indexsorttitle", "sortshorthand"), Content.SORT_TEXT),
    # These are looked up, but printed as they are if the style does not know them.
    **{n: Content.PROSE for n in PRINTED if n.endswith(("type", "language", "pubstate"))},
}
_ALIASES = BIBLATEX_NAMES | {"redactor": "editor"}
_NOT_FOR_BIBTEX = frozenset(
    """bad-date bad-month date-conflict date-in-parts legacy-field set-field escaped-url
    misplaced-field conflicting-fields bad-value""".split()  # noqa: SIM905
)
"""BibTeX has no data model, reads no dates, and prints a month or an address as TeX."""
_NOT_PRINTED = ("abstract", "keywords")
"""In a file these are fixed only where they stop LaTeX even if no style prints them."""
_STOPS = lazy_pattern(r"will stop (\w+)(?: with biblatex)?")
_Found = list[tuple[FieldRule, list[Fault]]]
_MOST_FIXES = 30
_REMEMBERED_TEXTS = 1024
_CONTEXT = 12
_LONGEST_EXCERPT = 60


def is_on(rule: Rule, settings: Settings) -> bool:
    is_wanted = rule.is_default or rule.name in settings.options.enable_rule
    return is_wanted and not is_ruled_out(rule.name, settings)


def is_ruled_out(name: str, settings: Settings) -> bool:
    """Return whether the user has switched a rule off, or it says nothing true of the reader."""
    is_untrue = settings.reader is TargetReader.BIBTEX and name in _NOT_FOR_BIBTEX
    return is_untrue or name in settings.options.disable_rule


class _Plan(NamedTuple):
    """How one field is searched."""

    blank: FieldText
    rules: list[FieldRule]
    signs: list[re.Pattern[str]]


class Repairer:
    """Works before the source maps, and so on fields under the names that the user wrote.

    For a file it does only what is certain, and remarks on what is likely.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        for_file: bool = False,
        modules: Iterable[str] = REPAIR_RULE_MODULES,
        declared: Container[str] = (),
        reader: TargetReader | None = None,
    ) -> None:
        """`declared` are the characters that the document has taught pdfLaTeX."""
        self._for_file = for_file
        self._model = settings.model
        self._options = options = settings.options
        self._declared = declared
        self._reader = reader or settings.reader
        self._field_rules = [rule for rule in rules_in(modules, FieldRule) if is_on(rule, settings)]
        self._move_rules = [rule for rule in rules_in(modules, MoveRule) if is_on(rule, settings)]
        self._reference = (options.xdatamarker + options.xnamesep).lower()
        self._aliases = _ALIASES | {
            step.settings["field_source"].lower(): step.settings["field_target"].lower()
            for source_map in settings.maps
            for step in source_map.steps
            if source_map.format == "bibtex"
            and step.settings.keys() >= {"field_source", "field_target"}
        }
        self._plan = cache(self._make_plan)
        self._found = lru_cache(_REMEMBERED_TEXTS)(self._search)

    def kind_of(self, field: str) -> Content | None:
        """A field that biblatex will never see may hold anything, and is left alone."""
        plan = self._plan(field)
        return plan.blank.kind if plan else None

    def faults(self, field: str, text: str, ignored: frozenset[str] = frozenset()) -> _Found:
        """Return what each rule finds. Text that one has faulted is spared by those after it."""
        return self._found(field, text, ignored) if self._plan(field) else []

    def _search(self, field: str, text: str, ignored: frozenset[str]) -> _Found:
        plan = self._plan(field)
        assert plan
        rules = [*compress(plan.rules, map(re.Pattern.search, plan.signs, repeat(text)))]
        if not rules or self._reference in text.lower():
            return []
        value, found = FieldText(text, *plan.blank[1:]), []
        taken: set[int] = set()
        for rule in rules:
            faults = [] if rule.name in ignored else [*rule.find(value)]
            if faults and (faults := [fault for fault in faults if fault.start not in taken]):
                found.append((rule, [self._as_reported(fault) for fault in faults]))
                sure = (fault for fault in faults if fault.is_sure)
                taken.update(at for fault in sure for at in range(fault.start, fault.end))
        return found

    def _as_reported(self, fault: Fault) -> Fault:
        """biblatex never meets a fault that the stage `fix_text` takes out of the `.bbl`."""
        if fault.bbl_fix and not fault.is_minor and self._reader is TargetReader.BIBLATEX:
            effect = _STOPS.sub(r"would stop \1, and is fixed only in the .bbl", fault.effect)
            return fault._replace(effect=effect)
        return fault

    def moves(
        self, fields: Mapping[str, str], ignored: frozenset[str] = frozenset()
    ) -> list[tuple[MoveRule, Move]]:
        rules = (rule for rule in self._move_rules if rule.name not in ignored)
        return [(rule, move) for rule in rules for move in rule.find(fields, self._model)]

    def fix(
        self, field: str, text: str, *, ignored: frozenset[str] = frozenset()
    ) -> tuple[str, list[Remark]]:
        """Return the fixed text, with a remark on each change and on each that is withheld."""
        remarks: list[Remark] = []
        # One fix can reveal another problem, as with `&lt;i&gt;`.
        for _ in range(_MOST_FIXES):
            for rule, faults in self.faults(field, text, ignored):
                choices = (f.fix if self._for_file else f.guess or f.fix for f in faults)
                if edits := sorted(chain(*choices)):
                    old, text = text, splice(text, edits)
                    remarks.append(repair_remark(rule, old, text))
                    break
            else:
                break
        left = self.faults(field, text, ignored) if self._for_file else []
        return text, [*remarks, *filter(None, (doubt_remark(text, each) for _, each in left))]

    def fix_draft(self, draft: Draft) -> list[tuple[str, Remark]]:
        """Fix and move the fields of a draft. Return each remark with its field."""
        fields, ignored = draft.fields, draft.record.ignored_rules
        reported = []
        for name, text in fields.items():
            if not text and self.kind_of(name) is Content.MONTH:
                text = _undefined_month(draft, name)
            fixed, remarks = self.fix(name, text, ignored=ignored)
            if fixed != text:
                fields[name] = fixed
            reported += [(name, remark) for remark in remarks]
        for _, move in self.moves(fields, ignored):
            reported.append((move.old[0], move_remark(move, for_file=self._for_file)))
            if move.is_certain or not self._for_file:
                for name in () if self._for_file and move.bibtex_needs_old else move.old:
                    del fields[name]
                fields.update(move.new)
        return reported

    def _make_plan(self, field: str) -> _Plan | None:
        fields = self._model.fields
        spec = fields.get(field) or fields.get(self._aliases.get(field, ""))
        kind = spec and (_BY_NAME.get(spec.name) or _BY_DATATYPE.get(spec.datatype))
        if not spec or not kind:
            return None
        kind = Content.MONTH if kind is Content.YEAR and spec.name.endswith("month") else kind
        blank = FieldText("", spec.name, kind, self._options.namesep, self._declared, self._reader)
        suited = [
            rule
            for rule in self._field_rules
            if kind in rule.fields and (not rule.only or spec.name in rule.only)
            if rule.stops_when_read or not (self._for_file and spec.name in _NOT_PRINTED)
        ]
        return _Plan(blank, suited, [re.compile(rule.sign) for rule in suited])


def _undefined_month(draft: Draft, field: str) -> str:
    """An undefined macro leaves no text, but a record of a format with macros knows its name."""
    macros = draft.record.undefined_macros(field) if isinstance(draft.record, BibRecord) else []
    return macros[0].lower() if len(macros) == 1 and month_number(macros[0]) else ""


def repair_remark(rule: FieldRule, old: str, new: str) -> Remark:
    return Remark("repair", f"{rule.action}, {_contrast(old, new)}")


def doubt_remark(text: str, faults: list[Fault]) -> Remark | None:
    """Tell what would be done to a text for one document, and why it is not done to a file."""
    doubtful = [fault for fault in faults if fault.doubt and not fault.fix]
    if not doubtful:
        return None
    guess = splice(text, sorted(edit for fault in doubtful for edit in fault.guess))
    doubt = doubtful[0].doubt
    if guess != text:
        doubt = f"{_contrast(text, guess, 'would become')}, but {doubt}"
    return Remark("uncertain-repair", doubt)


def move_remark(move: Move, *, for_file: bool) -> Remark:
    if move.is_certain or not for_file:
        return Remark("repair", move.action(for_file=for_file))
    return Remark("uncertain-repair", f"for biblatex alone, it would likely be {move.written}")


def _contrast(old: str, new: str, verb: str = "is now") -> str:
    """Show both texts from just before their first difference to just after their last."""
    change = change_between(old, new)
    start, spared = max(change.start - _CONTEXT, 0), max(len(old) - change.end - _CONTEXT, 0)

    def excerpt(text: str) -> str:
        end = min(len(text) - spared, start + _LONGEST_EXCERPT)
        before, after = "..." if start > 0 else "", "..." if end < len(text) else ""
        return before + " ".join(text[start:end].split()) + after

    return f"'{excerpt(old)}' {verb} '{excerpt(new)}'"
