"""Patterns for the text that sorting, initials, labels and name comparison pass over."""

from collections.abc import Mapping, Sequence

from biberstream.stream.settings.dialect import Dialect
from biberstream.stream.text import xml
from biberstream.stream.text.patterns import Omission, Pattern
from biberstream.stream.text.patterns.standard import STANDARD_OMISSIONS
from biberstream.stream.text.xml import Element

_NAMES = """afterword annotator author bookauthor commentator editor editora editorb editorc
    foreword holder introduction namea nameb namec shortauthor shorteditor translator"""
_TITLES = "booktitle eventtitle issuetitle journaltitle maintitle origtitle title"
_OLDER_SETS = {"setnames": _NAMES, "type_name": _NAMES, "type_names": _NAMES, "type_title": _TITLES}


class Omissions:
    def __init__(
        self, roots: Sequence[Element], field_sets: Mapping[str, Sequence[str]], dialect: Dialect
    ) -> None:
        def by_field(kind: str) -> dict[str, tuple[Omission, ...]]:
            patterns: dict[str, tuple[Omission, ...]] = {}
            rules = _rules_of(roots, kind)
            exempt = {scope for scope, _ in rules if dialect.field_nosort_prevails}
            for scope, pattern in rules:
                members = field_sets.get(scope) or _OLDER_SETS.get(scope, "").split()
                for name in {scope} | set(members) - exempt:
                    patterns[name] = (*patterns.get(name, ()), pattern)
            return patterns

        self.in_sorting = by_field("nosort")
        self.in_name_comparison = by_field("nonamestring")
        self.in_initials = tuple(pattern for _, pattern in _rules_of(roots, "noinit"))
        self.in_labels = tuple(pattern for _, pattern in _rules_of(roots, "nolabel"))
        self.in_label_width = tuple(p for _, p in _read_rules(roots, "nolabelwidthcount") or ())


def _rules_of(roots: Sequence[Element], kind: str) -> Sequence[tuple[str, Omission]]:
    rules = _read_rules(roots, kind)
    return STANDARD_OMISSIONS.get(kind, ()) if rules is None else rules


def _read_rules(roots: Sequence[Element], kind: str) -> list[tuple[str, Pattern]] | None:
    """Return the scope and pattern of each rule in the last file that has any."""
    for root in reversed(roots):
        # A control file has <nosorts><nosort field>; a configuration, <nosort><option name>.
        rules = xml.below([root], kind + "s", kind) or xml.below([root], kind, "option")
        if rules or xml.below([root], kind):
            scopes = [(rule.get("field") or rule.get("name") or "").casefold() for rule in rules]
            patterns = [Pattern(xml.required(rule, "value"), at=xml.locate(rule)) for rule in rules]
            return list(zip(scopes, patterns, strict=True))
    return None
