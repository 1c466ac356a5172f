"""The frozen settings of a run, from flags, a configuration file and a control file."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.plan import Citation, Citations, SectionPlan
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings.config import configure, control_options, read_file
from biberstream.stream.settings.dialect import NEWEST, Dialect, find_dialect
from biberstream.stream.settings.labelling import Labelling
from biberstream.stream.settings.maps import LEVELS, SourceMap, read_maps
from biberstream.stream.settings.model import DataModel, read_field_sets
from biberstream.stream.settings.omissions import Omissions
from biberstream.stream.settings.options import Options
from biberstream.stream.settings.sections import main_list, read_sections
from biberstream.stream.settings.sorting import Sorting
from biberstream.stream.settings.style import Style
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import Encoder, find_codec, is_utf8
from biberstream.stream.text.tex.decode import make_decoder
from biberstream.stream.text.tex.macros import MacroTable
from biberstream.stream.text.xml import Element

DEFAULTS_PATH = os.path.join(os.path.dirname(__file__), "defaults.conf")
"""The data model and rules for runs without a control file."""

_DATABASE_SECTION = 99999
"""The number that biber's messages give to the one section of a database."""


class Goal(Enum):
    """What the entries of a run are for."""

    BIBLIOGRAPHY = auto()
    """To be typeset or looked at, with every link followed."""
    EXTRACT = auto()
    """As for a bibliography, but the records behind them are to be written to a file."""
    CITED_DATABASE = auto()
    """To be written as a database of what a document cites."""
    DATABASE = auto()
    """To be written as a database again, as in biber's tool mode."""

    @property
    def is_typeset(self) -> bool:
        return self in (Goal.BIBLIOGRAPHY, Goal.EXTRACT)

    @property
    def is_stored(self) -> bool:
        """Whether what is done to the data outlasts the run."""
        return self is not Goal.BIBLIOGRAPHY


class TargetReader(Enum):
    """The program that reads the data in the end. Findings and changes must be right for it."""

    BIBLATEX = "biblatex"
    BIBTEX = "bibtex"
    EITHER = None
    """A bare `.bib` file does not say, so a change to it must suit both."""


class Settings(NamedTuple):
    """All that a run is configured by. It never changes."""

    options: Options
    """biber's options. Those of biblatex are in `style`."""
    dialect: Dialect
    style: Style
    model: DataModel
    field_sets: Mapping[str, tuple[str, ...]]
    maps: tuple[SourceMap, ...]
    inheritance: list[Element]
    """The last `<inheritance>`, which replaces those before it. `Rules` reads it."""
    labelling: Labelling
    sorting: Sorting
    omissions: Omissions
    sections: tuple[SectionPlan, ...]
    control_path: str | None = None
    goal: Goal = Goal.BIBLIOGRAPHY
    bibtex_styles: tuple[str, ...] | None = None
    """The `.bst` files of a document that runs BibTeX, without their extension."""

    @property
    def sources(self) -> tuple[SourceSpec, ...]:
        """Every source of every section that cites something, in declared order."""
        citing = (s for s in self.sections if s.citations.keys or s.citations.everything)
        return tuple(dict.fromkeys(spec for section in citing for spec in section.sources or ()))

    @property
    def reader(self) -> TargetReader:
        """A document implies its reader. For a bare database, `--target` names it."""
        if self.control_path is None:
            return TargetReader(self.options.target)
        if self.bibtex_styles is None:
            return TargetReader.BIBLATEX
        # With `backend=bibtex`, BibTeX reads the file and biblatex typesets its fields.
        return TargetReader.EITHER if "biblatex" in self.bibtex_styles else TargetReader.BIBTEX

    @property
    def runs_bibtex(self) -> bool:
        """Whether BibTeX looks up the keys: in any case, and never in `ids`."""
        return self.bibtex_styles is not None or self.reader is TargetReader.BIBTEX

    def with_sources(self, sources: Iterable[SourceSpec]) -> "Settings":
        """Have every section look in these, in place of its own."""
        specs = tuple(sources)
        return self._replace(sections=tuple(s._replace(sources=specs) for s in self.sections))

    def with_built_in_maps(self) -> "Settings":
        """Add the maps that know BibTeX's names, which a user's maps replace in tool mode."""
        if not self.options.configfile:
            return self
        built_in = [each for each in Settings.default().maps if each not in self.maps]
        return self._replace(maps=(*self.maps, *built_in))

    def with_gregorian_dates(self) -> "Settings":
        """Switch off `julian`: a database holds Gregorian dates, however they are printed."""
        style = self.style.replace(everywhere={**self.style.everywhere, "julian": False})
        return self._replace(style=style)

    @property
    def keeps_macros(self) -> bool:
        """Whether TeX's accents stay in the data, and are decoded for sorting alone."""
        return self.dialect.decodes_only_for_utf8 and not is_utf8(self.options.output_encoding)

    def decoder(self, report: Reporter) -> Callable[[str], str]:
        """Make the decoder of TeX that `--decodecharsset` and `--recodedata` ask for."""
        return make_decoder(self.options.decodecharsset, self.dialect.tex, self._macros(report))

    def _macros(self, report: Reporter) -> MacroTable | None:
        if not self.options.recodedata:
            return None
        from biberstream.stream.text.tex.macro_file import user_table

        return user_table(self.options.recodedata, report)

    def encoder(
        self, report: Reporter, *, encoding: str | None = None, safechars: bool | None = None
    ) -> Encoder:
        """Make the encoder that the options ask for, unless an argument overrides them."""
        options = self.options
        encoding = encoding or options.output_encoding
        if safechars is None:
            safechars = options.output_safechars or (
                find_codec(encoding) == "ascii" and "ascii" not in options.input_encoding.lower()
            )
        return Encoder(
            encoding,
            report,
            safechars=safechars,
            charset=options.output_safecharsset,
            conventions=self.dialect.tex,
            table=self._macros(Reporter()),  # The decoder has already logged the file's name.
            must_be_whole=self.goal is not Goal.BIBLIOGRAPHY and not options.keep_going,
        )

    @staticmethod
    def default(**options: Any) -> "Settings":
        return load_standalone(Options(**options), Reporter())


def load_document(control: Element, options: Options, report: Reporter) -> Settings:
    """Return the settings of a document.

    Its control file alone declares the data model and the templates. A configuration file can
    set options and omissions, and add source maps.
    """
    at, version = xml.locate(control), control.get("version", "unknown")
    dialect = find_dialect(version, control.get("bltxversion"), at, report)
    config, options = configure(options, report)
    implied: list[Element] = []
    if dialect.implied_files:
        from biberstream.stream.settings.older.control import upgrade

        implied = upgrade(control, config, dialect)
    maps: list[SourceMap] = []
    for root in (control, *implied):
        options = options.with_fallbacks(control_options(root))
        maps += read_maps(root)
    if options.debug:
        report.debug("debug-mode", f"With those of the control file: {options!r}")
    maps += _user_maps(config, report)
    settings = _assemble(options, dialect, [*implied, control], [*implied, *config, control], maps)
    sections = read_sections(control, settings.style.everywhere["sortingtemplatename"], dialect)
    return settings._replace(sections=sections, control_path=at.file)


def load_standalone(options: Options, report: Reporter, goal: Goal = Goal.BIBLIOGRAPHY) -> Settings:
    """Return the settings of tool mode and of scripts: one section, which cites everything."""
    defaults = xml.parse_xml(read_file(DEFAULTS_PATH), DEFAULTS_PATH)
    config, options = configure(options, report)
    for sorting in xml.below(config, "sorting"):
        from biberstream.stream.settings.older.control import name_sorting

        name_sorting(sorting, "tool")
    roots = [defaults, *config]
    if goal is Goal.DATABASE:
        for element in [e for root in roots for e in root.iterfind(".//*[@tool='false']")]:
            element.getparent().remove(element)  # type: ignore[union-attr]
    maps = _user_maps(config, report) or list(read_maps(defaults))
    settings = _assemble(options, NEWEST, roots, roots, maps)
    plan = main_list(settings.style.everywhere["sortingtemplatename"], NEWEST)
    number = _DATABASE_SECTION if goal is Goal.DATABASE else 0
    section = SectionPlan(number, Citations(everything=Citation()), lists=(plan,))
    return settings._replace(sections=(section,), goal=goal)


def _user_maps(config: Sequence[Element], report: Reporter) -> list[SourceMap]:
    maps = [source_map for root in config for source_map in read_maps(root)]
    for source_map in maps:
        if source_map.level != "user" and source_map.steps:
            message = f"Only biblatex can declare {source_map.level} level source maps - ignoring"
            report.warn("bad-map", message, source_map.steps[0].at)
    return [source_map for source_map in maps if source_map.level == "user"]


def _assemble(
    options: Options,
    dialect: Dialect,
    declaring: Sequence[Element],
    all_roots: Sequence[Element],
    maps: Sequence[SourceMap],
) -> Settings:
    models = xml.below(declaring, "datamodel")
    model = DataModel(models[-1:] if options.no_default_datamodel else models)
    field_sets = read_field_sets(all_roots, model)
    return Settings(
        options,
        dialect,
        Style(declaring),
        model,
        field_sets,
        tuple(each for level in LEVELS for each in maps if each.level == level),
        xml.below(declaring, "inheritance")[-1:],
        Labelling(declaring),
        Sorting(declaring),
        Omissions(all_roots, field_sets, dialect),
        sections=(),
    )


def for_cited_database(settings: Settings) -> Settings:
    """Merge the sections of a document into one, which lists the parents of all that it cites."""
    keys: dict[str, Citation] = {}
    everything = None
    for section in settings.sections:
        citations = section.citations
        everything = everything or (citations.everything and Citation())
        for cited, citation in citations.keys.items():
            # A set that the document defines is no part of a database, but its members are.
            for key in citations.sets.get(cited, (cited,)):
                keys.setdefault(key, Citation(nocite=citation.nocite))
    plan = main_list(settings.style.everywhere["sortingtemplatename"], settings.dialect)
    section = SectionPlan(_DATABASE_SECTION, Citations(keys, everything), settings.sources, (plan,))
    return settings.with_gregorian_dates()._replace(
        options=settings.options.replace(mincrossrefs=1, minxrefs=1),
        sections=(section,),
        goal=Goal.CITED_DATABASE,
    )
