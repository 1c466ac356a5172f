"""`--repair` on a file: apply the fixes of the findings, until there is none left."""

from collections.abc import Sequence

from biberstream.stages.repair.repairer import Remark, is_ruled_out
from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.rules import REPAIR_RULE_MODULES
from biberstream.stream.bib.file import BibFile
from biberstream.stream.settings import Settings
from biberstream.tools.check.fixes import Fixes
from biberstream.tools.check.places import ignored_at
from biberstream.tools.check.spellings import spelling_findings
from biberstream.tools.check.written import FileChecker


def repaired(file: BibFile, settings: Settings, report: Reporter) -> BibFile:
    """Nothing but the faults changes. The log has the lines of the file as it was given."""
    first_seen: dict[tuple[str | None, str], Location | None] = {}
    fixes = Fixes()
    while True:
        observed = FileChecker(file, settings, REPAIR_RULE_MODULES).observe()
        is_first = not fixes.files
        fixed = set(fixes.apply(found.finding for found in observed))
        for finding, remark, *_ in observed:
            first = first_seen.setdefault((finding.key, finding.field), finding.at)
            at = finding.at if is_first else first
            if remark and at and (finding in fixed or not fixed):
                report.add(remark.about(finding.field, finding.key, at))
        if not fixed:
            return file
        file = fixes.files[file.path]


def respelled(files: Sequence[BibFile], settings: Settings, report: Reporter) -> list[BibFile]:
    """Return the files of a library with one spelling for each journal and publisher."""
    fixes = Fixes()
    found = (f for f in spelling_findings(files, settings) if not is_ruled_out(f.rule, settings))
    for finding in fixes.apply(each for each in found if each.rule not in ignored_at(each.place)):
        if at := finding.at:
            report.add(Remark("repair", finding.problem).about(finding.field, finding.key, at))
    return [fixes.files.get(file.path, file) for file in files]
