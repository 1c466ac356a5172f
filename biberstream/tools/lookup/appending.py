"""Add works to a `.bib` file in its own layout: with its names for fields, and for its readers."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import count

from biberstream.library.entries import Library, LibraryEntry
from biberstream.library.guard import checked
from biberstream.library.keys import key_list
from biberstream.library.losses import Expected
from biberstream.library.opening import bib_file, read_source, refuse_unsafe
from biberstream.library.saving import save
from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.bib import edits
from biberstream.stream.bib.file import BibFile, is_sound
from biberstream.stream.model.entry import BIBTEX_NAMES
from biberstream.stream.model.sources import Source, SourceSpec, TextEdit
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.text.tex import compose, pdftex

_RENAMED = ("journaltitle", "location", "eprinttype", "eprintclass")
_BIBTEX_NAMES = {name: BIBTEX_NAMES[name] for name in _RENAMED} | {"date": "year"}
_BIBTEX_TYPES = {
    "collection": "book",
    "inreference": "incollection",
    "report": "techreport",
    "thesis": "phdthesis",
} | dict.fromkeys(("online", "dataset", "software"), "misc")
"""biblatex reads these too, as it does the names above."""
_DAY = re.compile(r"([0-9]{4})(?:-(0[1-9]|1[0-2])(?:-[0-9]{2})?)?")


def fresh_key(wish: str, taken: set[str]) -> str:
    """Return a key, and add it to those `taken`. These are in lower case, as BibTeX sees them."""
    numbered = (f"{wish}-{number}" if number > 1 else wish for number in count(1))
    key = next(key for key in numbered if key.lower() not in taken)
    taken.add(key.lower())
    return key


class AppendTarget:
    """The file need not exist yet. Nothing is written until `save`."""

    def __init__(self, path: str, settings: Settings, *, only_look: bool = False) -> None:
        self.exists = os.path.exists(path)
        if SourceSpec(path).is_remote or (self.exists and not os.path.isfile(path)):
            raise BiberstreamError("cannot-edit", "Entries can be added only to a local file")
        source = read_source(path, settings) if self.exists else Source(SourceSpec(path), path, b"")
        self.file = bib_file(source, settings)
        self.library = Library([self.file], settings)
        if not path.lower().endswith(".bib") and not any(
            is_sound(entry.block) for entry in self.library.entries
        ):
            # A typo such as `thesis.tex` for `thesis.bib` must not harm the document.
            message = f"Nothing is added to '{path}': it has no entries, and is not a .bib file"
            raise BiberstreamError("cannot-edit", message)
        if not only_look:
            refuse_unsafe(self.file, source.spec)
        self.keys = {*self.library.copies, *self.library.aliases}
        """All that can be cited, damaged entries among them."""
        self._style = edits.EntryStyle.of_file(self.file)
        self._conventions = FileConventions(self.file, settings.reader)
        self._added: dict[str, str] = {}
        self._edits: list[TextEdit] = []

    def add(self, type: str, key: str, fields: Mapping[str, str], report: Reporter) -> bool:
        """Return False, with an error, if the file's encoding cannot hold the entry."""
        type, values = self._conventions.spell(type, fields)
        text = self._style.entry(type, key, values)
        rare = next((each for each in text if not pdftex.is_printable(each, with_t1=True)), None)
        # A record that pdfLaTeX cannot print in any spelling has its own warning.
        if self._conventions.suits_bibtex and rare and not pdftex.unspellable(text):
            problem = f"pdfLaTeX prints '{rare}' with biblatex, but not with BibTeX"
            message = f"Entry '{key}': {problem}; for BibTeX, add the entry with --target=bibtex"
            report.warn("unprintable-record", message, None, key)
        if lacking := next((each for each in text if not self.file.holds(each)), None):
            reason = f"its encoding has no '{lacking}'; save the file as UTF-8"
            report.error("cannot-edit", f"Cannot add '{key}' to '{self.file.path}': {reason}")
            return False
        self._added[key] = text
        return True

    def add_aliases(self, entry: LibraryEntry, aliases: list[str]) -> None:
        ids = key_list([*self.library.keys_in(entry, "ids"), *aliases])
        self._edits += edits.set_fields(self.file, entry.block, [("ids", ids)])

    def save(self) -> dict[str, Location]:
        """Return the place of each entry."""
        file = self.file.edited(self._edits)
        if self._added:
            file = file.edited([edits.append_blocks(file, self._added.values())])
        expected = Expected(added=list(map(compose, self._added)))
        save(checked([self.file], [file], self.library.settings, expected))
        return {block.key: file.locate(block.start) for block in file.blocks if block.key}


class FileConventions:
    def __init__(self, file: BibFile, reader: TargetReader) -> None:
        self._file, self._reader = file, reader
        uses = Counter(name for block in file.blocks if block.key for name in block.named)
        # If the user has not said who reads the file, only its fields can rule BibTeX out.
        is_biblatex = uses["date"] + uses["journaltitle"] > uses["year"] + uses["journal"]
        is_open = reader is TargetReader.EITHER and not is_biblatex
        self.suits_bibtex = is_open or reader is TargetReader.BIBTEX
        self._names = {
            new: old
            for new, old in _BIBTEX_NAMES.items()
            if uses[old] > uses[new] or self.suits_bibtex
        }

    def spell(self, type: str, fields: Mapping[str, str]) -> tuple[str, edits.Pairs]:
        """Return the type, and the names and values to write."""
        if self.suits_bibtex:
            # BibTeX counts bytes, so an initial would cut `É` in two. And only in biblatex's `.bbl`
            # can we spell later what pdfLaTeX lacks.
            fields = {
                name: _spelled_for(self._reader, text)
                if name in ("author", "editor") or not pdftex.is_printable(text)
                else text
                for name, text in _for_bibtex(type, fields, self._reader)
            }
            type = _BIBTEX_TYPES.get(type, type)
        return type, list(self._values(fields))

    def _values(self, fields: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        for name, text in fields.items():
            if name != "date":
                spelled = text if self._file.holds(text) else _in_ascii(text)
                yield self._names.get(name, name), edits.braced(spelled)
            elif name in self._names and (day := _DAY.fullmatch(text)):
                yield "year", edits.braced(day[1])
                if day[2]:
                    yield "month", edits.Verbatim(MONTH_MACROS[int(day[2]) - 1])
            else:
                yield name, edits.braced(text)


def _in_ascii(text: str) -> str:
    """Write as TeX commands those characters that have one."""
    return re.sub(pdftex.CLUSTER, lambda found: pdftex.spell(found[0]) or found[0], text)


def _spelled_for(reader: TargetReader, text: str) -> str:
    r"""Return a title or a list of names with commands such as `\"u`, which every program reads.

    A name that these cannot spell, such as Hương, stays as it is unless the file is for BibTeX.
    So does one with Greek letters, which would come back as mathematics.
    """

    def spell(name: str) -> str:
        spelled = _in_ascii(name)
        is_plain = spelled.isascii() and spelled.count("$") == name.count("$")
        return spelled if is_plain or reader is TargetReader.BIBTEX else name

    return " and ".join(map(spell, text.split(" and ")))


def _for_bibtex(
    type: str, fields: Mapping[str, str], reader: TargetReader
) -> Iterator[tuple[str, str]]:
    """Yield the fields in a form that BibTeX's styles print as well as biblatex's."""
    for name, text in fields.items():
        if name == "title" and "subtitle" in fields:
            yield name, f"{text}{'' if text[-1] in '?!:.' else ':'} {fields['subtitle']}"
        elif name == "eprint" and type == "online" and reader is TargetReader.BIBTEX:
            # The standard styles have no `eprint`. biblatex would print the number twice.
            yield from (("howpublished", f"arXiv:{text}"), (name, text))
        elif name != "subtitle" or "title" not in fields:
            yield "school" if (type, name) == ("thesis", "institution") else name, text
