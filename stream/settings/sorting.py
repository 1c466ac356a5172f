"""The templates and rules that decide the order of a list."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element


class Cut(NamedTuple):
    """Take, or pad to, a number of characters at one side."""

    width: int
    from_right: bool = False
    filler: str = ""


class SortItem(NamedTuple):
    """A field to sort by, or a literal."""

    value: str
    is_literal: bool | None = False
    """None, in an older scheme, makes it one unless it names something to sort by."""
    substring: Cut | None = None
    padding: Cut | None = None


class SortStep(NamedTuple):
    """One criterion: the first of its items that an entry has."""

    items: tuple[SortItem, ...]
    final: bool = False
    descending: bool = False
    case_sensitive: bool | None = None
    upper_first: bool | None = None
    locale: str | None = None


class SortTemplate(NamedTuple):
    steps: tuple[SortStep, ...]
    locale: str | None = None


class NameKeyPart(NamedTuple):
    """A part of a name to sort by, or a literal."""

    value: str
    is_literal: bool = False
    use: bool | None = None
    """The value that an option such as `useprefix` must have for the part to count."""
    initials: bool = False


class NameKeyTemplate(NamedTuple):
    key_parts: tuple[tuple[NameKeyPart, ...], ...]
    as_in_citation: bool = False
    """Whether to sort by the names that a citation shows, whatever `maxsortnames` says."""


class Transliteration(NamedTuple):
    target: str
    """A field, a set of fields, or `*`."""
    source_script: str
    target_script: str
    languages: tuple[str, ...] | None


class Sorting(NamedTuple):
    """The last three are by entry type, where `*` stands for all."""

    templates: Mapping[str, SortTemplate]
    name_keys: Mapping[str, NameKeyTemplate]
    exclusions: Mapping[str, tuple[str, ...]]
    inclusions: Mapping[str, tuple[str, ...]]
    transliterations: Mapping[str, tuple[Transliteration, ...]]

    def excludes(self, entry_type: str, field: str) -> bool:
        return field in self.exclusions.get(entry_type, ()) or (
            field in self.exclusions.get("*", ())
            and field not in self.inclusions.get(entry_type, ())
        )


def read_sorting(roots: Iterable[Element]) -> Sorting:
    roots = list(roots)

    def by(attribute: str, tag: str) -> Iterable[tuple[str, Element]]:
        return ((xml.required(e, attribute), e) for root in roots for e in xml.children(root, tag))

    return Sorting(
        {name: _read_template(e) for name, e in by("name", "sortingtemplate")},
        {name: _read_name_key(e) for name, e in by("name", "sortingnamekeytemplate")},
        {kind: xml.texts(e, "exclusion") for kind, e in by("type", "sortexclusion")},
        {kind: xml.texts(e, "inclusion") for kind, e in by("type", "sortinclusion")},
        {
            kind: tuple(map(_read_transliteration, xml.children(e, "translit")))
            for kind, e in by("entrytype", "transliteration")
        },
    )


def _read_template(element: Element) -> SortTemplate:
    steps = (
        SortStep(
            (
                *map(SortItem, xml.text(step).split()),
                *map(_read_item, xml.ordered(step, "sortitem")),
            ),
            final=bool(xml.flag(step, "final")),
            descending=step.get("sort_direction") == "descending",
            case_sensitive=xml.flag(step, "sortcase"),
            upper_first=xml.flag(step, "sortupper"),
            locale=step.get("locale"),
        )
        for step in xml.ordered(element, "sort")
    )
    return SortTemplate(tuple(step for step in steps if step.items), element.get("locale"))


def _read_item(element: Element) -> SortItem:
    def cut(prefix: str) -> Cut | None:
        if not any(element.get(f"{prefix}_{detail}") for detail in ("width", "side", "char")):
            return None
        return Cut(
            xml.number(element, prefix + "_width") or 4,
            from_right=element.get(prefix + "_side") == "right",
            filler=element.get(prefix + "_char") or "0",
        )

    is_open = element.get("literal") == "unless_field"
    is_literal = None if is_open else bool(xml.flag(element, "literal"))
    return SortItem(xml.text(element), is_literal, cut("substring"), cut("pad"))


def _read_name_key(element: Element) -> NameKeyTemplate:
    key_parts = tuple(
        tuple(
            NameKeyPart(
                xml.text(part),
                is_literal=part.get("type") == "literal",
                use=xml.flag(part, "use"),
                initials=bool(xml.flag(part, "inits")),
            )
            for part in xml.ordered(key_part, "part")
        )
        for key_part in xml.ordered(element, "keypart")
    )
    return NameKeyTemplate(key_parts, as_in_citation=element.get("visibility") == "cite")


def _read_transliteration(element: Element) -> Transliteration:
    languages = element.get("langids")
    return Transliteration(
        xml.required(element, "target").lower(),
        xml.required(element, "from").lower(),
        xml.required(element, "to").lower(),
        languages=None if languages is None else tuple(split_commas(languages.casefold())),
    )
