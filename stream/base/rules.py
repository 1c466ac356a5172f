"""The rules: the names of all warnings and errors, which never change, and what each means.

A rule that searches for its faults is defined with its search, in one of the `RULE_MODULES`.
A warning that a stage raises itself, such as a missing file, is declared here.
`docs/reference/rules.md` is made from both.
"""

from collections.abc import Iterable, Iterator, Set
from importlib import import_module
from typing import TypeVar, dataclass_transform

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.base.lazy import Struct


@dataclass_transform(eq_default=False, kw_only_default=True)
class Rule(Struct):
    """One kind of finding, which users can switch on or off by its name."""

    name: str
    meaning: str
    is_default: bool = True
    """If not, it waits for `--enable-rule`."""
    explains: tuple[str, ...] = ()
    """The rules whose findings in the same field follow from one of its own."""


R = TypeVar("R", bound=Rule)

REPAIR_RULE_MODULES = {
    "biberstream.stages.repair.markup": "Markup from exports",
    "biberstream.stages.repair.values": "Addresses, numbers and dates",
    "biberstream.stages.repair.typesetting": "Text that stops LaTeX",
    "biberstream.stages.repair.names": "Names",
    "biberstream.stages.repair.style": "Capitals, pages and editions",
    "biberstream.stages.repair.moves": "Values in the wrong field",
}
"""The modules whose rules `--repair` applies, in that order, each with its heading."""
RULE_MODULES = REPAIR_RULE_MODULES | {
    "biberstream.tools.check.values": "Doubtful values",
    "biberstream.tools.check.stray_text": "Stray text",
    "biberstream.tools.check.spellings": "One name in several spellings",
    "biberstream.tools.check.identifiers": "Identifiers",
    "biberstream.tools.check.model": "The data model",
    "biberstream.tools.check.duplicates": "One work under two keys",
    "biberstream.tools.check.citations": "Citations",
    "biberstream.tools.check.blocks": "Between and across entries",
}
"""None is loaded until a run needs its rules."""

_RAISED_BY_STAGES = {
    "Entries": {
        "bad-alias": "A name in `ids` is another entry's key or alias",
        "bad-key": "An entry's key is absent or cannot be cited",
        "date-conflict": "`year` or `month` disagrees with `date`",
        "key-case": "Two keys differ only in case",
        "missing-type": "A biblatexml entry has no type",
    },
    "Links between entries": {
        "ambiguous-link": "A `crossref` names a key that several sources have",
        "broken-xdata": "A reference to an XDATA entry or field cannot be followed",
        "circular-link": "An entry inherits from itself",
        "empty-set": "A set has no members",
        "set-field": "A set has `crossref`, or a member has `entryset`, as early biblatex needed",
    },
    "Sources": {
        "cannot-fetch": "A download failed",
        "cannot-read": "A file exists, but cannot be read",
        "empty-glob": "No file matches a wildcard",
        "empty-source": "A source has no entries",
        "input-encoding": "A file has bytes that are not valid in its encoding",
        "invalid-xml": "A file that was to be validated breaks its schema",
        "limit": "A file, value, wildcard or pattern is past a limit of size or time",
        "lossy-import": "A formula or a name of an exported record could not be carried over",
        "malformed-xml": "A file is not well-formed XML",
        "missing-source": "A source cannot be found",
        "no-source": "No source at all could be read",
        "runaway-value": "Unbalanced braces have left an entry inside another's field",
        "stale-copy": "A download failed, and the cached copy is used",
        "stray-element": "A biblatexml element stands outside any entry",
        "syntax": "A source breaks the syntax of its format; see [recovery](recovery.md)",
        "unknown-entity": "An XML export has an entity with no meaning",
        "wrong-format": "A source is not in the format declared for it",
    },
    "Looking up identifiers": {
        "bad-identifier": "A text is no DOI or other identifier, or LaTeX cannot cite it as a key",
        "incomplete-record": "The record lacks something that the entry needs",
        "missing-from-entry": "The record has a volume, pages or a DOI that the entry lacks",
        "published-preprint": "The entry cites a preprint whose paper has been published",
        "record-mismatch": "The title, first author or year is that of another work",
        "retracted": "The work has been retracted",
        "unknown-identifier": "The service says that there is no such work",
        "unprintable-record": "The record has characters that pdfLaTeX cannot print; they are kept",
        "unverified": "The service gave no record to compare the entry with",
    },
    "Settings": {
        "bad-baseline": "The file given to `--baseline` is none, or is that of a later release",
        "bad-map": "A source map, or a step of one, is passed over",
        "bad-option": "A file gives an option a value that it cannot take",
        "bad-pattern": "A [pattern](configuration.md#patterns) is malformed or refused",
        "bad-setting": "A declaration in the control or configuration file is unusable",
        "collation-option": "A [collation](collation.md) option has no equivalent",
        "control-version": "The control file's version is unknown",
        "dropped-by-map": "A source map removed a cited entry",
        "malformed-config": "A configuration file in the syntax of biber 0.9.6 cannot be read",
        "malformed-control": "The control file is cut short",
        "map-conflict": "A source map's target field exists already",
        "missing-control": "The control file cannot be found",
        "recode-data": "The file given to `--recodedata` is unusable",
        "stale-control": "A `.tex` file has changed since LaTeX last ran, and may cite other keys",
        "unknown-encoding": "No encoding has the name given",
        "unknown-format": "No parser or sink has the name given",
        "unknown-locale": "The system lacks the locale for `--fastsort`",
        "unknown-setting": "The configuration file has an element that means nothing",
        "unknown-template": "A template is used but not declared",
        "unsortable-field": "A sorting template names a field that cannot be sorted by",
    },
    "Output": {
        "cannot-edit": "An edit or a renaming is not possible, and the file is left as it is",
        "cannot-format": "`--format` leaves a file as it is",
        "cannot-write": "An output, a schema or the log cannot be written",
        "changed-meanwhile": "A file was saved again during the run, and is left as it is",
        "cited-twice": "An entry is cited by two keys, so an export has it twice",
        "dropped-field": "A field has no place in the output's format",
        "extract-differs": "The extract gives another bibliography than the sources do",
        "extract-key-clash": "One key stands for two entries, of which the extract can hold one",
        "extract-local-path": "A field of the extract has the path of a local file",
        "extract-source-map": "A source map will not apply to the extract",
        "extract-used-field": "The extract leaves out a field that a source map or the style uses",
        "legacy-date": "A date cannot be written as `year` and `month`",
        "lone-brace": "A value has a brace that BibTeX's syntax cannot hold",
        "lossy-output": "CSL-JSON or RIS has no place for a field or a value",
        "merge-by-lines": "`--merge-driver` cannot read a version, and leaves the merge to Git",
        "not-classic": "`--classic` cannot give something a form that BibTeX's styles can use",
        "not-merged": "`--merge-duplicates` leaves apart two entries that disagree",
        "output-encoding": "Characters that the encoding lacks are written as macros",
        "overwrite": "The output would replace an input, or a complete output with a partial one",
        "uncertain-repair": "A repair is only likely, and not made. `--check` shows it if enabled",
        "unconverted-tex": "An output cannot show a command, formula or shorthand as LaTeX does",
        "unencodable-character": "The encoding lacks a character, and it has no macro",
        "unformatted": "`--format --check` or `--diff` found a file that would change",
    },
    "The run": {
        "all-dropped": "A [script's stage](scripting.md#your-own-stages) returned no entry at all",
        "internal-error": "A fault in biberstream itself",
        "interrupted": "A signal ended the run",
        "not-on-path": "After `--link-biber`, `PATH` will not find the link first",
        "out-of-memory": "Memory ran out",
        "strict": "There were warnings, and `--strict` is on",
    },
}


def rules_in(modules: Iterable[str], kind: type[R]) -> list[R]:
    """Return the rules of one kind that some modules define, in the order of their definitions."""
    values = (value for module in modules for value in vars(import_module(module)).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, kind)))


def rules_by_heading() -> Iterator[tuple[str, list[Rule]]]:
    for module, heading in RULE_MODULES.items():
        yield heading, rules_in([module], Rule)
    for heading, meanings in _RAISED_BY_STAGES.items():
        yield heading, [Rule(name=name, meaning=meaning) for name, meaning in meanings.items()]


def rule_names() -> set[str]:
    return {rule.name for _, rules in rules_by_heading() for rule in rules}


def report_unknown_rules(names: Set[str], report: Reporter, at: Location | None = None) -> None:
    """A warning will do: a shared configuration file may name the rules of a later release."""
    unlisted = set(names).difference(*_RAISED_BY_STAGES.values())
    known = rule_names() if unlisted else set()
    for name in sorted(unlisted - known):
        from biberstream.stream.base.hints import Hints

        report.warn("unknown-rule", f"There is no rule '{name}'{Hints(known).hint(name)}", at)
