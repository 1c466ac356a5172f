"""The repair stage: mend what exports get wrong, before the source maps see a record."""

import dataclasses
from collections.abc import Callable, Iterator

from biberstream.stream.adapters import item_stage, optional
from biberstream.stream.diagnostics import Diagnostic
from biberstream.stream.records import Database, Draft, Editing
from biberstream.stream.stage import Kind, Run, Stage


def repair() -> Stage:
    """Mend each record that is selected, and log every change."""
    return item_stage("repair", Kind.RECORDS, Kind.RECORDS, _start)


def repair_if_asked() -> Stage:
    return optional(repair(), lambda run: run.settings.options.repair)


def _start(run: Run) -> Callable[[Database], Database]:
    # Every run lists this stage, and few use it.
    from biberstream.stream.mends import Mender, month_number, repair_notice

    mender = Mender(run.settings)
    told: set[Diagnostic] = set()

    def mend(draft: Draft) -> Iterator[tuple[str, str]]:
        fields = draft.fields
        for name, text in fields.items():
            if not text and name.endswith("month"):
                macros = _macros_in(draft, name)
                if len(macros) == 1 and (number := month_number(macros[0])):
                    fields[name] = str(number)
                    yield name, f"numbered the month, '{macros[0]}' is now '{number}'"
            else:
                fields[name], changes = mender.mend(name, text)
                yield from ((name, change) for change in changes)
        for move in list(mender.moves(fields)):
            for name in move.old:
                del fields[name]
            fields.update(move.new)
            yield move.old[0], str(move)

    def edit(draft: Draft, editing: Editing) -> bool:
        # Other formats have their own drafts and fields, and escape their text themselves.
        if type(draft) is Draft:
            for field, change in mend(draft):
                notice = repair_notice(field, draft.key, change, draft.record.locate(field))
                if notice not in told:  # Each section reads the record anew.
                    told.add(notice)
                    editing.report.add(notice)
        return True

    return lambda database: dataclasses.replace(database, edits=(*database.edits, edit))


def _macros_in(draft: Draft, field: str) -> list[str]:
    """An undefined macro leaves no text, but a record of a format with macros knows its name."""
    macros_in = getattr(draft.record, "macros_in", None)
    return macros_in(field) if macros_in else []
