"""The BibTeX format.

`scanner` finds the blocks of a file, by the patterns in `grammar` or, where those do not serve,
with `reader`. That is syntax alone; `contents`, `record` and `meaning` interpret it.
`strays` looks between the blocks, and `impostors` at files that are no BibTeX at all.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from biberstream.stages.parse.bibtex.contents import Contents
from biberstream.stages.parse.bibtex.impostors import refuse_other_document, report_other_text
from biberstream.stages.parse.bibtex.meaning import Interpreter
from biberstream.stages.parse.bibtex.strays import report_strays
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.formats import InputFormat
from biberstream.stream.model.plan import SectionPlan
from biberstream.stream.model.records import Database
from biberstream.stream.model.sources import Source, SourceSpec, SourceText
from biberstream.stream.text.encoding import decode_text

if TYPE_CHECKING:
    from biberstream.stream.settings import Settings

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


class Parser:
    """Reads the BibTeX sources of one run, in order: macros carry over from each to the next."""

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self._setup = Reporter()
        self._section_openers = set(_first_new_sources(settings.sections))
        self._interpreter = Interpreter(settings.decoder(self._setup), settings)
        # Under `nostdmacros` biber is left with BibTeX's own months, unless it clears those too.
        if settings.options.nostdmacros and not settings.options.clrmacros:
            for month in _MONTHS:
                self._interpreter.macros.define(month[:3].lower(), month)
        self._define_months()

    def parse(self, source: Source) -> Database:
        path, held = source.path, source.held
        held.extend(self._setup.diagnostics)
        self._setup.diagnostics.clear()
        if source.spec in self._section_openers:
            self._section_openers.remove(source.spec)
            self._start_section()
        held.info("source-found", f"Found BibTeX data source '{path}'")
        if refuse_other_document(source):
            return Database(source.spec, path, FORMAT.name, held, source.last, readable=False)
        encoding = source.spec.encoding or self._settings.options.input_encoding
        text = decode_text(source.data or b"", encoding, path, held)
        located = SourceText(path, text)
        contents = Contents(located, self._interpreter, held)
        contents.gather()
        report_other_text(located, held, is_empty=contents.is_empty)
        report_strays(located, contents.gaps, held)
        preambles = contents.preambles
        if self._settings.dialect.decodes_preambles:
            preambles = [self._interpreter.finish("preamble", text) for text in preambles]
        return Database(
            source.spec,
            path,
            FORMAT.name,
            held,
            source.last,
            records=contents.records,
            damaged=contents.damaged,
            preambles=preambles,
            comments=contents.comments,
            macros=contents.macros,
            definitions=contents.definitions,
            text=located,
            gaps=contents.gaps,
        )

    def _start_section(self) -> None:
        if self._settings.options.clrmacros:
            self._interpreter.macros.clear()
        self._define_months()

    def _define_months(self) -> None:
        if not self._settings.options.nostdmacros:
            for number, month in enumerate(_MONTHS, 1):
                self._interpreter.macros.define(month[:3].lower(), str(number))


def _first_new_sources(sections: Sequence[SectionPlan]) -> Iterator[SourceSpec]:
    """Give, for each section but the first, the first source that no earlier section has."""
    seen: set[SourceSpec] = set()
    for section in sections:
        if section.citations.keys or section.citations.everything:
            new = [
                s
                for s in section.sources or ()
                if s not in seen and s.format in (None, FORMAT.name)
            ]
            if seen:
                yield from new[:1]
            seen.update(new)


FORMAT = InputFormat("bibtex", Parser, (".bib", ".bibtex", ".biblatex"))
