"""Which fields of a record an extract keeps.

A map can name a field in many ways, in a loop or through another field. So the maps are not
analysed but tried: a field that the data model lacks stays if the result differs without it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from biberstream.sinks.shared import privacy
from biberstream.sinks.shared.export import has_local_path, name_entries, report_local_path
from biberstream.stream.base.hints import Hints
from biberstream.stream.model.entry import BIBLATEX_NAMES
from biberstream.stream.model.records import Draft, Record
from biberstream.stream.model.section import Section
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run
from biberstream.tools.auxiliary import style_fields, style_text, text_of
from biberstream.tools.documents import stem_of
from biberstream.tools.tex_files import tex_files
from biberstream.tools.trace import TracedSources

_PRINTED_FIELD = re.compile(r"\\(?:printfield|usebibmacro)(?:\[\w*\])?\{(\w+)\}")
_ASKED = "--drop names it"
_UNUSED = "it is not in the data model, and no source map needs it"


def unwanted_fields(options: Options) -> Callable[[str], bool]:
    """Return a test for the fields that are private or in `--drop`, and their annotations."""
    names = privacy.private_fields(options) | options.drop
    return cache(lambda field: field in options.drop or _annotated(field, options) in names)


def _annotated(field: str, options: Options) -> str:
    """Return the field that an annotation is about, or else the field itself."""
    return field.rpartition(options.annotation_marker)[0] or field


class _Outcome(NamedTuple):
    """What the source maps make of a record, by section, key and field."""

    wanted: dict[tuple[int, str, str], object]
    unwanted: set[tuple[int, str, str]]
    renamed: set[str]
    """The fields that are wanted under a new name, and so need no trial."""


class FieldFilter:
    """Removes unwanted fields and passwords from drafts, and reports what it has removed."""

    def __init__(self, sources: TracedSources, run: Run) -> None:
        self.is_unwanted = unwanted_fields(run.settings.options)
        self._is_known = cache(self._is_in_model)
        self._sources = sources
        self._settings = run.settings
        self._options = run.settings.options
        self._report = run.report
        self._left_out: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
        self._with_keywords: list[Record] = []
        self._kept = privacy.kept_fields(self._options)
        self._private = privacy.private_fields(self._options) - self._options.drop
        """The fields that go although nobody has asked for that."""
        self._missed: set[str] = set()
        steps = (step for source_map in run.settings.maps for step in source_map.steps)
        self._mapped = {step.settings.get("field_source", "").lower() for step in steps}

    def prune(self, draft: Draft, sections: Sequence[Section]) -> None:
        record = draft.record
        goal = self._outcome(draft, sections)
        for field in list(filter(self.is_unwanted, draft.fields)):
            full, goal = goal, self._outcome(draft, sections, field)
            if goal.wanted != full.wanted and field not in self._missed:
                self._report_use(field, draft, full, goal)
            self.leave_out(field, record)
            del draft.fields[field]
        unknown = [field for field in draft.fields if not self._is_known(field)]
        for field in dict.fromkeys([*unknown, *draft.fields]):
            if field in goal.renamed or not (goal.unwanted or field in unknown):
                continue
            without = self._outcome(draft, sections, field)
            becomes = min((name for *_, name in goal.unwanted - without.unwanted), default="")
            if without.wanted == goal.wanted and (becomes or field in unknown):
                self.leave_out(field, record, becomes)
                del draft.fields[field]
                goal = without
        for field, text in list(draft.fields.items()):
            if has_local_path(text) and BIBLATEX_NAMES.get(field, field) not in self._kept:
                report_local_path(field, draft.key, record.locate(field), self._report)
            if "://" in text:
                draft.fields[field] = self.without_passwords(text, record)
        self.keep(draft.fields, record)

    def without_passwords(self, text: str, record: Record) -> str:
        public = privacy.without_passwords(text, self._options)
        if public != text:
            self._left_out[privacy.PASSWORDS, privacy.why_private(privacy.PASSWORDS)].append(record)
        return public

    def keep(self, fields: Iterable[str], record: Record) -> None:
        """Keywords are often private too, but a document may filter by them."""
        if "keywords" in fields:
            self._with_keywords.append(record)

    def leave_out(self, field: str, record: Record, becomes: str = "") -> None:
        """`becomes` is the unwanted field that a source map makes of this one."""
        reasons = [f"a source map makes it '{becomes}'"] if becomes else []
        if (base := _annotated(becomes or field, self._options)) in self._private:
            reasons.append(privacy.why_private(base))
        otherwise = _ASKED if self.is_unwanted(field) else _UNUSED
        self._left_out[field, ", and ".join(reasons) or otherwise].append(record)

    def report(self) -> None:
        for (field, reason), records in sorted(self._left_out.items()):
            privacy.report_left_out(field, list(dict.fromkeys(records)), reason, self._report)
        if records := self._with_keywords:
            advice = "if that is private, add --drop=keywords"
            message = f"Kept 'keywords' in {name_entries(records)}; {advice}"
            self._report.info("kept", message, records[0].locate("keywords"), records[0].key)
        # Whether a style does print a field depends on its options, so the author must say.
        left_out = {field for field, _ in self._left_out}
        gone = {BIBLATEX_NAMES.get(field, field) for field in left_out} & self._private
        printable = _printable_fields(self._settings) if gone else ()
        for field in sorted(gone & {BIBLATEX_NAMES.get(name, name) for name in printable}):
            message = (
                f"The document's style can print '{field}', which is left out as private; add "
                f"--keep={field} if the bibliography should show it, or --drop={field} if not"
            )
            self._report.warn("extract-used-field", message)
        # If a name is mistyped, what the author meant to drop reaches the publisher.
        known = {*self._settings.model.fields, *self._mapped, *left_out}
        for verb, fields in (("drop", self._options.drop), ("keep", self._kept)):
            for field in sorted(fields):
                is_known = _annotated(field, self._options) in (*known, "ids")
                if not is_known and (hint := Hints(sorted(known)).hint(field)):
                    message = f"No entry has a field '{field}' to {verb}{hint}"
                    self._report.warn("unknown-field", message)

    def _is_in_model(self, field: str) -> bool:
        if self._settings.runs_bibtex and field in self._mapped:
            return True  # BibTeX prints `address` even where a map would yield to `location`.
        base = _annotated(field, self._options)
        return field == "ids" or base in self._settings.model.fields or base in self._kept

    def _report_use(self, field: str, draft: Draft, full: _Outcome, without: _Outcome) -> None:
        """Warn if a map uses a field that must go. One that --drop names may change its name."""
        renamed = [] if field in self._private else [draft.fields[field]]
        for place in sorted(full.wanted.keys() | without.wanted.keys()):
            if full.wanted.get(place) not in (without.wanted.get(place), *renamed):
                self._missed.add(field)
                what = f"field '{place[2]}'" if place[2] else "the whole"
                message = (
                    f"A source map uses '{field}', which is left out: {what} of entry "
                    f"'{place[1]}' will differ"
                ) + (f"; to include it, add --keep={field}" if field in self._private else "")
                self._report.warn("extract-used-field", message, draft.record.locate(field))
                return

    def _outcome(self, draft: Draft, sections: Sequence[Section], without: str = "") -> _Outcome:
        outcome = _Outcome({}, set(), set())
        for section in sections:
            trial = draft.clone(draft.key)
            trial.fields.pop(without, None)
            drafts, nocited = self._sources.map(trial, section)
            for key, edited in drafts.items():
                outcome.wanted[section.number, key, ""] = edited.type, key in nocited
                for field, text in edited.fields.items():
                    if self.is_unwanted(field):
                        outcome.unwanted.add((section.number, key, field))
                    elif self._is_known(field):
                        outcome.wanted[section.number, key, field] = text
                        if field in edited.origins:
                            outcome.renamed.add(edited.origins[field])
        return outcome


def _printable_fields(settings: Settings) -> Iterator[str]:
    """Yield the fields that a document's styles have the means to print."""
    if not (control := settings.control_path):
        return
    for name in {*(settings.bibtex_styles or ())} - {"biblatex"}:
        yield from style_fields(style_text(f"{name}.bst", settings, control))
    styles = re.findall(r">(.+\.[bc]bx)<", text_of(stem_of(control) + ".run.xml"))
    texts = [style_text(name, settings, control) for name in styles]
    for text in (*texts, *(source.text for source in tex_files(control))):
        yield from _PRINTED_FIELD.findall(text)
