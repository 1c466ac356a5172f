"""Entries as reference managers know them: whole in themselves, and in plain text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import shorten

from biberstream.sinks.shared.cited_keys import under_cited_keys
from biberstream.sinks.shared.export import ARTICLES, PARTS_OF_BOOKS, WHOLE_BOOKS, name_entries
from biberstream.sinks.shared.listing import as_ranges
from biberstream.sinks.shared.privacy import without_private_data
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.progress import track
from biberstream.stream.model.entry import NO_WORKS, Entry
from biberstream.stream.model.exchange import ARCHIVES
from biberstream.stream.model.section import DataList, entries_once
from biberstream.stream.model.values.dates import Date
from biberstream.stream.model.values.names import Name, NameList
from biberstream.stream.model.values.ranges import Range
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import shorthands
from biberstream.stream.text.tex.biblatex import in_words
from biberstream.stream.text.tex.expansion import Definitions
from biberstream.stream.text.tex.plain import Markup, plain_text

_GENERAL_TYPES = {
    **dict.fromkeys(ARTICLES, "article"),
    **dict.fromkeys(WHOLE_BOOKS | {"commentary"}, "book"),
    **dict.fromkeys(PARTS_OF_BOOKS, "incollection"),
}
_FIELDS_WITH_TERMS = frozenset({"type", "location", "pubstate", "series"})
_IDENTIFYING = frozenset(
    {"maintitle", "booktitle", "journaltitle", "volume", "part", "number", "issue", "eid"}
    | {"chapter", "edition", "version", "pages"}
)
_SPACES = str.maketrans(dict.fromkeys("\t\n\v\f\r\x1c\x1d\x1e\x85\u2028\u2029", " "))
_ENDS_SENTENCE = re.compile(r"[.?!:][}'\"”’]*\Z")
_ARCHIVES = {archive.eprinttype: archive for archive in ARCHIVES}
_INSTRUCTIONS = (
    *("sort", "presort", "index", "label", "short", "options", "langid", "gender", "execute"),
    *("pagination", "bookpagination", "xref", "xdata", "entryset", "ids"),
)
"""Prefixes of the fields that only instruct biblatex, so their loss is not reported."""


class FlatEntry:
    """Returns the fields of an entry as text, and remembers which have been asked for."""

    def __init__(self, entry: Entry, markup: Markup, definitions: Definitions) -> None:
        self.entry = entry
        self.type = entry.type
        self.unconverted: list[str] = []
        """The pieces of TeX that the text of the fields does not show exactly."""
        self._definitions = definitions
        self._language = language_of(entry)
        self._markup, self._unprotected = markup, markup._replace(protected=("", ""))
        self.taken = {source.via for source in entry.inherited}

    def type_in(self, types: Mapping[str, str]) -> str:
        """Return the first of a format's types in the row for this entry."""
        return types.get(_GENERAL_TYPES.get(self.type, self.type), types["misc"]).partition(",")[0]

    def plain(self, tex: str, *, keeps_protection: bool = False) -> str:
        if not tex:
            return ""
        markup = self._markup if keeps_protection else self._unprotected
        tex = shorthands.expand_shorthands(self._definitions.expand(tex), self._language)
        self.unconverted += shorthands.find_shorthands(tex)
        text = plain_text(tex, markup, self.unconverted)
        return " ".join(filter(None, text.translate(_SPACES).split(" ")))

    def items(self, name: str) -> list[str]:
        """Return the items of a list, or a text as the only one."""
        self.taken.add(name)
        value = self.entry.fields.get(name, ())
        texts = [value] if isinstance(value, str) else [str(item) for item in value]
        if name in _FIELDS_WITH_TERMS:
            texts = [in_words(text) for text in texts]
        if texts[1:] and texts[-1] == "others":
            texts[-2:] = [f"{texts[-2]} et al."]
        return [text for text in map(self.plain, texts) if text]

    def text(self, *names: str) -> str:
        """Return the first of these fields that the entry has."""
        present = filter(self.entry.fields.__contains__, names)
        return next(filter(None, ("; ".join(self.items(name)) for name in present)), "")

    def verbatim(self, name: str) -> str:
        self.taken.add(name)
        return " ".join(self.entry.text(name).split())

    def title(self, prefix: str = "") -> str:
        """Return a title such as `booktitle`, with its subtitle and its addition."""
        names = [prefix + name for name in ("title", "subtitle", "titleaddon")]
        self.taken.update(names)
        *titles, addition = [self.plain(self.entry.text(n), keeps_protection=True) for n in names]
        return joined(joined(*titles, mark=":"), addition, mark=".")

    def book_title(self) -> str:
        """Return `booktitle`, unless a whole book repeats its title there for its chapters."""
        is_repeated = self.entry.text("booktitle") == self.entry.text("title")
        title = self.title("book")
        return "" if is_repeated and self.type in WHOLE_BOOKS else title

    def names(self, name: str) -> NameList:
        self.taken.add(name)
        return self.entry.names(name) or NameList(())

    def name_parts(self, name: Name) -> list[str]:
        """Return the prefix, the family name, the given name and the suffix."""
        parts = (name.prefix, name.family, name.given, name.suffix)
        return [self.plain(shorthands.rejoin_shorthands(part)) for part in parts]

    def date(self, prefix: str = "") -> Date | str:
        """Return text if the year is no number."""
        if not isinstance(date := self.entry.get(f"{prefix}date"), Date):
            return self.text(f"{prefix}year")
        self.taken.update((f"{prefix}date", *date.parts(prefix)))
        return date

    def pages(self) -> list[Range]:
        self.taken.add("pages")
        value = self.entry.fields.get("pages", ())
        ranges = [Range(value)] if isinstance(value, str) else as_ranges(value)
        return [Range(self.plain(start), end and self.plain(end)) for start, end in ranges]

    def eprint(self) -> tuple[str, str, str, str]:
        """Return the label of a known archive, the number, the address and a line for a note."""
        archive = _ARCHIVES.get(self.entry.text("eprinttype").lower())
        if archive and self.text("eprinttype") and (number := self.verbatim("eprint")):
            note, subject = f"{archive.label}: {number}", self.text("eprintclass")
            note = f"{note} [{subject}]" if subject else note
            return archive.label, number, archive.address + number, note
        return "", "", "", ""


def language_of(entry: Entry) -> str:
    """Return the name of the language that an entry is written in, or nothing."""
    names = (entry.text("langid"), *entry.strings("language"))
    return next(filter(None, names), "").removeprefix("lang")


def report_unconverted(pieces: Iterable[str], entry: Entry, format: str, report: Reporter) -> None:
    """Warn of the TeX in an entry that a format does not show as LaTeX would."""
    if pieces := list(dict.fromkeys(pieces)):
        listed = ", ".join(shorten(piece, 60, placeholder="...") for piece in pieces[:5])
        message = f"{format} cannot show this TeX exactly, so check entry '{entry.key}': {listed}"
        if any(piece[0] == "\\" and piece[1:].isalpha() for piece in pieces):
            message += " - you can define a command in @preamble"
        if any(piece[0] == '"' for piece in pieces):
            message += " - babel's shorthands need the field 'langid'"
        report.warn("unconverted-tex", message, entry.locate(), entry.key)


def joined(*texts: str, mark: str) -> str:
    """Put a mark between texts, but no full stop or colon where a sentence has ended."""
    whole = ""
    for text in filter(None, texts):
        if whole:
            whole += " " if mark != "," and _ENDS_SENTENCE.search(whole) else f"{mark} "
        whole += text
    return whole


def join_pages(ranges: Sequence[Range]) -> str:
    """Return ranges as text. A long dash stays where the numbers themselves have hyphens."""
    texts = map(str, ranges)
    return ", ".join(text if text.count("-") > 2 else text.replace("--", "-") for text in texts)


def works_to_write(
    lists: Sequence[DataList], run: Run, format: str, markup: Markup
) -> Iterator[FlatEntry]:
    """Return each work once. At the end, report the fields that the caller has not asked for."""
    entries: dict[str, Entry] = {}
    for entry in entries_once(lists):
        if entry.type not in NO_WORKS and not entry.cloned_from:
            entries.setdefault(entry.key, entry)
    public = without_private_data(entries.values(), run)
    works = list(under_cited_keys(public, lists, run.report))
    dropped = defaultdict(list)
    for entry in () if run.settings.options.validate_datamodel else works:  # That has named them.
        for field in entry.dropped:
            dropped[field].append(entry)
    for field, losers in dropped.items():
        problem = f"is not in the data model - leaving it out of entry {name_entries(losers)}"
        at = losers[0].locate(field)
        run.report.warn("dropped-field", f"Field '{field}' {problem}", at, losers[0].key)
    definitions = Definitions(text for each in lists for text in each.section.preambles)
    first_losers: dict[str, Entry] = {}
    for entry in track(works, "Writing", run.settings.options.progress):
        work = FlatEntry(entry, markup, definitions)
        yield work
        report_unconverted(work.unconverted, entry, format, run.report)
        lost = [n for n in entry if not (n in work.taken or n.startswith(_INSTRUCTIONS))]
        # Other fields, such as `file`, are often lost by the hundred, and share one warning.
        own = {name: entry for name in lost if name in _IDENTIFYING or entry.names(name)}
        _report_losses(own, format, run.report)
        first_losers = {name: entry for name in lost if name not in own} | first_losers
    _report_losses(first_losers, format, run.report)


def _report_losses(losers: dict[str, Entry], format: str, report: Reporter) -> None:
    """`losers` has the first entry that lost each field."""
    if losers:
        field, entry = min(losers.items())
        fields = ", ".join(f"'{name}'" for name in sorted(losers))
        message = f"{format} has no place for {fields} - leaving out, as in entry '{entry.key}'"
        report.warn("lossy-output", message, entry.locate(field), entry.key)
