"""The templates for labels, for name hashes and for telling names apart."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.lazy import Struct
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import Name, NamePart
from biberstream.stream.settings.style import OptionValues
from biberstream.stream.text import xml
from biberstream.stream.text.xml import Element

T = TypeVar("T")


class UniquePart:
    """A name part in a `uniquenametemplate`."""

    def __init__(self, element: Element) -> None:
        self.kind = xml.text(element)
        self.is_base = xml.is_set(element, "base")
        self.optional = xml.is_set(element, "use")
        """Whether an option such as `useprefix` decides if it counts."""
        self.disambiguation = element.get("disambiguation")

    def is_used(self, options: OptionValues) -> bool:
        return not self.optional or bool(options.get("use" + self.kind))


class LabelNamePart:
    """A name part in a `labelalphanametemplate`."""

    def __init__(self, element: Element) -> None:
        self.kind = xml.text(element)
        self.optional = xml.is_set(element, "use")
        self.leading = xml.is_set(element, "pre")
        """Whether it comes before the main parts, and is not counted in their width."""
        self.compound = xml.is_set(element, "substring_compound")
        self.width = xml.number(element, "substring_width")
        self.side = element.get("substring_side")


class CountRange(Struct):
    """A range of counts. A missing end is open."""

    first: int | None
    last: int | None
    to_visible: bool = False
    """Whether it ends at the last name that a label shows."""

    def holds(self, count: int) -> bool:
        return (self.first or 0) <= count and (self.last is None or count <= self.last)


class LabelPart:
    """A field or literal in a `labelalphatemplate`."""

    def __init__(self, element: Element) -> None:
        self.value = xml.text(element)
        self.final = xml.is_set(element, "final")
        width = element.get("substring_width")
        self.varying = width if width in ("v", "vf", "l") else None
        """How the width is chosen to make labels distinct."""
        is_fixed = width is not None and not self.varying
        self.width = xml.number(element, "substring_width") or 1 if is_fixed else None
        self.max_width = xml.number(element, "substring_width_max")
        self.threshold = xml.number(element, "substring_fixed_threshold") or 1
        self.side = element.get("substring_side")
        self.pad_char = element.get("pad_char")
        self.pad_left = element.get("pad_side") == "left"
        self.uppercase = xml.is_set(element, "uppercase")
        self.lowercase = xml.is_set(element, "lowercase")
        self.if_names = _read_span(element, "ifnames", from_one=False)
        self.names = _read_span(element, "names", from_one=True)
        self.name_separator = element.get("namessep", "")
        self.omit_others = xml.is_set(element, "noalphaothers")
        self.compound = xml.is_set(element, "compound")
        """Whether the width is that of each word."""


class Labelling:
    def __init__(self, roots: Sequence[Element]) -> None:
        def by_name(tag: str, read: Callable[[Element], T]) -> dict[str, tuple[T, ...]]:
            return {
                template.get("name", "global"): tuple(map(read, xml.ordered(template, "namepart")))
                for template in xml.below(roots, tag)
            }

        self.labels = {
            template.get("type", "global").lower(): tuple(
                tuple(map(LabelPart, xml.children(element, "labelpart")))
                for element in xml.ordered(template, "labelelement")
            )
            for template in xml.below(roots, "labelalphatemplate")
        }
        """By entry type, or `global`. Each element is the first of its parts that gives text."""
        self.label_names = by_name("labelalphanametemplate", LabelNamePart)
        self.unique_names = by_name("uniquenametemplate", UniquePart)
        hashed = by_name("namehashtemplate", lambda e: (xml.text(e), e.get("hashscope", "")))
        self.name_hashes = {name: {k: v.lower() for k, v in each} for name, each in hashed.items()}
        """For each name part, `full` or `init`."""
        scopes = xml.below(xml.below(roots, "extradatespec")[-1:], "scope")
        self.extradate = tuple(tuple(map(xml.text, xml.ordered(each, "field"))) for each in scopes)
        """The scopes of `extradate`. Each is the first of its fields that an entry has."""


def base_parts(name: Name, template: Iterable[UniquePart], options: OptionValues) -> list[NamePart]:
    """Return the parts that make the base of a name: what is always shown."""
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


def _read_span(element: Element, attribute: str, *, from_one: bool) -> CountRange | None:
    """Read `2`, `2-`, `-3`, `2-3` or `2-+`. If `from_one`, a single number is an upper bound."""
    text = element.get(attribute)
    if not text:
        return None
    dashes = text.replace("–", "-").replace("—", "-")
    first, dash, last = (side.strip() for side in dashes.rpartition("-"))
    first = first.rstrip("-").rstrip()
    if not all(side.isdecimal() for side in (first, "" if last == "+" else last) if side):
        message = f"'{attribute}' must be a number or a range such as 2-3, not '{text}'"
        raise BiberstreamError("bad-setting", message, xml.locate(element))
    end = int(last) if last.isdecimal() else None
    start = int(first) if first else None if dash or from_one else end
    return CountRange(start, end, to_visible=last == "+")
