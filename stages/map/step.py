"""One step of a source map, compiled: the actions that its settings ask for, in their order."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from biberstream.stages.map import actions
from biberstream.stages.map.actions import Scope
from biberstream.stream.settings.maps import MapStep


class Clause(NamedTuple):
    """One part of a step. If it fails, the rest of the step is skipped."""

    run: Callable[[Scope], bool]
    ends_map: bool = False
    """Whether failing also skips the rest of the map."""


class Step(NamedTuple):
    clauses: tuple[Clause, ...]
    final: bool
    drops_entry: bool
    # Most steps concern a field or type that the entry lacks, and these show it at once.
    needs_field: str | None
    needs_type: str | None


def compile_step(step: MapStep, *, overwrite: bool) -> Step:
    given = step.settings
    is_direct = not given.keys() & {"entry_new", "entry_clone", "entrytarget"}
    source = fold_field(given.get("field_source", ""))
    return Step(
        tuple(_clauses(step, overwrite)),
        step.is_set("final"),
        step.is_set("entry_null"),
        source
        if is_direct and source not in ("", "entrykey") and "type_source" not in given
        else None,
        given.get("type_source", "").casefold() or None if is_direct else None,
    )


def fold_field(name: str) -> str:
    """Field names have no case, but a path into an XML record does."""
    return name if "/" in name or "[" in name else name.casefold()


def _clauses(step: MapStep, overwrite: bool) -> Iterator[Clause]:
    given, final = step.settings, step.is_set("final")
    if given.get("entry_new") or given.get("entry_clone"):
        yield Clause(actions.create(step))
    if given.get("entrytarget"):
        yield Clause(actions.aim(step))
    if given.get("type_source"):
        yield Clause(actions.retype(given["type_source"], given.get("type_target", "")), final)
    if absent := fold_field(given.get("notfield", "")):
        yield Clause(lambda scope: absent not in scope.target.fields, final)
    for name, test in actions.CITATION_TESTS.items():
        if step.is_set(name):
            yield Clause(actions.citation_test(test), final)
    if source := fold_field(given.get("field_source", "")):
        yield Clause(actions.read_source(source, given.get("field_label", source)), final)
        yield from _on_source(step, source, overwrite)
    if field := fold_field(given.get("field_set", "")):
        if step.is_set("warn"):
            yield Clause(actions.warn_of_conflict(field, overwrite))
        yield Clause(actions.set_field(step, field, overwrite), final)


def _on_source(step: MapStep, source: str, overwrite: bool) -> Iterator[Clause]:
    given = step.settings
    is_editable = source != "entrykey"
    if options := given.get("matchesi") or given.get("matches"):
        yield Clause(
            actions.look_up(source, options, given.get("replace", ""), "matchesi" in given)
        )
    if kind := next(
        (k for k in ("matchi", "notmatchi", "notmatch", "match") if given.get(k)), None
    ):
        if "replace" not in given:
            yield Clause(actions.match(step, kind), step.is_set("final"))
        else:
            yield Clause(actions.replace(step, kind, source) if is_editable else actions.fail)
    if target := fold_field(given.get("field_target", "")):
        if step.is_set("warn"):
            yield Clause(actions.warn_of_conflict(target, overwrite))
        yield Clause(actions.rename(source, target, overwrite) if is_editable else actions.fail)
