"""What sorting and key patterns ask of an entry, whichever way it is written."""

from collections.abc import Iterable

from biberstream.library.entries import Library, LibraryEntry
from biberstream.stream.base.hints import Hints
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import SYNONYMS
from biberstream.stream.model.values.names import NAME_SUFFIX, Name
from biberstream.stream.text.tex.plain import plain_text

_STAND_INS = {"author": "editor", "year": "date"} | SYNONYMS
_DATE = lazy_pattern(r"(-?\d+)(?:-(\d\d))?")
_TEX = lazy_pattern(r"[\\{~]|--|``|''")
_SUFFIX = lazy_pattern(rf"(?:^|\s+)(?:{NAME_SUFFIX}|jr|Jnr)\.?\Z")
_MOST_ANCESTORS = 8


def inherited_text(library: Library, entry: LibraryEntry, field: str) -> str:
    """Return the TeX of a field, or of what stands in for it, from an entry or its parents."""
    for _ in range(_MOST_ANCESTORS):
        if (text := _own_text(library, entry, field)) or not (parent := library.parent(entry)):
            break
        entry = parent
    return text


def _own_text(library: Library, entry: LibraryEntry, field: str) -> str:
    text = library.text
    # As in a run, a `date` prevails over its parts.
    if field in ("year", "month") and (date := _DATE.match(text(entry, "date"))):
        return date[1] if field == "year" else date[2] or text(entry, field)
    if field == "date" and "date" not in entry.block.named and (year := text(entry, "year")):
        return "-".join(filter(None, (year, text(entry, "month"), text(entry, "day"))))
    return text(entry, field) or text(entry, _STAND_INS.get(field, ""))


def hint_if_unknown(field: str, extra: Iterable[str], libraries: Iterable[Library]) -> str | None:
    """Return None if a field is among the `extra` ones, in the data model or in some entry."""
    known = {*extra, *SYNONYMS}
    for library in libraries:
        known.update(library.settings.model.fields)
        if field in known or field in (known := known | library.field_names()):
            return None
    return Hints(known).hint(field)


def as_text(tex: str) -> str:
    return plain_text(tex) if _TEX.search(tex) else tex


def family_name(name: Name) -> str:
    """Return it without `Jr.`, which BibTeX takes for a name unless two commas set it apart."""
    family, given = as_text(name.family), as_text(name.given)
    if not given:
        return family
    if _SUFFIX.fullmatch(given):  # John Smith, Jr.
        return family.rpartition(" ")[2]
    # `Smith Jr., John`, or else `John Smith Jr.`
    return _SUFFIX.sub("", family) or given.rpartition(" ")[2]
