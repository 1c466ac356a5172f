"""Which fields of a record an extract keeps.

A map can name a field in many ways, in a loop or through another field. So the maps are not
analysed but tried: a field that the data model lacks stays if the result differs without it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from biberstream.sinks.shared.export import has_local_path, name_entries, report_local_path
from biberstream.stream.base.hints import Hints
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.section import Section
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run
from biberstream.tools.trace import Archive

_PERSONAL = frozenset(("annotation", "keywords"))
"""Often private, but a style may print or filter by them, so they stay unless they are dropped."""
_UNWANTED = "it is not for publishing"
_ASKED = "--drop names it"
_UNUSED = "it is not in the data model, and no source map needs it"


def is_unwanted(field: str, options: Options) -> bool:
    base = _annotated(field, options)
    return base == "file" or base in options.drop or field in options.drop


def _annotated(field: str, options: Options) -> str:
    """Give the field that an annotation is about, or else the field itself."""
    return field.rpartition(options.annotation_marker)[0] or field


class _Outcome(NamedTuple):
    """What the source maps make of a record, by section, key and field."""

    wanted: dict[tuple[int, str, str], object]
    unwanted: set[tuple[int, str, str]]


class Pruner:
    def __init__(self, archive: Archive, run: Run) -> None:
        self._archive = archive
        self._options = run.settings.options
        self._model = run.settings.model
        self._report = run.report
        self._left_out: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
        self._kept: defaultdict[str, list[Record]] = defaultdict(list)
        self._missed: set[str] = set()
        steps = (step for source_map in run.settings.maps for step in source_map.steps)
        self._mapped = {step.settings.get("field_source", "").lower() for step in steps}

    def prune(self, draft: Draft, sections: Sequence[Section]) -> None:
        record = draft.record
        named = [field for field in draft.fields if is_unwanted(field, self._options)]
        for field in named:
            self._check_use(field, draft, sections)
            self.leave_out(field, record)
            del draft.fields[field]
        goal = self._outcome(draft, sections)
        unknown = [field for field in draft.fields if not self._is_known(field)]
        for field in dict.fromkeys([*unknown, *(draft.fields if goal.unwanted else ())]):
            without = self._outcome(draft, sections, field)
            becomes = ", ".join(sorted({name for *_, name in goal.unwanted - without.unwanted}))
            if without.wanted == goal.wanted and (becomes or field in unknown):
                self.leave_out(field, record, becomes and f"a source map makes it '{becomes}'")
                del draft.fields[field]
                goal = without
        for field, text in draft.fields.items():
            if has_local_path(text):
                report_local_path(field, draft.key, record.locate(field), self._report)
        # A map may have made `annotation` of `annote`, or removed what the record still holds.
        mapped = {field for _, key, field in goal.wanted if key == draft.key}
        self.keep({*draft.fields, *(mapped & {"annotation"})}, record)

    def keep(self, fields: Iterable[str], record: Record) -> None:
        for field in _PERSONAL.intersection(fields):
            self._kept[field].append(record)

    def leave_out(self, field: str, record: Record, reason: str = "") -> None:
        if not reason and is_unwanted(field, self._options):
            reason = _UNWANTED if _annotated(field, self._options) == "file" else _ASKED
        self._left_out[field, reason or _UNUSED].append(record)

    def report(self) -> None:
        for (field, reason), records in sorted(self._left_out.items()):
            message = f"Left out '{field}' from {name_entries(records)}: {reason}"
            self._report.info("left-out", message, records[0].locate(field), records[0].key)
        for field, records in sorted(self._kept.items()):
            message = (
                f"Kept '{field}' in {name_entries(records)}; if that is private, add --drop={field}"
            )
            self._report.info("kept", message, records[0].locate(field), records[0].key)
        self._report_mistyped()

    def _report_mistyped(self) -> None:
        """What the author meant to drop would otherwise reach the publisher."""
        known = {*self._model.fields, *self._mapped, *(field for field, _ in self._left_out)}
        for field in sorted(self._options.drop - known):
            if not self._is_known(field) and (hint := Hints(sorted(known)).hint(field)):
                self._report.warn("unknown-field", f"No entry has a field '{field}' to drop{hint}")

    def _is_known(self, field: str) -> bool:
        return field == "ids" or _annotated(field, self._options) in self._model.fields

    def _check_use(self, field: str, draft: Draft, sections: Sequence[Section]) -> None:
        """Warn if a map does more with a field that must go than give it another name."""
        if field in self._missed:
            return
        full, without = self._outcome(draft, sections), self._outcome(draft, sections, field)
        for place in sorted(full.wanted.keys() | without.wanted.keys()):
            if full.wanted.get(place) not in (without.wanted.get(place), draft.fields[field]):
                self._missed.add(field)
                what = f"field '{place[2]}'" if place[2] else "the whole"
                message = (
                    f"A source map uses '{field}', which is left out: {what} of entry "
                    f"'{place[1]}' will differ"
                )
                self._report.warn("extract-used-field", message, draft.record.locate(field))
                return

    def _outcome(self, draft: Draft, sections: Sequence[Section], without: str = "") -> _Outcome:
        outcome = _Outcome({}, set())
        for section in sections:
            trial = draft.clone(draft.key)
            trial.fields.pop(without, None)
            drafts, nocited = self._archive.map(trial, section)
            for key, edited in drafts.items():
                outcome.wanted[section.number, key, ""] = edited.type, key in nocited
                for field, text in edited.fields.items():
                    if is_unwanted(field, self._options):
                        outcome.unwanted.add((section.number, key, field))
                    elif self._is_known(field):
                        outcome.wanted[section.number, key, field] = text
        return outcome
