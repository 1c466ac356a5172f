"""Which mends suit which field, and the account of what they changed."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from os.path import commonprefix
from typing import NamedTuple

from biberstream.stream.diagnostics import Diagnostic, Level, Location
from biberstream.stream.mends.dates import standardise_date
from biberstream.stream.mends.html import convert_tags, decode_entities
from biberstream.stream.mends.letters import dot_accented_i, space_initials
from biberstream.stream.mends.months import number_month
from biberstream.stream.mends.retired import Move, find_moves
from biberstream.stream.mends.specials import (
    blank_control_characters,
    escape_specials,
    separate_numbers,
    spell_out_superscripts,
    unescape_address,
)
from biberstream.stream.settings import Settings


class Mend(NamedTuple):
    deed: str
    apply: Callable[[str], str]


_ENTITIES = Mend("decoded HTML entities", decode_entities)
_ACCENTS = Mend("put accents on a plain i", dot_accented_i)
_PROSE = (
    _ENTITIES,
    Mend("converted HTML tags", convert_tags),
    Mend("escaped special characters", escape_specials),
    Mend("spelled out superscripts", spell_out_superscripts),
    Mend("removed control characters", blank_control_characters),
    _ACCENTS,
)
_NAMES = (*_PROSE, Mend("spaced initials", space_initials))
_NUMBERS = (Mend("separated numbers", separate_numbers), *_PROSE)
_ADDRESS = (Mend("removed escapes", unescape_address),)
_DATE = (Mend("rewrote the date", standardise_date),)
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
_MOST_ROUNDS = 10
_CONTEXT = 12
_LONGEST_EXCERPT = 60


class Mender:
    """Mends fields before the source maps, and so under the names that the user wrote."""

    def __init__(self, settings: Settings) -> None:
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

    def mend(self, field: str, text: str) -> tuple[str, list[str]]:
        """Give the mended text, and a description of each change."""
        changes: list[str] = []
        if "=" in text and self._reference in text.lower():
            return text, changes
        # One mend can bring to light what another is for, as with `&lt;i&gt;`.
        for _ in range(_MOST_ROUNDS):
            known = len(changes)
            for deed, apply in self.mends_for(field):
                if (mended := apply(text)) != text:
                    changes.append(f"{deed}, {_contrast(text, mended)}")
                    text = mended
            if len(changes) == known:
                break
        return text, changes

    def mends_parts(self, field: str) -> bool:
        """Whether a part of the field's text can be mended by itself. That of a date cannot."""
        return self.mends_for(field) in (_PROSE, _NAMES, _ADDRESS, _KEYWORDS)

    def moves(self, fields: Mapping[str, str]) -> Iterator[Move]:
        return find_moves(fields, self._model)

    def _find_mends(self, field: str) -> tuple[Mend, ...]:
        """A field that biblatex will never see may hold anything, and is left alone."""
        fields = self._model.fields
        spec = fields.get(field) or fields.get(self._aliases.get(field, ""))
        if spec is None:
            return ()
        if spec.datatype == "datepart" and spec.name.endswith("month"):
            return _MONTH
        return _BY_NAME.get(spec.name, _BY_DATATYPE.get(spec.datatype, ()))


def repair_notice(field: str, key: str | None, change: str, at: Location) -> Diagnostic:
    subject = f"field '{field}' of entry '{key}'" if key else f"macro '{field}'"
    return Diagnostic(Level.INFO, "repair", f"Repaired {subject}: {change}", at, key)


def _contrast(old: str, new: str) -> str:
    """Show both texts from just before their first difference to just after their last."""
    same_start = len(commonprefix((old, new)))  # noqa: RUF071 - these are no paths
    same_end = len(commonprefix((old[same_start:][::-1], new[same_start:][::-1])))  # noqa: RUF071
    start, spared = max(same_start - _CONTEXT, 0), max(same_end - _CONTEXT, 0)

    def excerpt(text: str) -> str:
        end = min(len(text) - spared, start + _LONGEST_EXCERPT)
        return "..." * (start > 0) + " ".join(text[start:end].split()) + "..." * (end < len(text))

    return f"'{excerpt(old)}' is now '{excerpt(new)}'"
