"""The repair stage: mend what exports get wrong, before the source maps see a record."""

from collections.abc import Callable

from biberstream.stream.base.diagnostics import Diagnostic
from biberstream.stream.model.records import Database, Draft, Edit, Editing
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage, optional


def repair() -> Stage:
    """Mend each record that is selected, and log every change."""
    return item_stage("repair", Kind.RECORDS, Kind.RECORDS, _start).as_builtin(Builtin.REPAIR)


def repair_if_asked() -> Stage:
    return optional(repair(), lambda run: run.settings.options.repair)


def _start(run: Run) -> Callable[[Database], Database]:
    # Every run lists this stage, and few use it.
    from biberstream.stages.repair.mender import Mender

    mender = Mender(run.settings, for_file=run.settings.goal.is_stored)
    told: set[Diagnostic] = set()

    def add_edit(database: Database) -> Database:
        is_misread = any(d.rule == "input-encoding" for d in database.held.diagnostics)

        def edit(draft: Draft, editing: Editing) -> bool:
            # Other formats have their own drafts and fields, and escape their text themselves.
            if type(draft) is Draft:
                for field, remark in mender.mend_draft(draft, is_misread=is_misread):
                    notice = remark.about(field, draft.key, draft.record.locate(field))
                    if notice not in told:  # Each section reads the record anew.
                        told.add(notice)
                        editing.report.add(notice)
            return True

        return database.with_edits(last=[Edit("a repair", edit)])

    return add_edit
