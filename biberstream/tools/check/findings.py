"""A finding, and what a rule about whole entries or the whole library is given to search.

To add such a rule, write its search under `@library_rule`, in a module that
`stream.base.rules.RULE_MODULES` lists. The docstring is its line in the manual.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location
from biberstream.stream.base.rules import Rule
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Section
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex import compose
from biberstream.tools.check.places import FileSpan, Place, block_at, field_at, text_of, widened


class Finding(NamedTuple):
    problem: str
    place: Place
    key: str | None = None
    field: str = ""
    """By the name that it has in the file, in lower case. Of a `@string`, the macro."""
    subject: str = ""
    """How the message opens, unless the problem names the entry itself."""
    rule: str = ""
    level: Level = Level.WARN
    fix: tuple[TextEdit, ...] = ()
    """What `--fix` does about it, as edits of the `BibFile` that it is in."""
    group: str = ""
    """Many findings of one rule in the same group have one cause, and are shown as one."""
    duplicate_of: str = ""
    """The key of the earlier entry for the same work."""

    @property
    def at(self) -> Location | None:
        """The place in lines and columns, for showing it."""
        place = self.place
        return place.file.span(place.start, place.end) if isinstance(place, FileSpan) else place

    @property
    def path(self) -> str:
        place = self.place
        return place.file.path if isinstance(place, FileSpan) else place.file if place else ""

    @property
    def is_failure(self) -> bool:
        """Whether a whole source could not be checked, as when it is missing."""
        return self.level is Level.ERROR and not (self.at and self.at.line)

    def restated(self, problem: str, group: str = "") -> Self:
        """Return the finding with another problem, which is said of its entry."""
        return self._replace(subject=f"Entry '{self.key}'", problem=problem, group=group)

    def diagnostic(self, others: int = 0) -> Diagnostic:
        """`others` is the number of further findings that it stands for."""
        more = f" and {others} more" if others else ""
        message = f"{self.subject}{more}: {self.problem}" if self.subject else self.problem
        return Diagnostic(self.level, self.rule, message, self.at, self.key, bool(self.fix))


class Context:
    """All that a run has read."""

    def __init__(
        self,
        items: Sequence[Entry | Section],
        reported: Iterable[Diagnostic],
        files: Iterable[BibFile],
        settings: Settings,
    ) -> None:
        """`reported` is what the stages have reported, and `files` are the BibTeX sources."""
        self.settings = settings
        self.files = {file.path: file for file in files}
        self.is_thorough = settings.options.validate_datamodel
        """Whether nothing is to be excused or summed up."""
        self.sections = [item for item in items if isinstance(item, Section)]
        self.originals: dict[str, str] = {}
        """For each copy that `related` now points at, the key of its entry."""
        entries: dict[object, Entry] = {}
        for entry in (item for item in items if isinstance(item, Entry)):
            if entry.cloned_from:
                self.originals[entry.key] = entry.cloned_from
            else:
                entries.setdefault((entry.key, entry.record), entry)
        self.entries = list(entries.values())
        self.by_key = {entry.key: entry for entry in reversed(self.entries)}
        self.keys = set(self.by_key).union(*(section.aliases for section in self.sections))
        self.reported = list(map(self._as_finding, reported))
        self._reported_keys = {(finding.rule, finding.key) for finding in self.reported}
        self.origins: defaultdict[str, list[str]] = defaultdict(list)
        """For each field, those from which a source map may make it."""
        for step in (step.settings for source_map in settings.maps for step in source_map.steps):
            if source := step.get("field_source"):
                self.origins[step.get("field_target", "").lower()].append(source.lower())

    def finding(self, entry: Entry, field: str | None, problem: str, group: str = "") -> Finding:
        """Make a finding at the place where the entry's author will look for it."""
        name = field and self.written_name(entry, field)
        at, subject = self.place_of(entry, name), f"Entry '{entry.key}'"
        return Finding(problem, at, entry.key, name or field or "", subject, group=group)

    def place_of(self, entry: Entry, written_name: str | None = None) -> Place:
        return widened(entry.locate(written_name), self.files)

    def reported_as(self, rule: str) -> list[Finding]:
        return [finding for finding in self.reported if finding.rule == rule]

    def was_reported(self, rule: str, entry: Entry) -> bool:
        return (rule, entry.key) in self._reported_keys

    @cached_property
    def first_with_key(self) -> dict[str, tuple[BibFile, Block]]:
        first: dict[str, tuple[BibFile, Block]] = {}
        for file in self.files.values():
            for block in (block for block in file.blocks if not block.fatal and block.key):
                first.setdefault(compose(block.key or ""), (file, block))
        return first

    def written_name(self, entry: Entry, field: str) -> str | None:
        """Return the name that a field has in the source, such as `journal`, if it is there."""
        start = entry.locate()
        names = (field, *self.origins.get(field, ()))
        return next((name for name in names if entry.locate(name) != start), None)

    def quote(self, entry: Entry, field: str) -> str:
        """Return the text of a field as it is in the file."""
        place = self.place_of(entry, self.written_name(entry, field))
        return text_of(field_at(place)) or entry.text(field)

    def _as_finding(self, item: Diagnostic) -> Finding:
        at = widened(item.location, self.files)
        name = fold(field.name) if (field := field_at(at)) else ""
        found = Finding(item.plain or item.message, at, item.key, name, "", item.rule, item.level)
        block = block_at(at) if item.rule == "syntax" else None
        if not (block and isinstance(at, FileSpan)) or block.fatal:
            return found
        # Beside another fault, the parser may have mistaken where a value ends.
        faults = block.recovered if all(fault.insertion for fault in block.recovered) else ()
        own = (each for each in faults if at.file.locate(each.offset) == item.location)
        return found._replace(fix=tuple(TextEdit(f.offset, f.offset, f.insertion) for f in own))


LibrarySearch = Callable[[Context], Iterable[Finding]]


class LibraryRule(Rule):
    """A rule that only `--check` applies."""

    find: LibrarySearch
    """Several rules may have the same search, whose findings then name their rules."""
    restates: bool = False
    """Whether its findings take the place of all that the stages have reported under its name."""


def library_rule(name: str, **traits: Any) -> Callable[[LibrarySearch], LibraryRule]:
    return lambda find: LibraryRule(name=name, meaning=find.__doc__ or "", find=find, **traits)


def having(entries: Sequence[Entry], field: str) -> Iterator[Entry]:
    """Return the entries that have a field of their own."""
    present = (entry for entry in entries if field in entry.fields)
    return (e for e in present if not e.inherited or all(i.target != field for i in e.inherited))
