"""The templates for labels, for name hashes and for telling names apart."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import Name, NamePart
from biberstream.stream.settings.style import OptionValues
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

T = TypeVar("T")


class UniquePart(NamedTuple):
    """A name part in a `uniquenametemplate`."""

    kind: str
    is_base: bool
    optional: bool
    """Whether an option such as `useprefix` decides if it counts."""
    disambiguation: str | None

    def is_used(self, options: OptionValues) -> bool:
        return not self.optional or bool(options.get("use" + self.kind))


class LabelNamePart(NamedTuple):
    """A name part in a `labelalphanametemplate`."""

    kind: str
    optional: bool
    leading: bool
    """Whether it comes before the main parts, and is not counted in their width."""
    compound: bool
    width: int | None
    side: str | None


class Span(NamedTuple):
    """A range of counts. A missing end is open."""

    first: int | None
    last: int | None
    to_visible: bool = False
    """Whether it ends at the last name that a label shows."""

    def holds(self, count: int) -> bool:
        return (self.first or 0) <= count and (self.last is None or count <= self.last)


class LabelPart(NamedTuple):
    """A field or literal in a `labelalphatemplate`."""

    value: str
    final: bool = False
    width: int | None = None
    varying: str | None = None
    """`v`, `vf` or `l`: how the width is chosen to make labels distinct."""
    max_width: int | None = None
    threshold: int = 1
    side: str | None = None
    pad_char: str | None = None
    pad_left: bool = False
    uppercase: bool = False
    lowercase: bool = False
    if_names: Span | None = None
    names: Span | None = None
    name_separator: str = ""
    omit_others: bool = False
    compound: bool = False
    """Whether the width is that of each word."""


LabelTemplate = tuple[tuple[LabelPart, ...], ...]
"""The elements of a label. Each is the first of its parts that gives any text."""


class Labelling(NamedTuple):
    labels: Mapping[str, LabelTemplate]
    """By entry type, or `global`. The next three are by name."""
    label_names: Mapping[str, tuple[LabelNamePart, ...]]
    unique_names: Mapping[str, tuple[UniquePart, ...]]
    name_hashes: Mapping[str, Mapping[str, str]]
    """For each name part, `full` or `init`."""
    extradate: tuple[tuple[str, ...], ...]
    """The scopes of `extradate`. Each is the first of its fields that an entry has."""


def base_parts(name: Name, template: Iterable[UniquePart], options: OptionValues) -> list[NamePart]:
    """Give the parts that make the base of a name: what is always shown."""
    found = (name.part(p.kind) for p in template if p.is_base and p.is_used(options))
    return [part for part in found if part]


def find_template(
    templates: Mapping[str, T], name: str, kind: str, entry: Entry | None = None
) -> T:
    if name not in templates:
        known = ", ".join(sorted(templates)) or "none"
        message = f"There is no {kind} template called '{name}'; those declared are: {known}"
        raise BiberstreamError("unknown-template", message, entry.locate() if entry else None)
    return templates[name]


def read_labelling(roots: Iterable[Element]) -> Labelling:
    roots = list(roots)

    def every(tag: str) -> list[Element]:
        return [element for root in roots for element in xml.children(root, tag)]

    def name_parts(tag: str) -> Iterable[tuple[str, list[Element]]]:
        return ((e.get("name", "global"), xml.ordered(e, "namepart")) for e in every(tag))

    return Labelling(
        {e.get("type", "global").lower(): _read_label(e) for e in every("labelalphatemplate")},
        {n: tuple(map(_read_label_name, ps)) for n, ps in name_parts("labelalphanametemplate")},
        {n: tuple(map(_read_unique_part, ps)) for n, ps in name_parts("uniquenametemplate")},
        {
            name: {xml.text(part): part.get("hashscope", "").lower() for part in parts}
            for name, parts in name_parts("namehashtemplate")
        },
        tuple(
            tuple(map(xml.text, xml.ordered(scope, "field")))
            for spec in every("extradatespec")[-1:]
            for scope in xml.children(spec, "scope")
        ),
    )


def _is_set(element: Element, attribute: str) -> bool:
    return bool(xml.flag(element, attribute))


def _read_unique_part(element: Element) -> UniquePart:
    return UniquePart(
        xml.text(element),
        is_base=_is_set(element, "base"),
        optional=_is_set(element, "use"),
        disambiguation=element.get("disambiguation"),
    )


def _read_label_name(element: Element) -> LabelNamePart:
    return LabelNamePart(
        xml.text(element),
        optional=_is_set(element, "use"),
        leading=_is_set(element, "pre"),
        compound=_is_set(element, "substring_compound"),
        width=xml.number(element, "substring_width"),
        side=element.get("substring_side"),
    )


def _read_label(template: Element) -> LabelTemplate:
    return tuple(
        tuple(map(_read_label_part, xml.children(element, "labelpart")))
        for element in xml.ordered(template, "labelelement")
    )


def _read_label_part(element: Element) -> LabelPart:
    width = element.get("substring_width")
    varying = width if width in ("v", "vf", "l") else None
    return LabelPart(
        xml.text(element),
        final=_is_set(element, "final"),
        width=None if varying or width is None else xml.number(element, "substring_width") or 1,
        varying=varying,
        max_width=xml.number(element, "substring_width_max"),
        threshold=xml.number(element, "substring_fixed_threshold") or 1,
        side=element.get("substring_side"),
        pad_char=element.get("pad_char"),
        pad_left=element.get("pad_side") == "left",
        uppercase=_is_set(element, "uppercase"),
        lowercase=_is_set(element, "lowercase"),
        if_names=_read_span(element, "ifnames", from_one=False),
        names=_read_span(element, "names", from_one=True),
        name_separator=element.get("namessep", ""),
        omit_others=_is_set(element, "noalphaothers"),
        compound=_is_set(element, "compound"),
    )


def _read_span(element: Element, attribute: str, *, from_one: bool) -> Span | None:
    """Read `2`, `2-`, `-3`, `2-3` or `2-+`. If `from_one`, a single number is an upper bound."""
    text = element.get(attribute)
    if not text:
        return None
    found = re.fullmatch(r"\s*(?:(\d*)\s*([-–—]+))?\s*(\d*|\+)\s*", text)
    if not found:
        message = f"'{attribute}' must be a number or a range such as 2-3, not '{text}'"
        raise BiberstreamError("bad-setting", message, xml.locate(element))
    first, dash, last = found.groups()
    end = int(last) if last.isdecimal() else None
    start = int(first) if first else None if dash or from_one else end
    return Span(start, end, to_visible=last == "+")
