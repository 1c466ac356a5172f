"""biblatex's own options, and the scopes at which each may be set."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Self

from biberstream.stream.base.lazy import Struct, lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.names import Name, NameList, ScopedOptions
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.text import xml
from biberstream.stream.text.tex import split_commas
from biberstream.stream.text.xml import Element

OptionValues = Mapping[str, Any]
"""Options by name: booleans, integers, text, or for a `…spec` a tuple of `FieldChoice`."""


class FieldChoice(NamedTuple):
    """One candidate in a list such as `labeldatespec`."""

    value: str
    is_literal: bool = False


class OptionSpec:
    def __init__(self, name: str, element: Element) -> None:
        # An option that the stages rely on has the type of its fallback, whatever a file says.
        declared = _DATATYPES.get(type(_FALLBACKS.get(name))) or element.get("datatype")
        self.datatype = declared.lower() if declared else "undeclared"
        self.written = xml.is_set(element, "backendout")
        """Whether biblatex wants it back in the `.bbl`."""
        implied = element.get("backendin")
        self.stands_for = split_commas(implied) if implied else ()
        """For a shorthand such as `dataonly`, the options that it sets: `name` or `name=value`."""
        self._numbered = element.get("numbered")
        """The values that older versions give as 0, 1, 2 and so on."""

    def convert(self, text: str) -> bool | int | str | None:
        if self._numbered:
            by_number = {str(number): value for number, value in enumerate(self._numbered.split())}
            return by_number.get("1" if text == "true" else text, text)
        if self.datatype == "boolean":
            return _BOOLEANS.get(text.lower())
        if self.datatype == "integer":
            number = _LEADING_NUMBER.match(text)
            return number and (int(text) if number[0] == text else _Remarked(number[0], text))
        return _BOOLEANS.get(text, text) if self.datatype == "undeclared" else text


# What holds where a control file is too old to say.
_FALLBACKS: OptionValues = {
    **dict.fromkeys(("maxcitenames", "maxbibnames", "maxsortnames", "maxalphanames"), 100),
    **dict.fromkeys(("mincitenames", "minbibnames", "minsortnames", "minalphanames"), 100),
    **dict.fromkeys(("maxitems", "minitems"), 100),
    **dict.fromkeys(("useauthor", "useeditor", "usetranslator"), True),
    **dict.fromkeys(("uniquename", "uniquelist"), "false"),
    **dict.fromkeys(("labelnamespec", "labeltitlespec", "labeldatespec"), ()),
    "extradatecontext": (FieldChoice("labelname"),),
    "gregorianstart": "1582-10-15",
    "sortlocale": "en_US",
    "sortingtemplatename": "tool",
}
_SCOPES = ("GLOBAL", "ENTRYTYPE", "ENTRY", "NAMELIST", "NAME")
_DATATYPES: dict[type, str] = {int: "integer", bool: "boolean", str: "string", tuple: "xml"}
_LEADING_NUMBER = re.compile(r"[0-9]{1,18}")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_OWN_SWITCH = lazy_pattern(
    r"(?:use|skip|label|unique|no)\w+|\w+inits|(?:date)?abbrev(?:iate)?|clearlang|singletitle"
    r"|isbn|url|doi|eprint|related|subentry|bibtexcaseprotection"
)
"""The boolean options of biblatex itself. Any value but true or false would stop LaTeX."""


class Style(Struct):
    """The options of the document and of each entry type. Later declarations prevail."""

    def __init__(self, roots: Iterable[Element]) -> None:
        self.scopes: dict[str, dict[str, OptionSpec]] = {scope: {} for scope in _SCOPES}
        values = defaultdict[str, dict[str, Any]](dict, {"global": dict(_FALLBACKS)})
        for root in roots:
            for element in xml.children(root, "optionscope"):
                specs = {
                    name: OptionSpec(name, option)
                    for option in xml.children(element, "option")
                    for name in (option.text or "").split()
                }
                for scope in xml.required(element, "type").split():
                    self.scopes.setdefault(scope, {}).update(specs)
            for group in xml.children(root, "options"):
                if group.get("component") == "biblatex":
                    values[group.get("type", "global").lower()].update(self._read_options(group))
            for presort in xml.children(root, "presort"):
                values[presort.get("type", "global").lower()]["presort"] = xml.text(presort)
        self.everywhere: OptionValues = values.pop("global")
        # Most types only repeat the document's options. Sharing those lets stages share their work.
        self._by_type = {
            name: {**self.everywhere, **own}
            for name, own in values.items()
            if not own.items() <= self.everywhere.items()
        }

    def of_type(self, entry_type: str) -> OptionValues:
        """Return a type's options. For labels and uniqueness tests, biber ignores an entry's."""
        return self._by_type.get(entry_type, self.everywhere)

    def of(self, entry: Entry) -> OptionValues:
        options = self._by_type.get(entry.type, self.everywhere)
        return {**options, **entry.options} if entry.options else options

    def allows(self, options: OptionValues, name_field: str) -> bool:
        """Whether no option such as `useeditor` rules a name field out."""
        option = "use" + name_field
        return bool(options.get(option, option not in self.scopes["GLOBAL"]))

    def switches_of(self, name_parts: Iterable[str]) -> list[str]:
        """Return the options, such as `useprefix`, that say whether a part of a name counts."""
        declared = {"useprefix"}.union(*self.scopes.values())
        return [f"use{part}" for part in name_parts if f"use{part}" in declared]

    def expand(self, scope: str, name: str, text: str) -> Iterator[tuple[str, Any]]:
        """Yield the options that `name=text` sets at one scope, if it may be set there."""
        specs = self.scopes[scope]
        if name not in specs:
            return
        for target in specs[name].stands_for or (name,):
            target, _, fixed = target.partition("=")
            if target not in specs:
                continue
            value = specs[target].convert(fixed or text)
            if fixed and not _BOOLEANS.get(text.lower()):
                # Switching a shorthand off reverses its switches, and leaves the rest alone.
                value = not value if specs[target].datatype == "boolean" else None
            elif value is None and specs[target].datatype == "boolean":
                # biblatex calls an option boolean if a style declares it without a type.
                value = None if _OWN_SWITCH.fullmatch(target) else text
            if value is not None:
                yield target, value

    def read_entry_options(self, settings: Iterable[str]) -> dict[str, Any]:
        """Read the items of an `options` field."""
        options: dict[str, Any] = {}
        for setting in settings:
            name, _, text = setting.partition("=")
            options.update(self.expand("ENTRY", name.strip(), text.strip() or "1"))
        return options

    def _read_options(self, group: Element) -> Iterator[tuple[str, Any]]:
        for option in xml.children(group, "option"):
            for name in xml.child_text(option, "key").split():
                spec = self.scopes["GLOBAL"].get(name) or OptionSpec(name, option)
                if option.get("type") == "multivalued" or isinstance(_FALLBACKS.get(name), tuple):
                    yield name, tuple(c for v in xml.ordered(option, "value") for c in _choices(v))
                elif (value := spec.convert(xml.child_text(option, "value"))) is not None:
                    yield name, value


def _choices(value: Element) -> Iterable[FieldChoice]:
    if value.get("type") == "string":
        return [FieldChoice(xml.text(value), is_literal=True)]
    return map(FieldChoice, xml.text(value).split())


class _Remarked(int):
    """A number with more text after it. We go by the number, and biblatex is given all of it."""

    text: str

    def __new__(cls, digits: str, text: str) -> Self:
        number = super().__new__(cls, digits)
        number.text = text
        return number

    def __str__(self) -> str:
        return self.text


def narrowed(options: OptionValues, own: ScopedOptions) -> OptionValues:
    """Return the options, overridden by those of a name or a name list."""
    return {**options, **dict(own)} if own else options


def with_options(names: NameList, options: OptionValues) -> Iterator[tuple[Name, OptionValues]]:
    """Yield each name with its options. As in biber, a name's own hold for those after it too."""
    if names.options:
        options = narrowed(options, names.options)
    for name in names.names:
        if name.options:
            options = narrowed(options, name.options)
        yield name, options


def limits_for(names: NameList, options: OptionValues, dialect: Dialect) -> OptionValues:
    """Return the options that decide how many of some names are visible."""
    if names.more and dialect.others_shorten_lists:
        return {**options, **{f"max{use}names": 0 for use in ("cite", "bib", "sort", "alpha")}}
    return options


def spell_option(name: str, value: object) -> str:
    """Write an option as biblatex reads it."""
    return f"{name}={str(value).lower() if isinstance(value, bool) else value!s}"
