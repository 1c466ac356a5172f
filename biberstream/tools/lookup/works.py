"""From a service's record to a work: a typed entry, and the spelling to write for it."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.stages.fetch.remote.policy import FetchError
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.formats import INPUT_FORMATS
from biberstream.stream.loop import run_in_thread
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.sources import Source, SourceSpec
from biberstream.stream.model.values.identifiers import Identifier, identify
from biberstream.stream.model.values.names import NamePart
from biberstream.stream.model.values.standard_numbers import convert_isbn
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.text.tex import compose
from biberstream.stream.text.tex.plain import plain_text
from biberstream.tools.lookup.finding import SERVICES, Failure, find_records
from biberstream.tools.lookup.services import Description
from biberstream.tools.lookup.spelling import Spelling, spell

_NAMES = ("author", "editor", "translator")
_EPRINT_TYPES = {"arxiv": "arxiv", "pmid": "pubmed"}
_RETRACTED = re.compile(r"(?i)^(?:retracted|withdrawn)(?: article)?: *")
_UNREADABLE = Failure("its record cannot be read")


class FoundWork(NamedTuple):
    """What a service has recorded for one identifier."""

    identifier: Identifier
    entry: Entry
    """With the record's own spelling, and a key such as `knuth1984literate`."""
    description: Description
    spelling: Spelling

    @property
    def title(self) -> str:
        return _RETRACTED.sub("", self.entry.text("title"))

    @property
    def retraction(self) -> str | None:
        """Some publishers say it in the title alone."""
        notice = self.description.retraction
        if notice is None and not _RETRACTED.match(self.entry.text("title")):
            return None
        return f"{self.identifier} has been retracted" + (f"; see {notice}" if notice else "")

    def __str__(self) -> str:
        names = self.entry.names("author") or self.entry.names("editor") or ()
        who = f"{names[0].family}{' et al.' if names[1:] else ''}" if names else ""
        parts = who, self.entry.text("year"), self.entry.text("title")
        return plain_text(", ".join(filter(None, parts)))

    def report_doubts(self, key: str, report: Reporter, at: Location | None = None) -> None:
        """Report what the author should know of an entry that has just been made."""

        def warn(rule: str, problem: str) -> None:
            report.warn(rule, f"Entry '{key}': {problem}", at, key)

        if self.retraction:
            warn("retracted", self.retraction)
        if paper := self.description.published_as:
            report.info("published-preprint", f"Entry '{key}' has been published: {paper}", at, key)
        for rule, problem in self.spelling.doubts:
            warn(rule, problem)


async def find_works(
    identifiers: Iterable[Identifier], options: Options
) -> dict[Identifier, FoundWork | Failure]:
    records = await find_records(identifiers, options)
    return await run_in_thread(_read_all, records) if records else {}


def _read_all(
    records: Mapping[Identifier, bytes | Failure],
) -> dict[Identifier, FoundWork | Failure]:
    reader = _Reader()
    return {
        identifier: record if isinstance(record, Failure) else reader.read(identifier, record)
        for identifier, record in records.items()
    }


class _Reader:
    """It keeps to the built-in settings: an entry in a file outlasts any one document's."""

    def __init__(self) -> None:
        self._settings = settings = Settings.default()
        self._interpreter = Interpreter(settings, Reporter())
        self._writer = BibtexFields(settings, Reporter())
        self._parser = cache(lambda format: INPUT_FORMATS[format].parser(settings))

    def read(self, identifier: Identifier, record: bytes) -> FoundWork | Failure:
        name = str(identifier)
        try:
            description = SERVICES[identifier.kind].describe(record)
            source = Source(SourceSpec(name, encoding="utf-8"), name, description.data)
            found = self._parser(description.format).parse(source).records
        except (BiberstreamError, FetchError, RecursionError):
            return _UNREADABLE
        if not found:
            return _UNREADABLE
        entry = self._interpreter.entry(found[0].read(report := Reporter()))
        links = _links(identifier, entry) | dict(description.fields)
        entry = _with_normal_case(entry).replace(**links)
        texts = {field.name: field.text for field in self._writer.write(entry) if not field.suffix}
        spelling = spell(entry.type, texts, links)
        for loss in report.diagnostics:
            problem = loss.message.removeprefix(f"Entry '{entry.key}': ")
            if problem.startswith(tuple(f"field '{name}'" for name in spelling.fields)):
                spelling.doubts.append((loss.rule, problem))
        return FoundWork(identifier, entry, description, spelling)


def _links(identifier: Identifier, entry: Entry) -> dict[str, str]:
    """Return the fields by which the work can be found again."""
    kind, value = identifier
    if kind == "isbn":
        return {"isbn": convert_isbn(value, length=None, hyphenate=True)}
    doi = identify("doi", entry.text("doi"))
    if kind == "doi":
        # Other libraries have the full DOI, for which a short one is only an alias.
        return {"doi": doi.value if doi and value.startswith("10/") else value}
    return ({"doi": doi.value} if doi else {}) | {
        "eprint": value,
        "eprinttype": _EPRINT_TYPES[kind],
    }


def _with_normal_case(entry: Entry) -> Entry:
    """Some publishers deposit people's names in capitals."""

    def fix(part: NamePart) -> NamePart:
        is_word = len(part.text) > (3 if part.kind == "given" else 1) and part.kind != "suffix"
        if is_word and part.text.isupper() and not part.braced:
            return part._replace(text=compose(part.text.title()))
        return part

    for field in _NAMES:
        if names := entry.names(field):
            fixed = (n._replace(parts=tuple(map(fix, n.parts))) if n.given else n for n in names)
            entry.fields[field] = names.with_names(fixed)
    return entry
