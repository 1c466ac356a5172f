"""One step of a source map: what it tests and changes, and in which order."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.plan import Citations
from biberstream.stream.model.records import Draft, Editing
from biberstream.stream.settings.maps import MapStep, SourceMap
from biberstream.stream.text.patterns import Pattern, escape

if TYPE_CHECKING:
    from regex import Match

_CAPTURE = lazy_pattern(r"(?<!\\)\$(\d)")
_COMMA = lazy_pattern(r"\s*,\s*")
_CITATION_TESTS: Mapping[str, Callable[[Citations, str], bool]] = {
    "entrykey_citedornocited": lambda cited, key: key in cited.keys,
    "entrykey_cited": lambda cited, key: key in cited.keys and not cited.keys[key].nocite,
    "entrykey_nocited": Citations.is_nocited,
    "entrykey_allnocited": lambda cited, key: cited.is_nocited("*"),
    "entrykey_starnocited": lambda cited, key: not (cited.is_nocited("*") and key in cited.keys),
}


class Scope:
    """What the steps of one map share while they work on one record."""

    last_field = last_value = ""
    captures: Sequence[str] = ()

    def __init__(self, entry: Draft, editing: Editing) -> None:
        self.entry = entry
        self.editing = editing
        self.original_type = entry.type

    def fill(self, text: str, quote: Callable[[str], str] = str) -> str:
        """Put what the last match captured in place of `$1`, `$2` and so on."""

        def captured(found: re.Match[str]) -> str:
            return quote("".join(self.captures[int(found[1]) - 1 :][:1]))

        return _CAPTURE.sub(captured, text) if "$" in text else text


class Step:
    def __init__(self, source_map: SourceMap, declared: MapStep) -> None:
        self.declared = declared
        self._overwrite = source_map.overwrite
        self._given = given = declared.settings
        self._switches = set(filter(declared.is_set, given))
        self.final = "final" in self._switches
        self.drops_entry = "entry_null" in self._switches
        self._type = given.get("type_source", "").casefold()
        self._absent, self._source, self._new_name, self._field = (
            fold_field(given.get(name, ""))
            for name in ("notfield", "field_source", "field_target", "field_set")
        )
        self._tests = [_CITATION_TESTS[name] for name in self._switches & _CITATION_TESTS.keys()]
        self._match = next(filter(given.get, ("matchi", "notmatchi", "notmatch", "match")), "")
        self._listed = given.get("matchesi") or given.get("matches", "")
        self._last_pattern: Pattern | None = None
        self._has_target = not given.keys().isdisjoint(("entry_new", "entry_clone", "entrytarget"))
        # Most steps concern a field or type that the entry lacks, and these show it at once.
        self.needs_type = self.needs_field = ""
        if not (self._has_target or self.drops_entry):
            self.needs_type = self._type
            self.needs_field = "" if self._type or self._source == "entrykey" else self._source
        self.only_removes = given.keys() == self._switches == {"field_set", "null"} and self._field

    def run(self, scope: Scope) -> bool:
        """Return False if a test fails in the way that lets a `final` step end its map."""
        given = self._given
        draft = self._target(scope) if self._has_target else scope.entry
        if not draft:
            return True
        if self._type:
            if draft.type != self._type:
                return False
            scope.original_type = self._type
            draft.type = given.get("type_target", "").casefold() or self._type
        if self._absent and self._absent in draft.fields:
            return False
        for test in self._tests:
            if not test(scope.editing.citations, scope.entry.key):
                return False
        if source := self._source:
            value = draft.key if source == "entrykey" else draft.fields.get(source)
            if value is None:
                return False
            scope.last_field, scope.last_value = given.get("field_label", source), value
            if self._listed and not self._look_up(draft, value):
                return True
            if self._match and "replace" in given:
                if source == "entrykey":
                    return True
                pattern = self._pattern(given[self._match])
                draft.fields[source] = pattern.replace(value, self._replacement)
            elif self._match and not self._matches(scope):
                return False
            if new_name := self._new_name:
                if "warn" in self._switches:
                    self._warn_of_conflict(draft, new_name, scope)
                if source == "entrykey" or (not self._overwrite and new_name in draft.fields):
                    return True
                draft.rename(source, new_name)
        return not self._field or self._set(draft, self._field, scope)

    def _target(self, scope: Scope) -> Draft | None:
        """Create the entry that the step asks for, and return the draft that it works on."""
        given, entry, created = self._given, scope.entry, scope.editing.created
        if key := given.get("entry_new") or given.get("entry_clone"):
            key = scope.fill(key)
            if not given.get("entry_new"):
                key += entry.key if "clone_appends_key" in self._switches else ""
                created[key] = entry.clone(key)
            elif entry_type := given.get("entry_newtype"):
                created[key] = entry.blank(key, entry_type)
            else:
                self._warn(scope, f"Missing type for new entry '{key}'")
                return None
            if "entry_nocite" in self._switches:
                scope.editing.nocited.add(key)
        if not given.get("entrytarget"):
            return entry
        if (key := scope.fill(given["entrytarget"])) not in created:
            self._warn(scope, f"Dynamically created entry target '{key}' does not exist")
        return created.get(key)

    def _look_up(self, draft: Draft, value: str) -> bool:
        """Replace a value that `matches` lists. Return whether `replace` lists as many."""
        fold = str.casefold if "matchesi" in self._given else str
        olds, news = _COMMA.split(fold(self._listed)), _COMMA.split(self._given.get("replace", ""))
        if len(olds) == len(news) and fold(value) in olds:
            draft.fields[self._source] = dict(zip(olds, news, strict=True))[fold(value)]
        return len(olds) == len(news)

    def _matches(self, scope: Scope) -> bool:
        pattern = self._pattern(scope.fill(self._given[self._match], escape))
        if self._match.startswith("not"):
            scope.captures = () if pattern.matches(scope.last_value) else ("1",)
        else:
            scope.captures = pattern.captures(scope.last_value)
        return bool(scope.captures)

    def _pattern(self, source: str) -> Pattern:
        if not self._last_pattern or self._last_pattern.source != source:
            ignore_case = self._match.endswith("i")
            self._last_pattern = Pattern(source, ignore_case=ignore_case, at=self.declared.at)
        return self._last_pattern

    @cached_property
    def _replacement(self) -> "Callable[[Match[str]], str]":
        from biberstream.stream.text.patterns.replacement import parse_replacement

        return parse_replacement(self._given["replace"])

    def _set(self, draft: Draft, field: str, scope: Scope) -> bool:
        switches = self._switches
        if "warn" in switches:
            self._warn_of_conflict(draft, field, scope)
        if "null" in switches:
            draft.fields.pop(field, None)
            return True
        if not self._overwrite and draft.has(field):
            return False
        if "origentrytype" in switches:
            value = scope.original_type
        elif "origfieldval" in switches or "origfield" in switches:
            if not (value := scope.last_value if "origfieldval" in switches else scope.last_field):
                return True
        else:
            value = self._given.get("field_value", "")
            value = value if "verbatim" in switches else scope.fill(value)
        before = draft.fields.get(field, "") if switches & {"append", "appendstrict"} else ""
        draft.fields[field] = before + value if before or "appendstrict" not in switches else ""
        return True

    def _warn(self, scope: Scope, problem: str) -> None:
        message = f"Source mapping (key={scope.entry.key}): {problem}, skipping step ..."
        scope.editing.report.warn("bad-map", message, self.declared.at, scope.entry.key)

    def _warn_of_conflict(self, draft: Draft, field: str, scope: Scope) -> None:
        """The aliases of biber 0.9.6 warn if the field that they are to set is there already."""
        if draft.has(field):
            verb = "Overwriting" if self._overwrite else "Not overwriting"
            message = f"{verb} existing field '{field}' while aliasing in entry '{draft.key}'"
            at = draft.record.locate(field)
            scope.editing.report.warn("map-conflict", message, at, draft.key)


def fold_field(name: str) -> str:
    """Field names have no case, but a path into an XML record does."""
    return name if "/" in name or "[" in name else name.casefold()
