"""The one table of options.

It feeds the command line, the configuration file, flows, `--help`, the completion in shells and
`docs/reference/options.md`. Each row counts in the modes of its group, unless it names its own. In
any other mode it is refused on the command line (see `usage`), and passed over in a file.
"""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NoReturn

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.settings.option_kinds import Group, Option

TOOLS = ("tool", "check", "format", "add", "extract", "explain", "merge_driver", "server")
"""The options that choose a mode, which has their name. Without them, the mode is `document`."""

_BIBER = "document tool"
_PIPELINES = f"{_BIBER} extract explain"
_READERS = f"{_PIPELINES} check add server"
_COMMANDS = f"{_PIPELINES} check add format"
_ALL = " ".join(("document", *TOOLS))
_EXPORTS = "extract tool:classic document:ris document:csl-json"
_LAYOUTS = f"{_BIBER} format server extract:classic"
_SORTERS = f"{_PIPELINES} format server"

# One configuration file serves every mode, so it has no say in the kind of run.
MODES = Group("What to do", _ALL, no_file=_ALL, origin="added")
FILES = Group("Files", _ALL)
LOG = Group("Log and exit status", _ALL)
RULES = Group("Checking and repairing", _ALL, origin="added")
ENCODINGS = Group("Encodings and macros", _READERS)
READING = Group("Reading data", _READERS)
SYNTAX = Group("Separators and markers in the data", _ALL)
REMOTE = Group("Remote sources and look-ups", f"{_PIPELINES} check add", origin="added")
SORTING = Group("Sorting", _PIPELINES)
VALIDATION = Group("Validation", _BIBER)
OUTPUT = Group("Output", _BIBER)
BIBTEX = Group("Layout of a .bib file", _BIBER)
MARKERS = Group("Separators and markers in the output", _BIBER)
KEEPING = Group("Changing a library", "format server", origin="added")
OBSOLETE = Group("Accepted, with no effect", _BIBER)

_SORTS = "sort() sort_by() tidy()"
_KEEPERS = f"tool {KEEPING.modes}"
_PROCESS = "use process(...)"
_NO_LOG = "a flow writes no log, so read result.diagnostics"
_RESOLVE = "join resolve()"


class Options:
    """The options of a run, under biber's long names with underscores.

    They never change, and come in layers: each fills in what those above it left open.

    >>> options = Options(sortlocale="sv_SE", mincrossrefs=1)
    >>> options.mincrossrefs, options.sortcase, sorted(options.given)
    (1, True, ['mincrossrefs', 'sortlocale'])
    """

    # fmt: off
    tool = MODES.flag("Convert or merge files into a new one, as biber's tool mode does.",
        origin="biber")
    check = MODES.flag("Report the problems of .bib files, or of what a document cites.")
    format = MODES.flag("Tidy the layout of .bib files, in place. Nothing is lost. With --check, "
        "only name the files that would change.")
    fix = MODES.flag("Make the fixes that are safe, and report the remaining problems.",
        modes="check")
    diff = MODES.flag("Show the changes instead of making them.", modes="check format")
    dry_run = MODES.flag("Save no file.", origin="internal", modes="check format")
    statistics = MODES.flag("Count the problems of each rule instead of listing them.",
        modes="check")
    rule = MODES.optional_text("Explain a rule, with an example. --rule=all lists the rules.",
        metavar="NAME", modes="check")
    add = MODES.repeatable(
        "Add the work with this DOI, arXiv number, PubMed id or ISBN to a .bib file. Repeatable.",
        metavar="ID")
    extract = MODES.flag("Write a .bib file with only what a document needs.")
    explain = MODES.optional_text("Say why an entry of a document is printed as it is.",
        metavar="KEY")
    merge_driver = MODES.flag("Merge two versions of a .bib file for Git, by entry and by field.")
    server = MODES.flag("Run as a language server for an editor.")
    stdio = MODES.flag("Accepted, because some editors add it.", modes="server")
    help = MODES.optional_choice(
        "Print help, for the tool that you name. --help=all lists every option.",
        choices="short all", takes="attached", bare="short", aliases="h ?", origin="biber")
    version = MODES.flag("Print the version.", aliases="v", origin="biber")
    completion = MODES.optional_choice("Print a script that completes options in this shell.",
        choices="bash zsh fish")
    tool_config = MODES.flag("Print the path of the built-in settings for tool mode.",
        origin="biber")
    cache = MODES.flag("Print the folder in which remote sources are cached.", origin="biber")
    link_biber = MODES.flag("Make the name biber run biberstream, for this user.")
    unlink_biber = MODES.flag("Undo --link-biber.")

    configfile = FILES.file_name(
        "Use this configuration file. If it is missing, the usual search applies.", aliases="g",
        no_file=_ALL)
    noconf = FILES.flag("Do not search for a configuration file.", no_file=_ALL)
    input_directory = FILES.file_name("Look here first for the control file and the data.",
        metavar="DIR")
    output_directory = FILES.file_name("Write the output and the log here. Unless "
        "--input-directory is given, also look here first for input.", metavar="DIR",
        modes=_READERS, flow="document()")
    output_file = FILES.file_name(
        "Write to this file, whose extension sets the format. Use - for standard output.",
        aliases="O outfile", modes=f"{_BIBER} extract", flow="default",
        instead="name the file in write()")
    input_format = FILES.format_name("The input format: {inputs}. By default, it is detected.",
        modes="tool check format add", no_file=_ALL,
        instead="use parse(format) or source(location, format=...)")
    output_format = FILES.format_name("The output format. For a document: {document}. With --tool: "
        "{tool}. With --extract: {extract}.", aliases="outformat", modes=f"{_BIBER} extract",
        no_file=_ALL, flow="document()", instead="use write(sink(path, format))")
    glob_datasources = FILES.flag("Expand wildcards in the names of local sources.",
        modes=REMOTE.modes)

    quiet = LOG.count("Log errors only. Given twice, log nothing.", aliases="q")
    onlylog = LOG.flag("Log to the file only, not to the screen.")
    nolog = LOG.flag("Write no log file.")
    logfile = LOG.file_name("Name the log file; .blg is added if it is absent.", metavar="NAME",
        modes=_BIBER, instead=_NO_LOG)
    log_format = LOG.choice(
        "Print biber's lines, JSON objects, a compiler's lines or GitHub's annotations.", "text",
        choices="text json gnu github", origin="added", modes=_COMMANDS, instead=_NO_LOG)
    debug = LOG.flag("Put more detail in the log file, or on the screen if the tool writes none.",
        aliases="D", modes=_COMMANDS)
    trace = LOG.flag("As --debug, with even more detail.", aliases="T", modes=_COMMANDS)
    strict = LOG.flag("Write the output, then exit with 2 if there was a warning.", origin="added",
        modes=_COMMANDS)
    keep_going = LOG.flag("Write the output even if a source fails, and exit with 0 despite "
        "errors, so that latexmk continues.", origin="added", modes=f"{_BIBER} extract")
    nodieonerror = LOG.flag("Continue after errors, where that is possible. The exit status is 2.",
        modes=_COMMANDS)
    progress = LOG.flag("Show a progress bar if standard error is a terminal.", origin="internal")
    only_nearest = LOG.flag("biber's own search has found no configuration file.",
        origin="internal")

    repair = RULES.flag("Fix the usual mistakes of exported entries.", modes=f"{_SORTERS} check")
    target = RULES.optional_choice(
        "The program that will read the .bib file. Without this, changes suit both.",
        choices="biblatex bibtex", modes="tool check format add server")
    disable_rule = RULES.word_set("Turn off these rules. Repeatable.")
    enable_rule = RULES.word_set("Turn on these optional rules. Repeatable.",
        modes=f"{_SORTERS} check")
    only_rule = RULES.word_set("Apply only these rules. Repeatable.", modes="check format",
        no_file=_ALL)
    baseline = RULES.file_name("Report only the problems that are not in this file.",
        modes="check server")
    write_baseline = RULES.file_name("Record today's problems in this file, for --baseline.",
        modes="check", no_file=_ALL, instead="use process(..., check=True)")
    own_fields = RULES.word_set("Do not report these fields as unknown. Repeatable.",
        modes="check server")
    journals = RULES.optional_choice("Write the names of journals in full, or abbreviated.",
        choices="full short", modes="check format server")
    journal_list = RULES.file_name(
        "Read more abbreviations of journals from this CSV file, in JabRef's form.",
        modes="check format server")
    one_library = RULES.flag("Look for duplicates across folders too.", modes="check format server")
    read_also = RULES.repeatable("Read this file or folder too, for its macros and entries, but "
        "do not check it. Repeatable.", metavar="PATH", modes="check", no_file=_ALL)
    online = RULES.flag("Compare entries with the online records of their identifiers.",
        modes="check", instead="join the stage verify()")

    input_encoding = ENCODINGS.text("The encoding of the data. -u means UTF-8.", "UTF-8",
        metavar="NAME", aliases="bibencoding input-encodinge", older="e", modes=_ALL)
    output_encoding = ENCODINGS.text("The encoding of the output. -U means UTF-8.", "UTF-8",
        metavar="NAME", aliases="E bblencoding", modes=f"{_PIPELINES} check")
    decodecharsset = ENCODINGS.text(
        "Which LaTeX macros become Unicode on input: base, full, null or a set of --recodedata.",
        "base", metavar="SET")
    output_safechars = ENCODINGS.flag("Write non-ASCII characters as LaTeX macros.",
        aliases="bblsafechars", modes=_PIPELINES)
    output_safecharsset = ENCODINGS.text(
        "Which characters can be written as macros; the sets are those of --decodecharsset.",
        "base", metavar="SET", aliases="bblsafecharsset", modes=_PIPELINES)
    recodedata = ENCODINGS.file_name("Take the table of macros and characters from this file.")

    mincrossrefs = READING.number("Include an uncited entry if this many crossref fields name it.",
        2, aliases="m", modes=f"{_PIPELINES} check", flow="resolve()")
    minxrefs = READING.number("Include an uncited entry if this many xref fields name it.", 2,
        origin="internal", modes=f"{_PIPELINES} check", flow="resolve()")
    noskipduplicates = READING.flag("Keep entries that repeat a key.")
    clrmacros = READING.flag("Forget @string macros between sections.", modes=f"{_PIPELINES} check")
    nostdmacros = READING.flag("Do not define jan to dec as the numbers of the months.")
    fixinits = READING.flag("Read run-together initials, such as A.B., as separate ones.")
    noxname = READING.flag("Turn off the extended name syntax.", modes=_ALL)
    isbn10 = READING.flag("Convert ISBNs to 10 digits.", modes=_PIPELINES)
    isbn13 = READING.flag("Convert ISBNs to 13 digits.", modes=_PIPELINES)
    isbn_normalise = READING.flag("Hyphenate ISBNs.", modes=_PIPELINES)
    tool_noremove_missing_dependants = READING.flag(
        "In tool mode, keep crossref, xref and xdata fields whose target is missing.", modes=_BIBER)

    namesep = SYNTAX.text("The word between names.", "and")
    listsep = SYNTAX.text("The word between the items of a list.", "and")
    others_string = SYNTAX.text("The word that ends a shortened list.", "others")
    xnamesep = SYNTAX.text("The sign between part and value in an extended name.", "=")
    xsvsep = SYNTAX.text("The Perl pattern that splits separated-value fields.", r"\s*,\s*",
        metavar="PATTERN")
    xdatamarker = SYNTAX.text("The word that opens a reference to an XDATA field.", "xdata")
    xdatasep = SYNTAX.text("The sign between the parts of such a reference.", "-")
    annotation_marker = SYNTAX.text("The suffix that makes a field an annotation.", "+an")
    named_annotation_marker = SYNTAX.text("The sign before the name of an annotation.", ":",
        modes=_READERS)

    offline = REMOTE.flag("Use cached copies only, and open no connection.")
    no_cache = REMOTE.flag("Neither read nor write cached copies.")
    max_connections = REMOTE.limit("Send at most N requests at once.", 32)
    max_host_connections = REMOTE.optional_limit("Send at most N requests at once to one host.")
    timeout = REMOTE.optional_limit("Stop a download that takes longer than this.",
        metavar="SECONDS")
    header = REMOTE.headers(
        "Send this header, such as a token, to the addresses that begin with URL. Repeatable.",
        metavar="'URL NAME: VALUE'")
    lookup = REMOTE.file_name("Look up cited identifiers that no source has, and save them here.",
        modes="document", flow="document()")
    resolver = REMOTE.key_values("Ask this server for doi, arxiv, pubmed or isbn. Repeatable.",
        metavar="KIND=URL", modes="document check add")
    ssl_nointernalca = REMOTE.flag("Trust the system's certificates instead of the bundled ones.",
        origin="biber")
    ssl_noverify_host = REMOTE.flag("Do not verify the certificates of servers.", origin="biber")

    sortlocale = SORTING.optional_text("Sort by this locale's rules instead of the document's.",
        metavar="LOCALE", aliases="l", modes=_SORTERS, flow=_SORTS)
    sortcase = SORTING.boolean("Whether case matters.", True, modes=_SORTERS, flow=_SORTS)
    sortupper = SORTING.boolean("Whether upper case sorts before lower case.", True,
        modes=_SORTERS, flow=_SORTS)
    collate_options = SORTING.key_values(
        "A collation setting, such as level=2 or variable=shifted. Repeatable.",
        metavar="KEY=VALUE", aliases="c", modes=_SORTERS, flow=_SORTS)
    fastsort = SORTING.flag("Sort by the system's locale, or by code point if it is missing.",
        aliases="f", flow="sort()")
    collate = SORTING.flag("Sort by Unicode collation, even if the configuration says fastsort.",
        older="C", origin="older")
    sortfirstinits = SORTING.boolean("Whether given names sort by their initials alone.", False,
        origin="older", flow="sort()")
    sortdebug = SORTING.flag("Put each entry's sort key in the output, as a comment.", modes=_BIBER)

    validate_datamodel = VALIDATION.flag("Check the entries against the data model.", aliases="V",
        older="validate-structure", modes=f"{_PIPELINES} check server", flow="validate()")
    dieondatamodel = VALIDATION.flag("Treat data model warnings as errors.", modes=_PIPELINES,
        flow="validate()")
    no_default_datamodel = VALIDATION.flag("Take the data model from the configuration alone.",
        modes=_ALL)
    validate_control = VALIDATION.flag("Check the control file against its schema.",
        modes=_PIPELINES, instead=_PROCESS)
    validate_config = VALIDATION.flag("Check the configuration file against its schema.",
        modes=_COMMANDS, instead=_PROCESS)
    validate_bltxml = VALIDATION.flag("Check biblatexml sources against the data model's schema.",
        modes=f"{_PIPELINES} check")
    validate_bblxml = VALIDATION.flag("Check bblxml output against the data model's schema.",
        instead=_PROCESS)
    no_bltxml_schema = VALIDATION.flag("Do not write the schema for biblatexml.")
    no_bblxml_schema = VALIDATION.flag("Do not write the schema for bblxml.")
    convert_control = VALIDATION.flag("Also write the control file as a web page, NAME.bcf.html.",
        modes=_PIPELINES, instead=_PROCESS)

    wraplines = OUTPUT.columns("Wrap the lines of the .bbl, at column N or 80.", aliases="w")
    dot_include = OUTPUT.word_set(
        "What a graph shows: section, field, crossref, xref, xdata, related. Repeatable.",
        default=frozenset(("section", "xdata", "crossref", "xref")),
        choices="section field crossref xref xdata related", takes="word", bare="",
        modes="document:dot")
    graph = OUTPUT.flag("Short for --output-format=dot. --graph=LIST also sets --dot-include.",
        origin="older", modes="document", no_file=_ALL)
    output_resolve = OUTPUT.flag("Short for the three other --output-resolve options.",
        aliases="tool-resolve")
    output_resolve_xdata = OUTPUT.flag("Copy fields from XDATA into the entries.", flow="database",
        instead=_RESOLVE)
    output_resolve_crossrefs = OUTPUT.flag("Copy fields from crossref parents into the entries.",
        flow="database", instead=_RESOLVE)
    output_resolve_sets = OUTPUT.flag("Resolve entry sets.", flow="database", instead=_RESOLVE)
    lossless = OUTPUT.boolean(
        "Keep all data in a .bib output. With false, write exactly what biber writes.", True,
        takes="attached", origin="added")
    drop = OUTPUT.word_set("Leave out these fields. Repeatable.", origin="added",
        modes=f"{_KEEPERS} extract document:ris document:csl-json", flow="tidy() extract() classic",
        instead="join drop(...), or write to extract(...)")
    keep = OUTPUT.word_set("Keep these private fields, such as file. Repeatable.", origin="added",
        modes=_EXPORTS)
    classic = OUTPUT.flag("Write for BibTeX's standard styles, as journals often ask.",
        origin="added", modes="tool:classic extract:classic", flow="classic extract()",
        instead="write to a .bib file")
    section = OUTPUT.number("Extract only this refsection.", 0, origin="added", modes="extract")

    output_align = BIBTEX.flag("Line up the values of fields.", takes="attached",
        aliases="tool-align", modes=_LAYOUTS)
    output_indent = BIBTEX.indent("Indent by N spaces, or with t by N tabs.", "2",
        aliases="tool-indent", modes=_LAYOUTS)
    output_fieldcase = BIBTEX.choice(
        "The case of entry types and field names. With --format, the default is lower.", "upper",
        choices="upper lower title", aliases="tool-fieldcase", modes=_LAYOUTS)
    output_field_order = BIBTEX.word_list(
        "The fields that come first. names, lists and dates mean all fields of that kind.",
        default=("options", "abstract", "names", "lists", "dates"), modes=_LAYOUTS)
    # In a configuration file these two are meant for tool mode, which keeps the original.
    output_field_replace = BIBTEX.renamings("Rename fields.", modes=_LAYOUTS, no_file=KEEPING.modes)
    strip_comments = BIBTEX.flag("Leave out comments.", modes=f"{_BIBER} format server",
        no_file=KEEPING.modes)
    output_legacy_dates = BIBTEX.flag("Write year and month instead of date, where they suffice.")
    output_xname = BIBTEX.flag("Write names in the extended syntax.")
    output_all_macrodefs = BIBTEX.flag("Write every @string, not only those in use.")
    output_no_macrodefs = BIBTEX.flag("Write no @string.")
    output_macro_fields = BIBTEX.word_set("Write these fields as macros, without braces.",
        older="tool-macro-fields")

    output_namesep = MARKERS.text("As --namesep, for output.", "and")
    output_listsep = MARKERS.text("As --listsep, for output.", "and")
    output_xnamesep = MARKERS.text("As --xnamesep, for output.", "=")
    output_xdatamarker = MARKERS.text("As --xdatamarker, for output.", "xdata")
    output_xdatasep = MARKERS.text("As --xdatasep, for output.", "-")
    output_annotation_marker = MARKERS.text("As --annotation-marker, for output.", "+an")
    output_named_annotation_marker = MARKERS.text("As --named-annotation-marker, for output.", ":")

    sort_by = KEEPING.word_list("Sort by key, or by fields. A leading - reverses one.",
        modes=_KEEPERS, flow="tidy()", instead="join sort_by(...)")
    drop_empty = KEEPING.flag("Remove empty fields.", modes=_KEEPERS, flow="tidy()")
    drop_uncited = KEEPING.repeatable(
        "Remove the entries that this document does not need. Repeatable.", metavar="DOCUMENT",
        modes="format", no_file=_ALL, instead=_PROCESS)
    merge_duplicates = KEEPING.flag("Merge entries that are surely the same work.", modes=_KEEPERS,
        flow="tidy()", instead="join merge()")
    merge_key = KEEPING.repeatable("Merge the entry OLD into NEW. Repeatable.", metavar="OLD=NEW",
        modes="tool format", flow="tidy()", instead="join merge(keys=...)")
    merge_all = KEEPING.flag("Merge duplicates even if their values conflict.", modes=_KEEPERS,
        flow="tidy()", instead="join merge(all=True)")
    rename_key = KEEPING.repeatable("Rename a key, and the links to it. Repeatable.",
        metavar="OLD=NEW", modes="tool format", flow="tidy()")
    key_pattern = KEEPING.optional_text("Rename keys by a pattern such as [auth][year].",
        metavar="PATTERN", modes=_KEEPERS, flow="tidy()", instead="join key_pattern(...)")
    output_typecase = KEEPING.choice("Set the case of entry types separately.", "lower",
        choices="lower upper title keep")
    braces = KEEPING.flag("Put quoted values and numbers in braces.")
    reindent = KEEPING.flag("Also indent the later lines of a long value.")

    noremove_tmp_dir = OBSOLETE.flag("There is no temporary folder to keep.")
    show_tmp_dir = OBSOLETE.flag("There is no temporary folder to show.")
    winunicode = OBSOLETE.flag("File names are always Unicode.", aliases="W")
    mssplit = OBSOLETE.optional_text("Multiscript fields are not read.", origin="older")
    # fmt: on

    table: ClassVar[Mapping[str, Option[Any]]] = {
        name: row for name, row in vars().items() if isinstance(row, Option)
    }
    """Every option by its attribute name, in the order of the documentation."""
    given: frozenset[str]
    """The names of the options that were set, as opposed to left at their defaults."""
    stated: Mapping[str, object]
    """The values that a command line or a script gave, before any file added to them."""
    _values: dict[str, object]

    def __init__(self, **values: object) -> None:
        """Take Python values, or text as on the command line."""
        rows = {_row(name): value for name, value in values.items()}
        stated = _with_implied({row.name: _read(row, value) for row, value in rows.items()})
        self._fill(stated, stated)

    def _fill(self, values: dict[str, object], stated: Mapping[str, object]) -> "Options":
        vars(self).update(_DEFAULTS, **values)
        vars(self).update(given=frozenset(values), stated=stated, _values=values)
        return self

    @staticmethod
    def knows(name: str) -> bool:
        """Whether a name, with hyphens or underscores, is or ever was that of an option."""
        return name.replace("-", "_") in _SPELLINGS

    @property
    def mode(self) -> str:
        """The kind of run that the options ask for. A flow counts as a document's run."""
        return next((name for name in TOOLS if getattr(self, name)), "document")

    def replace(self, **values: object) -> "Options":
        """Return a copy in which these values win over the present ones."""
        new = Options(**values)
        return new._fill(self._values | new._values, {**self.stated, **new.stated})

    def with_fallbacks(self, settings: Iterable[tuple[str, str, Location | None]]) -> "Options":
        """Add one file's settings as a lower layer. A mistake is raised with its place."""
        layer: dict[str, object] = {}
        for name, text, at in settings:
            try:
                if _files_may_set(row := _row(name), self.mode):
                    row.store(_read(row, text), layer)
            except (TypeError, ValueError) as error:
                raise BiberstreamError("bad-option", str(error), at) from None
        layer = _with_implied(layer)
        for name, value in self._values.items():
            if self.table[name].adds_to_files:
                self.table[name].store(value, layer)
            else:
                layer[name] = value
        return Options()._fill(layer, self.stated)

    def for_mode(self, mode: str) -> "Options":
        """Return a copy without the values from files that this mode passes over."""
        kept = {n: v for n, v in self._values.items() if _files_may_set(self.table[n], mode)}
        return Options()._fill({**self.stated, **kept}, self.stated)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"Options cannot be changed; use replace({name}=...) for a copy")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Options) and self._values == other._values

    def __hash__(self) -> int:
        return hash(self.given)

    def __repr__(self) -> str:
        values = (f"{name}={getattr(self, name)!r}" for name in self.table if name in self.given)
        return f"Options({', '.join(values)})"


_DEFAULTS = {name: row.default for name, row in Options.table.items()}
_SPELLINGS = {
    spelling.replace("-", "_"): row
    for row in Options.table.values()
    for spelling in f"{row.name} {row.aliases} {row.older}".split()
    if len(spelling) > 1
}


def _row(name: str) -> Option[Any]:
    if row := _SPELLINGS.get(name.replace("-", "_")):
        return row
    from difflib import get_close_matches

    matches = get_close_matches(name.lower().replace("-", "_"), _SPELLINGS, n=1)
    hint = f"; did you mean '{_SPELLINGS[matches[0]].name}'?" if matches else ""
    raise TypeError(f"Unknown option '{name}'{hint}")


def _read(row: Option[Any], value: object) -> object:
    try:
        return row.read(value)
    except (TypeError, ValueError) as error:
        shown = "" if row.is_secret else f" {value!r}"
        raise type(error)(f"Invalid value{shown} for option '{row.name}': {error}") from None


def _files_may_set(row: Option[Any], mode: str) -> bool:
    # A flow may have the stage of any tool. A plain document never reads a tool's options.
    return mode not in row.no_file.split() and (mode == "document" or row.counts_in(mode))


def _with_implied(layer: dict[str, object]) -> dict[str, object]:
    """Add to one layer the options that its shorthand options stand for."""
    implied: dict[str, object] = {}
    if "output_resolve" in layer:
        for links in ("xdata", "crossrefs", "sets"):
            implied[f"output_resolve_{links}"] = layer["output_resolve"]
    if layer.get("graph"):
        implied["output_format"] = "dot"
    if layer.get("collate"):
        implied["fastsort"] = False
    if layer.get("format") and layer.get("check"):
        layer = layer | {"check": False, "dry_run": True}
    if layer.get("diff"):
        implied |= {"dry_run": True, "fix": bool(layer.get("check"))}
    return implied | layer
