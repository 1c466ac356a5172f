"""From a service's record to a work: a typed entry, and the type and fields to write for it.

The readers of exports have escaped all text, so nothing in a reply becomes a command. Of the fields
that biblatex takes verbatim, none is written but identifiers, whose form has been checked.
"""

import re
import unicodedata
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
from biberstream.stream.text.tex import compose, pdftex
from biberstream.stream.text.tex.capitals import protect_capitals
from biberstream.stream.text.tex.plain import plain_text
from biberstream.tools.lookup.finding import SERVICES, Failure, find_records
from biberstream.tools.lookup.services import Description

_NAMES = ("author", "editor", "translator")
_EPRINT_TYPES = {"arxiv": "arxiv", "pmid": "pubmed"}
_RETRACTED = re.compile(r"(?i)^(?:retracted|withdrawn)(?: article)?: *")
_FIELDS = """
    author editor translator title subtitle journaltitle booktitle maintitle series edition volume
    number eid pages date type version institution organization publisher location howpublished isbn
""".split()  # noqa: SIM905
"""What a reference needs, in the order in which it is written."""
_TITLES = ("title", "subtitle")
_SUPERFLUOUS = {
    "article": ("publisher", "location", "editor", "isbn"),  # The editor is who handled the paper.
    "online": ("publisher", "location"),
    "thesis": ("publisher",),
}
_USUAL = {"report": {"type": "report"}, "thesis": {"type": "Thesis"}}
_NEEDED = {
    "article": ("author", "journaltitle"),
    "book": ("author",),
    "collection": ("editor",),
    "incollection": ("author", "booktitle"),
    "inproceedings": ("author", "booktitle"),
    "inreference": ("booktitle",),
    "report": ("author", "institution"),
    "thesis": ("author", "institution"),
}
_WHERE_IT_APPEARED = """
    journaltitle booktitle maintitle series edition volume number eid pages institution publisher
    howpublished isbn
""".split()  # noqa: SIM905
_LABELS = {"edition": "ed.~", "volume": "vol.~", "number": "no.~", "pages": "pp.~", "isbn": "ISBN~"}
_REFERENCE_SIGN = re.compile("(?i)(?<=xdata)=")
_CLUSTER = re.compile(pdftex.CLUSTER)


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
        names = [n.family for n in self.entry.names("author") or self.entry.names("editor") or ()]
        who = f"{names[0]} et al." if names[2:] else " and ".join(names)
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
        type, fields, doubts = _spell(entry.type, texts)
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


def _spell(
    type: str, texts: Mapping[str, str]
) -> tuple[str, dict[str, str], list[tuple[str, str]]]:
    """Return the type, fields and doubts of a `FoundWork`, from a record's fields as BibTeX."""
    texts = {**_USUAL.get(type, {}), **texts}
    fields, doubts = {}, []
    for name in _FIELDS:
        if name in texts and name not in _SUPERFLUOUS.get(type, ()):
            text = protect_capitals(texts[name]) if name in _TITLES else texts[name]
            fields[name] = _portable(text)
    fields = {name: text for name, text in fields.items() if text}

    if lacking := [
        name for name in (*_NEEDED.get(type, ()), "title", "date") if name not in fields
    ]:
        outcome = "" if type == "misc" else f", so it is @misc and not @{type}"
        doubts.append(("incomplete-record", f"its record has no {' or '.join(lacking)}{outcome}"))
        if "publisher" in texts and fields.keys().isdisjoint(("journaltitle", "organization")):
            fields["publisher"] = _portable(texts["publisher"])
        type, fields = "misc", _as_misc(fields)
    written = "".join(fields.values())
    if foreign := pdftex.unspellable(written):
        problem = f"it has characters that pdfLaTeX lacks ({foreign[:10]})"
        advice = "use LuaLaTeX or XeLaTeX, with a font that has them"
        doubts.append(("unprintable-record", f"{problem}; {advice}"))
    elif rare := [each for each in written if each in pdftex.T1_CHARACTERS]:
        problem = rf"to print {rare[0]}, pdfLaTeX needs \usepackage[T1]{{fontenc}}"
        doubts.append(("unprintable-record", problem))
    return type, fields, doubts


def _portable(tex: str) -> str:
    """Write signs such as `α` and `≤` so that pdfLaTeX prints them. Words stay as they are."""
    is_greek = pdftex.GREEK_WORD.search(tex)
    is_east_asian = any(
        each.isalpha() and unicodedata.east_asian_width(each) == "W" for each in tex
    )

    def respell(cluster: re.Match[str]) -> str:
        text = cluster[0]
        script = unicodedata.name(text[0], "").partition(" ")[0]
        is_in_word = (script == "LATIN" and unicodedata.category(text[0]) != "Lm") or (
            is_greek and script == "GREEK"
        )
        is_punctuation = is_east_asian and unicodedata.east_asian_width(text[0]) in ("W", "F")
        is_kept = is_in_word or is_punctuation or pdftex.is_printable(text, with_t1=True)
        return text if is_kept or (spelled := pdftex.spell(text)) is None else spelled

    tex = _REFERENCE_SIGN.sub("{=}", compose(tex))
    tex = tex.replace(r"\mkbibemph{", r"\emph{").replace(r"\mkbibbold{", r"\textbf{")
    return " ".join(_CLUSTER.sub(respell, tex).split())


def _as_misc(fields: Mapping[str, str]) -> dict[str, str]:
    """This type demands nothing, and has one field for where a work appeared."""
    place = [_LABELS.get(name, "") + fields[name] for name in _WHERE_IT_APPEARED if name in fields]
    others = {name: text for name, text in fields.items() if name not in _WHERE_IT_APPEARED}
    return others | ({"howpublished": ", ".join(place)} if place else {})
