"""Patterns for the text that sorting, initials, labels and name comparison pass over."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from biberstream.stream import xml
from biberstream.stream.patterns import Pattern
from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.xml import Element

_AYN_OR_QUOTE = r"[\x{2bf}\x{2018}]"
_DEFAULTS = {
    # A two-letter article and its hyphen, as in al-Hasan.
    "nosort": [("setnames", r"\A\p{L}{2}\p{Pd}(?=\S)"), ("setnames", _AYN_OR_QUOTE)],
    "noinit": [("", r"\b\p{Ll}{2}\p{Pd}(?=\S)"), ("", _AYN_OR_QUOTE)],
    # Symbols, control characters, and all punctuation but dashes.
    "nolabel": [("", r"[\p{Pc}\p{Ps}\p{Pe}\p{Pi}\p{Pf}\p{Po}\p{S}\p{C}]+")],
}

_NAMES = """afterword annotator author bookauthor commentator editor editora editorb editorc
    foreword holder introduction namea nameb namec shortauthor shorteditor translator"""
_TITLES = "booktitle eventtitle issuetitle journaltitle maintitle origtitle title"
_OLDER_SETS = {"type_name": _NAMES, "type_names": _NAMES, "type_title": _TITLES}


class Omissions(NamedTuple):
    in_sorting: Mapping[str, tuple[Pattern, ...]]
    """By field; likewise the next."""
    in_name_comparison: Mapping[str, tuple[Pattern, ...]]
    in_initials: tuple[Pattern, ...]
    in_labels: tuple[Pattern, ...]
    in_label_width: tuple[Pattern, ...]


def omit(patterns: Iterable[Pattern], text: str) -> str:
    for pattern in patterns:
        text = pattern.remove(text)
    return text


def read_omissions(
    roots: Sequence[Element], field_sets: Mapping[str, Sequence[str]], dialect: Dialect
) -> Omissions:
    def by_field(kind: str) -> dict[str, tuple[Pattern, ...]]:
        patterns: dict[str, tuple[Pattern, ...]] = {}
        rules = _read_rules(roots, kind)
        exempt = {scope for scope, _ in rules if dialect.field_nosort_prevails}
        for scope, pattern in rules:
            members = field_sets.get(scope) or _OLDER_SETS.get(scope, "").split()
            for name in {scope} | set(members) - exempt:
                patterns[name] = (*patterns.get(name, ()), pattern)
        return patterns

    def everywhere(kind: str) -> tuple[Pattern, ...]:
        return tuple(pattern for _, pattern in _read_rules(roots, kind))

    return Omissions(
        by_field("nosort"),
        by_field("nonamestring"),
        everywhere("noinit"),
        everywhere("nolabel"),
        everywhere("nolabelwidthcount"),
    )


def _read_rules(roots: Sequence[Element], kind: str) -> list[tuple[str, Pattern]]:
    """Give the scope and pattern of each rule in the last file that has any."""
    for root in reversed(roots):
        # A control file has <nosorts><nosort field>; a configuration, <nosort><option name>.
        in_control = [r for g in xml.children(root, kind + "s") for r in xml.children(g, kind)]
        groups = list(xml.children(root, kind))
        if in_control or groups:
            return [
                (
                    (rule.get("field") or rule.get("name") or "").casefold(),
                    Pattern(xml.required(rule, "value"), at=xml.locate(rule)),
                )
                for rule in in_control or [r for g in groups for r in xml.children(g, "option")]
            ]
    return [(scope, Pattern(source)) for scope, source in _DEFAULTS.get(kind, ())]
