"""The steps of a source map, compiled: what each tests and changes, and in which order."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.plan import Citations
from biberstream.stream.model.records import Draft, Editing
from biberstream.stream.settings.maps import MapStep
from biberstream.stream.text.patterns import Pattern, escape

_CAPTURE = lazy_pattern(r"(?<!\\)\$(\d)")
_COMMA = lazy_pattern(r"\s*,\s*")


class Scope:
    """What the steps of one map share while they work on one record."""

    def __init__(self, entry: Draft, editing: Editing) -> None:
        self.entry = entry
        self.editing = editing
        self.original_type = entry.type
        self.target = entry
        """The draft that the current step works on: the entry, or one that a step has created."""
        self.last_field = self.last_value = ""
        self.captures: Sequence[str] = ()

    def fill(self, text: str, quote: Callable[[str], str] = str) -> str:
        """Put what the last match captured in place of `$1`, `$2` and so on."""

        def captured(found: re.Match[str]) -> str:
            return quote("".join(self.captures[int(found[1]) - 1 :][:1]))

        return _CAPTURE.sub(captured, text) if "$" in text else text


class Clause(NamedTuple):
    """One part of a step. If it fails, the rest of the step is skipped."""

    run: Callable[[Scope], bool]
    ends_map: bool = False
    """Whether failing also skips the rest of the map."""


class Step:
    def __init__(self, step: MapStep, *, overwrite: bool) -> None:
        self.clauses = tuple(_clauses(step, overwrite))
        self.final = step.is_set("final")
        self.drops_entry = step.is_set("entry_null")
        # Most steps concern a field or type that the entry lacks, and these show it at once.
        self.needs_field = self.needs_type = None
        given = step.settings
        if not given.keys() & {"entry_new", "entry_clone", "entrytarget"}:
            if "type_source" in given:
                self.needs_type = given["type_source"].casefold()
            else:
                self.needs_field = _needed_field(step)


def _needed_field(step: MapStep) -> str | None:
    source = fold_field(step.settings.get("field_source", ""))
    return None if source in ("", "entrykey") else source


def fold_field(name: str) -> str:
    """Field names have no case, but a path into an XML record does."""
    return name if "/" in name or "[" in name else name.casefold()


def _clauses(step: MapStep, overwrite: bool) -> Iterator[Clause]:
    given, final = step.settings, step.is_set("final")
    if given.get("entry_new") or given.get("entry_clone"):
        yield Clause(_create(step))
    if given.get("entrytarget"):
        yield Clause(_aim(step))
    if given.get("type_source"):
        yield Clause(_retype(given["type_source"], given.get("type_target", "")), final)
    if absent := fold_field(given.get("notfield", "")):
        yield Clause(lambda scope: absent not in scope.target.fields, final)
    for name, test in _CITATION_TESTS.items():
        if step.is_set(name):
            yield Clause(_citation_test(test), final)
    if source := fold_field(given.get("field_source", "")):
        yield Clause(_read_source(source, given.get("field_label", source)), final)
        yield from _on_source(step, source, overwrite)
    if field := fold_field(given.get("field_set", "")):
        if step.is_set("warn"):
            yield Clause(_warn_of_conflict(field, overwrite))
        yield Clause(_set_field(step, field, overwrite), final)


def _on_source(step: MapStep, source: str, overwrite: bool) -> Iterator[Clause]:
    given = step.settings
    is_editable = source != "entrykey"
    if options := given.get("matchesi") or given.get("matches"):
        yield Clause(_look_up(source, options, given.get("replace", ""), "matchesi" in given))
    if kind := next(
        (k for k in ("matchi", "notmatchi", "notmatch", "match") if given.get(k)), None
    ):
        if "replace" not in given:
            yield Clause(_match(step, kind), step.is_set("final"))
        else:
            yield Clause(_replace(step, kind, source) if is_editable else _fail)
    if target := fold_field(given.get("field_target", "")):
        if step.is_set("warn"):
            yield Clause(_warn_of_conflict(target, overwrite))
        yield Clause(_rename(source, target, overwrite) if is_editable else _fail)


def _fail(scope: Scope) -> bool:
    return False


def _warn(scope: Scope, step: MapStep, problem: str) -> bool:
    message = f"Source mapping (key={scope.entry.key}): {problem}, skipping step ..."
    scope.editing.report.warn("bad-map", message, step.at, scope.entry.key)
    return False


def _warn_of_conflict(field: str, overwrite: bool) -> Callable[[Scope], bool]:
    """The aliases of biber 0.9.6 tell when the field that they are to set is there already."""

    def warn(scope: Scope) -> bool:
        draft = scope.target
        if draft.has(field):
            verb = "Overwriting" if overwrite else "Not overwriting"
            message = f"{verb} existing field '{field}' while aliasing in entry '{draft.key}'"
            scope.editing.report.warn(
                "map-conflict", message, draft.record.locate(field), draft.key
            )
        return True

    return warn


def _create(step: MapStep) -> Callable[[Scope], bool]:
    given = step.settings

    def run(scope: Scope) -> bool:
        key = scope.fill(given.get("entry_new") or given["entry_clone"])
        if not given.get("entry_new"):
            if step.is_set("clone_appends_key"):
                key += scope.entry.key
            scope.editing.created[key] = scope.entry.clone(key)
        elif entry_type := given.get("entry_newtype"):
            scope.editing.created[key] = scope.entry.blank(key, entry_type)
        else:
            return _warn(scope, step, f"Missing type for new entry '{key}'")
        if step.is_set("entry_nocite"):
            scope.editing.nocited.add(key)
        return True

    return run


def _aim(step: MapStep) -> Callable[[Scope], bool]:
    def run(scope: Scope) -> bool:
        key = scope.fill(step.settings["entrytarget"])
        if key not in scope.editing.created:
            return _warn(scope, step, f"Dynamically created entry target '{key}' does not exist")
        scope.target = scope.editing.created[key]
        return True

    return run


def _retype(source: str, target: str) -> Callable[[Scope], bool]:
    source, target = source.casefold(), target.casefold()

    def run(scope: Scope) -> bool:
        if scope.target.type != source:
            return False
        scope.original_type, scope.target.type = source, target or source
        return True

    return run


def _is_all_nocited(citations: Citations) -> bool:
    return bool(citations.everything and citations.everything.nocite)


_CITATION_TESTS: Mapping[str, Callable[[Citations, str], bool]] = {
    "entrykey_citedornocited": lambda cited, key: key in cited.keys,
    "entrykey_cited": lambda cited, key: key in cited.keys and not cited.keys[key].nocite,
    "entrykey_nocited": Citations.is_nocited,
    "entrykey_allnocited": lambda cited, key: _is_all_nocited(cited),
    "entrykey_starnocited": lambda cited, key: not (_is_all_nocited(cited) and key in cited.keys),
}


def _citation_test(test: Callable[[Citations, str], bool]) -> Callable[[Scope], bool]:
    return lambda scope: test(scope.editing.citations, scope.entry.key)


def _read_source(field: str, label: str) -> Callable[[Scope], bool]:
    def read(scope: Scope) -> bool:
        value = scope.target.key if field == "entrykey" else scope.target.fields.get(field)
        if value is None:
            return False
        scope.last_field, scope.last_value = label, value
        return True

    return read


def _look_up(field: str, olds: str, news: str, ignore_case: bool) -> Callable[[Scope], bool]:
    fold = str.casefold if ignore_case else str
    keys, values = _COMMA.split(olds), _COMMA.split(news)
    if len(keys) != len(values):
        return _fail
    table = dict(zip(map(fold, keys), values, strict=True))

    def run(scope: Scope) -> bool:
        if (value := table.get(fold(scope.last_value))) is not None:
            scope.target.fields[field] = value
        return True

    return run


def _match(step: MapStep, kind: str) -> Callable[[Scope], bool]:
    source, ignore_case = step.settings[kind], kind.endswith("i")
    fixed = (
        None if _CAPTURE.search(source) else Pattern(source, ignore_case=ignore_case, at=step.at)
    )

    def run(scope: Scope) -> bool:
        pattern = fixed or Pattern(scope.fill(source, escape), ignore_case=ignore_case, at=step.at)
        if kind.startswith("not"):
            scope.captures = () if pattern.matches(scope.last_value) else ("1",)
        else:
            scope.captures = pattern.captures(scope.last_value)
        return bool(scope.captures)

    return run


def _replace(step: MapStep, kind: str, field: str) -> Callable[[Scope], bool]:
    from biberstream.stream.text.patterns.replacement import Replacement

    pattern = Pattern(step.settings[kind], ignore_case=kind.endswith("i"), at=step.at)
    replacement = Replacement(step.settings["replace"])

    def run(scope: Scope) -> bool:
        scope.target.fields[field] = pattern.replace(scope.last_value, replacement)
        return True

    return run


def _rename(source: str, target: str, overwrite: bool) -> Callable[[Scope], bool]:
    def run(scope: Scope) -> bool:
        if target in scope.target.fields and not overwrite:
            return False
        scope.target.rename(source, target)
        return True

    return run


def _set_field(step: MapStep, field: str, overwrite: bool) -> Callable[[Scope], bool]:
    def remove(scope: Scope) -> bool:
        scope.target.fields.pop(field, None)
        return True

    if step.is_set("null"):
        return remove
    is_strict = step.is_set("appendstrict")
    appends = is_strict or step.is_set("append")
    new_value = _new_value(step)

    def run(scope: Scope) -> bool:
        fields = scope.target.fields
        if not overwrite and scope.target.has(field):
            return False
        if (value := new_value(scope)) is not None:
            before = fields.get(field, "") if appends else ""
            fields[field] = "" if is_strict and not before else before + value
        return True

    return run


def _new_value(step: MapStep) -> Callable[[Scope], str | None]:
    if step.is_set("origentrytype"):
        return lambda scope: scope.original_type
    if step.is_set("origfieldval"):
        return lambda scope: scope.last_value or None
    if step.is_set("origfield"):
        return lambda scope: scope.last_field or None
    text = step.settings.get("field_value", "")
    return (lambda scope: text) if step.is_set("verbatim") else lambda scope: scope.fill(text)
