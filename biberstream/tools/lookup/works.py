"""From a service's record to a work: a typed entry, and the spelling to write for it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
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
from biberstream.tools.lookup.spelling import spell

_NAMES = ("author", "editor", "translator")
_EPRINT_TYPES = {"arxiv": "arxiv", "pmid": "pubmed"}
_RETRACTED = re.compile(r"(?i)^(?:retracted|withdrawn)(?: article)?: *")


class FoundWork(NamedTuple):
    """What a service has recorded for one identifier."""

    identifier: Identifier
    entry: Entry
    """With the record's own spelling, and a key such as `knuth1984literate`."""
    description: Description
    type: str
    fields: dict[str, str]
    """To be written, as TeX."""
    doubts: list[tuple[str, str]]
    """What the author should know of it: a rule and a problem."""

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

    def report(self, key: str, report: Reporter, at: Location | None = None) -> None:
        """Report what the author should know of a new entry, and where any file has got it."""
        if at:
            report.info("entry-added", f"Added '{key}' to '{at.file}': {self}", at, key)
        if self.retraction:
            report.warn("retracted", f"Entry '{key}': {self.retraction}", at, key)
        if paper := self.description.published_as:
            report.info("published-preprint", f"Entry '{key}' has been published: {paper}", at, key)
        for rule, problem in self.doubts:
            report.warn(rule, f"Entry '{key}': {problem}", at, key)


async def find_works(
    identifiers: Iterable[Identifier], options: Options
) -> dict[Identifier, FoundWork | Failure]:
    records = await find_records(identifiers, options)
    return await run_in_thread(dict, _read_all(records)) if records else {}


def _read_all(
    records: Mapping[Identifier, bytes | Failure],
) -> Iterator[tuple[Identifier, FoundWork | Failure]]:
    settings = Settings.default()  # An entry in a file outlasts any one document's settings.
    interpreter, writer = Interpreter(settings, Reporter()), BibtexFields(settings, Reporter())
    parser = cache(lambda format: INPUT_FORMATS[format].parser(settings))

    def read(identifier: Identifier, record: bytes) -> FoundWork | Failure:
        name, first = str(identifier), None
        with suppress(BiberstreamError, FetchError, RecursionError):
            description = SERVICES[identifier.kind].describe(record)
            source = Source(SourceSpec(name, encoding="utf-8"), name, description.data)
            first = next(iter(parser(description.format).parse(source).records), None)
        if first is None:
            return Failure("its record cannot be read")
        entry = interpreter.entry(first.read(report := Reporter()))
        links = _links(identifier, entry) | dict(description.fields)
        entry = _with_normal_case(entry).replace(**links)
        texts = {field.name: field.text for field in writer.write(entry) if not field.suffix}
        type, fields, doubts = spell(entry.type, texts)
        fields |= links
        for loss in report.diagnostics:
            problem = loss.message.removeprefix(f"Entry '{entry.key}': ")
            if problem.startswith(tuple(f"field '{name}'" for name in fields)):
                doubts.append((loss.rule, problem))
        return FoundWork(identifier, entry, description, type, fields, doubts)

    for identifier, record in records.items():
        yield identifier, record if isinstance(record, Failure) else read(identifier, record)


def _links(identifier: Identifier, entry: Entry) -> dict[str, str]:
    """Return the fields by which the work can be found again."""
    kind, value = identifier
    if kind == "isbn":
        return {"isbn": convert_isbn(value, length=None, hyphenate=True)}
    # Other libraries have the full DOI, for which a short one is only an alias.
    links = {"doi": doi.value} if (doi := identify("doi", entry.text("doi"))) else {}
    if kind == "doi":
        return links if links and value.startswith("10/") else {"doi": value}
    return links | {"eprint": value, "eprinttype": _EPRINT_TYPES[kind]}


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
