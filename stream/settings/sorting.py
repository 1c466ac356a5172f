"""The templates and rules that decide the order of a list."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from biberstream.stream.base.lazy import Struct
from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element

T = TypeVar("T")


class Cut(Struct):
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


class SortStep:
    """One criterion: the first of its items that an entry has."""

    def __init__(self, element: Element) -> None:
        self.items = (
            *map(SortItem, xml.text(element).split()),
            *map(_read_item, xml.ordered(element, "sortitem")),
        )
        self.final = xml.is_set(element, "final")
        self.descending = element.get("sort_direction") == "descending"
        self.case_sensitive = xml.flag(element, "sortcase")
        self.upper_first = xml.flag(element, "sortupper")
        self.locale = element.get("locale")


class SortTemplate:
    def __init__(self, element: "Element | None" = None) -> None:
        steps = () if element is None else map(SortStep, xml.ordered(element, "sort"))
        self.steps = tuple(step for step in steps if step.items)
        self.locale = None if element is None else element.get("locale")


class NameKeyPart:
    """A part of a name to sort by, or a literal."""

    def __init__(self, element: Element) -> None:
        self.value = xml.text(element)
        self.is_literal = element.get("type") == "literal"
        self.use = xml.flag(element, "use")
        """The value that an option such as `useprefix` must have for the part to count."""
        self.initials = xml.is_set(element, "inits")


class NameKeyTemplate:
    def __init__(self, element: Element) -> None:
        self.key_parts = tuple(
            tuple(map(NameKeyPart, xml.ordered(key_part, "part")))
            for key_part in xml.ordered(element, "keypart")
        )
        self.as_in_citation = element.get("visibility") == "cite"
        """Whether to sort by the names that a citation shows, whatever `maxsortnames` says."""


class Transliteration:
    def __init__(self, element: Element) -> None:
        self.target = xml.required(element, "target").lower()
        """A field, a set of fields, or `*`."""
        self.source_script = xml.required(element, "from").lower()
        self.target_script = xml.required(element, "to").lower()
        languages = element.get("langids")
        self.languages = None if languages is None else split_commas(languages.casefold())


class Sorting:
    def __init__(self, roots: Sequence[Element]) -> None:
        def by(attribute: str, tag: str, read: Callable[[Element], T]) -> dict[str, T]:
            return {xml.required(each, attribute): read(each) for each in xml.below(roots, tag)}

        self.templates = by("name", "sortingtemplate", SortTemplate)
        self.name_keys = by("name", "sortingnamekeytemplate", NameKeyTemplate)
        # The rest are by entry type, where `*` stands for all.
        self.exclusions = by("type", "sortexclusion", lambda e: xml.texts(e, "exclusion"))
        self.inclusions = by("type", "sortinclusion", lambda e: xml.texts(e, "inclusion"))
        rules = by("entrytype", "transliteration", lambda e: xml.children(e, "translit"))
        self.transliterations = {key: (*map(Transliteration, e),) for key, e in rules.items()}

    def excludes(self, entry_type: str, field: str) -> bool:
        return field in self.exclusions.get(entry_type, ()) or (
            field in self.exclusions.get("*", ())
            and field not in self.inclusions.get(entry_type, ())
        )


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
    is_literal = None if is_open else xml.is_set(element, "literal")
    return SortItem(xml.text(element), is_literal, cut("substring"), cut("pad"))
