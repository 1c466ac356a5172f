"""The check stage: find the faults that no other stage has reason to notice."""

from biberstream.stream.base.hints import Hints
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Section
from biberstream.stream.stage import Builtin, Run, Stage, section_stage
from biberstream.tools.check.duplicates import find_duplicates
from biberstream.tools.check.findings import Findings
from biberstream.tools.check.identifiers import find_bad_identifiers
from biberstream.tools.check.model import find_model_faults, find_unknown_names
from biberstream.tools.check.typesetting import (
    find_bare_specials,
    find_misread_names,
    find_unprintable,
)

_CHECKS = (
    find_unknown_names,
    find_model_faults,
    find_bad_identifiers,
    find_misread_names,
    find_bare_specials,
    find_unprintable,
    find_duplicates,
)


def check() -> Stage:
    """A barrier, since any two entries may be the same work. It changes nothing."""
    return section_stage("check", _check_section)._replace(follows=(Builtin.RESOLVE,))


def _check_section(entries: list[Entry], section: Section, run: Run) -> list[Entry]:
    findings = Findings(entries, run)
    originals = [entry for entry in entries if not entry.cloned_from]
    for find in _CHECKS:
        find(originals, findings)
    if section.plan.citations.everything:
        _find_missing_keys(entries, section, run)
    return entries


def _find_missing_keys(entries: list[Entry], section: Section, run: Run) -> None:
    """Where a section cites everything, selecting passes over them, as biber does."""
    known = {*(entry.key for entry in entries), *section.aliases}
    if missing := [key for key in section.plan.citations.keys if key not in known]:
        vocabulary = Hints(sorted(known))
        for key in missing:
            message = f"I didn't find a database entry for '{key}'{vocabulary.hint(key)}"
            run.report.warn("missing-key", message, key=key)
