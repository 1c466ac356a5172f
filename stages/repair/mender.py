"""Which mends suit which field, and the account of what they changed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from os.path import commonprefix
from typing import NamedTuple

from biberstream.stages.repair.mends import (
    Move,
    blank_control_characters,
    certain_form,
    dot_accented_i,
    drop_loose_control_characters,
    escape_specials,
    find_moves,
    guess_date,
    number_month,
    separate_numbers,
    space_initials,
    spell_out_superscripts,
    standardise_date,
    unescape_address,
)
from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.model.records import Draft
from biberstream.stream.model.values.loose_dates import month_number, readings
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex.html import convert_stray_tags, decode_entities


class Mend(NamedTuple):
    deed: str
    certain: Callable[[str], str]
    """What may be written into a file, which any document may use, with biber or with BibTeX."""
    likely: Callable[[str], str] | None = None
    """What is done instead for one run of biblatex, if that may be bolder."""
    doubt: str = ""
    """Why the bolder mend is not for a file."""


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


_ENTITIES = Mend(
    "decoded HTML entities",
    partial(decode_entities, for_any_document=True),
    decode_entities,
    "pdfLaTeX may lack the character",
)
_TAGS = Mend(
    "converted HTML tags", partial(convert_stray_tags, for_any_document=True), convert_stray_tags
)
_SPECIALS = Mend(
    "escaped special characters",
    partial(escape_specials, spares_comments=True),
    escape_specials,
    "the % may be meant to begin a comment",
)
_CONTROLS = Mend(
    "removed control characters",
    drop_loose_control_characters,
    blank_control_characters,
    "the control character may stand for lost letters",
)
_ACCENTS = Mend(
    "put accents on a plain i",
    partial(dot_accented_i, for_any_document=True),
    dot_accented_i,
    "with classic BibTeX the i would keep its dot",
)
_INITIALS = Mend(
    "spaced initials",
    partial(space_initials, needs_evidence=True),
    space_initials,
    "the capitals may be a name",
)
_PROSE = (
    _ENTITIES,
    _TAGS,
    _SPECIALS,
    Mend("spelled out superscripts", spell_out_superscripts),
    _CONTROLS,
    _ACCENTS,
)
_NAMES = (*_PROSE, _INITIALS)
_NUMBERS = (Mend("separated numbers", separate_numbers), *_PROSE)
_ADDRESS = (Mend("removed escapes", unescape_address),)
_DATE = (Mend("rewrote the date", standardise_date, guess_date),)
_MONTH = (Mend("numbered the month", number_month),)
# Keywords and sort keys are compared, not printed: only what breaks the .bbl itself is escaped.
_KEYWORDS = (_ENTITIES, Mend("escaped special characters", partial(escape_specials, wanted="%#")))

_BY_DATATYPE: Mapping[str, tuple[Mend, ...]] = {
    **dict.fromkeys(("literal", "integer", "range"), _PROSE),
    "name": _NAMES,
    "uri": _ADDRESS,
    "date": _DATE,
    "keyword": _KEYWORDS,
}
_BY_NAME: Mapping[str, tuple[Mend, ...]] = {
    **dict.fromkeys(("doi", "eprint"), _ADDRESS),
    **dict.fromkeys(("isbn", "issn"), _NUMBERS),
    **dict.fromkeys(("entrysubtype", "langid", "langidopts", "relatedtype", "presort"), ()),
    **dict.fromkeys(("sortkey", "eprinttype"), ()),
    **dict.fromkeys(("sorttitle", "indexsorttitle", "sortshorthand"), (*_KEYWORDS, _ACCENTS)),
    **dict.fromkeys(("type", "pubstate"), _PROSE),
}
_ALIASES = {
    "address": "location",
    "annote": "annotation",
    "journal": "journaltitle",
    "school": "institution",
    "redactor": "editor",
}
_MISREAD = Remark(
    "input-encoding",
    "the file is not in the encoding that it is read in; name its own with --input-encoding",
)
_MOST_ROUNDS = 10
_CONTEXT = 12
_LONGEST_EXCERPT = 60


class Mender:
    """Mends fields before the source maps, and so under the names that the user wrote.

    For a file it does only what is certain, and remarks on what is likely.
    """

    def __init__(self, settings: Settings, *, for_file: bool = False) -> None:
        self._for_file = for_file
        self._model = settings.model
        self._reference = (settings.options.xdatamarker + settings.options.xnamesep).lower()
        self._aliases = _ALIASES | {
            step.settings["field_source"].lower(): step.settings["field_target"].lower()
            for source_map in settings.maps
            for step in source_map.steps
            if source_map.format == "bibtex"
            and {"field_source", "field_target"} <= set(step.settings)
        }
        self.mends_for = cache(self._find_mends)

    def mend(self, field: str, text: str, *, is_misread: bool = False) -> tuple[str, list[Remark]]:
        """Give the mended text, with a remark on each change and on each that is withheld.

        Where a file `is_misread`, what looks like a `_` may be the second byte of a character.
        """
        if "=" in text and self._reference in text.lower():
            return text, []
        mended, changes = self._apply(field, text, is_bold=not self._for_file)
        if changes and is_misread and not text.isascii():
            return text, [_MISREAD]
        remarks = [Remark("repair", f"{deed}, {_contrast(old, new)}") for deed, old, new in changes]
        if self._for_file:
            remarks += [Remark("uncertain-repair", doubt) for doubt in self._doubts(field, mended)]
        return mended, remarks

    def mend_draft(self, draft: Draft, *, is_misread: bool = False) -> list[tuple[str, Remark]]:
        """Mend and move the fields of a draft. Give each remark with its field."""
        fields = draft.fields
        told = []
        for name, text in fields.items():
            if not text and self.is_month(name):
                text = _undefined_month(draft, name)
            fields[name], remarks = self.mend(name, text, is_misread=is_misread)
            told += [(name, remark) for remark in remarks]
        for move in list(self.moves(fields)):
            for name in () if move.keeps_old else move.old:
                del fields[name]
            fields.update(move.new)
            told.append((move.old[0], Remark("repair", str(move))))
        return told + list(self.withheld_moves(fields))

    def moves(self, fields: Mapping[str, str]) -> Iterator[Move]:
        for move in find_moves(fields, self._model):
            if made := certain_form(move, fields) if self._for_file else move:
                yield made

    def withheld_moves(self, fields: Mapping[str, str]) -> Iterator[tuple[str, Remark]]:
        for move in find_moves(fields, self._model) if self._for_file else ():
            if not certain_form(move, fields):
                ((name, date),) = move.new.items()
                advice = f"for biblatex alone, it would likely be {name} = {{{date}}}"
                yield move.old[0], Remark("uncertain-repair", advice)

    def mends_parts(self, field: str) -> bool:
        """Whether a part of the field's text can be mended by itself. That of a date cannot."""
        return self.mends_for(field) in (_PROSE, _NAMES, _ADDRESS, _KEYWORDS)

    def is_month(self, field: str) -> bool:
        return self.mends_for(field) == _MONTH

    def is_names(self, field: str) -> bool:
        return self.mends_for(field) == _NAMES

    def _apply(
        self, field: str, text: str, *, is_bold: bool
    ) -> tuple[str, list[tuple[str, str, str]]]:
        """Give the mended text, and each deed with the text before and after it."""
        changes: list[tuple[str, str, str]] = []
        # One mend can bring to light what another is for, as with `&lt;i&gt;`.
        for _ in range(_MOST_ROUNDS):
            known = len(changes)
            for mend in self.mends_for(field):
                mended = mend.likely(text) if is_bold and mend.likely else mend.certain(text)
                if mended != text:
                    changes.append((mend.deed, text, mended))
                    text = mended
            if len(changes) == known:
                break
        return text, changes

    def _doubts(self, field: str, text: str) -> Iterator[str]:
        if self.mends_for(field) == _DATE:
            if len(dates := readings(text)) > 1:
                yield f"'{text}' may mean {' or '.join(dates)}; write the one that is meant"
            return
        for mend in self.mends_for(field):
            if mend.likely and (guess := mend.likely(text)) != text:
                yield f"{_contrast(text, guess, 'would become')}, but {mend.doubt}"

    def _find_mends(self, field: str) -> tuple[Mend, ...]:
        """A field that biblatex will never see may hold anything, and is left alone."""
        fields = self._model.fields
        spec = fields.get(field) or fields.get(self._aliases.get(field, ""))
        if spec is None:
            return ()
        if spec.datatype == "datepart" and spec.name.endswith("month"):
            return _MONTH
        return _BY_NAME.get(spec.name, _BY_DATATYPE.get(spec.datatype, ()))


def _undefined_month(draft: Draft, field: str) -> str:
    """An undefined macro leaves no text, but a record of a format with macros knows its name."""
    macros_in = getattr(draft.record, "macros_in", None)
    macros: list[str] = macros_in(field) if macros_in else []
    return macros[0] if len(macros) == 1 and month_number(macros[0]) else ""


def _contrast(old: str, new: str, verb: str = "is now") -> str:
    """Show both texts from just before their first difference to just after their last."""
    same_start = len(commonprefix((old, new)))  # noqa: RUF071 - these are no paths
    same_end = len(commonprefix((old[same_start:][::-1], new[same_start:][::-1])))  # noqa: RUF071
    start, spared = max(same_start - _CONTEXT, 0), max(same_end - _CONTEXT, 0)

    def excerpt(text: str) -> str:
        end = min(len(text) - spared, start + _LONGEST_EXCERPT)
        before, after = "..." if start > 0 else "", "..." if end < len(text) else ""
        return before + " ".join(text[start:end].split()) + after

    return f"'{excerpt(old)}' {verb} '{excerpt(new)}'"
