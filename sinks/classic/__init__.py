"""`--classic`: a database for BibTeX's standard styles and natbib, which pdfLaTeX can typeset.

`fields` chooses BibTeX's type and fields, `spelling` makes their text fit for pdfLaTeX, and
`preamble` defines what that text still needs. The links of the entries must have been followed.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from biberstream.sinks.classic.fields import ORDER, Translation
from biberstream.sinks.classic.preamble import Preamble
from biberstream.sinks.classic.spelling import FOREIGN, is_english, spell_field
from biberstream.sinks.shared import export
from biberstream.sinks.shared.cited_keys import cited_as, report_cited_twice
from biberstream.sinks.shared.layout import Commands, EntryLayout
from biberstream.sinks.shared.privacy import hide_passwords, private_fields, why_private
from biberstream.sinks.shared.works import language_of, report_unconverted
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.entry import Entry, Role
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.stage import Run
from biberstream.stream.text.tex.capitals import is_in_capitals
from biberstream.stream.text.tex.shorthands import find_shorthands

_WANTED = (Role.CITED, Role.NOCITED, Role.SET_MEMBER)
_MISSED = frozenset(("related", "shorthand", "ids"))
"""Of the fields that have no place in BibTeX, those without which a document comes out wrong."""


def prepare(settings: Settings) -> Settings:
    """Have every link followed, and leave out the source maps of the biblatex style."""
    if not settings.control_path:
        settings = settings.with_built_in_maps()
    maps = tuple(source_map for source_map in settings.maps if source_map.level != "style")
    options = settings.options.replace(output_format="classic")
    return settings.with_gregorian_dates()._replace(options=options, maps=maps, goal=Goal.EXTRACT)


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    yield encoder_of(lists, run).to_bytes(write(lists, run))


def write(lists: Sequence[DataList], run: Run) -> str:
    database = _Database(lists, run)
    for data_list in lists:
        entries = {entry.key: entry for entry in data_list.entries}
        cited = cited_as([data_list.section])
        for entry in (item.entry for item in data_list.items):
            if entry.role not in _WANTED or entry.type == "xdata":
                continue
            keys = cited.get(entry.key, [entry.key])  # BibTeX has no aliases.
            report_cited_twice("not-classic", entry, keys, run.report)
            for work in _first_member(entry, entries, run) if entry.type == "set" else [entry]:
                # The aliases that a document cites are provided for.
                work = work.without("ids") if cited and "ids" in work.fields else work
                for key in keys:
                    database.add(key, work, Translation(work, entries, run.settings))
    return hide_passwords(database.finish(), run)


def _first_member(entry: Entry, entries: Mapping[str, Entry], run: Run) -> list[Entry]:
    if members := [key for key in entry.strings("entryset") if key in entries]:
        problem = f"BibTeX has no sets, so '{entry.key}' stands for its first member alone"
        message = f"{problem}; cite {', '.join(members)} instead"
        run.report.warn("not-classic", message, entry.locate(), entry.key)
    return [entries[key] for key in members[:1]]


class _Database:
    def __init__(self, lists: Sequence[DataList], run: Run) -> None:
        usual = {"output_fieldcase": "lower", "output_field_order": ORDER}
        given = run.settings.options.given
        settings = run.with_options(**{k: v for k, v in usual.items() if k not in given}).settings
        encoder = encoder_of(lists, run).replace(safechars=False)
        # Without the sections, it knows no macros but the months.
        commands = Commands([], settings.options, encoder)
        self._layout = EntryLayout(settings, commands, encoder, as_biber=False)
        self._preamble = Preamble(text for each in lists for text in each.section.preambles)
        self._settings = settings
        self._report = run.report
        self._written: dict[str, tuple[str, Entry, str]] = {}
        """The key, entry and text for each key in lower case, which is how BibTeX compares them."""
        self._left_out: defaultdict[str, list[Entry]] = defaultdict(list)
        self._untyped: defaultdict[str, list[Entry]] = defaultdict(list)

    def add(self, key: str, entry: Entry, translation: Translation) -> None:
        language = language_of(entry)
        fields = [spell_field(field, language) for field in translation.fields]
        text = self._layout.write(Entry(key, translation.type), fields)
        if key.lower() in self._written:
            kept_key, kept, kept_text = self._written[key.lower()]
            if kept_key != key:
                message = f"To BibTeX, '{key}' is the same key as '{kept_key}' - leaving it out"
                self._report.warn("not-classic", message, entry.locate(), key)
            elif kept_text != text:
                export.report_key_clash(key, kept.locate(), entry.locate(), self._report)
            return
        self._written[key.lower()] = key, entry, text
        if translation.type == "misc" and entry.type != "misc":
            self._untyped[entry.type].append(entry)
        for name in translation.left_out:
            self._left_out[name].append(entry)
        for field in fields:
            self._preamble.provide_for(field, entry)
            if field.name in ORDER and export.has_local_path(field.text):
                export.report_local_path(field.name, key, entry.locate(), self._report)
        shorthands = (each for field in fields for each in find_shorthands(field.text))
        report_unconverted(shorthands, entry, "BibTeX", self._report)
        if is_english(language) and is_in_capitals(entry.text("title")):
            message = (
                f"The title of '{key}' is all in capitals, and many styles will put it into "
                "lower case; put braces around its names and acronyms"
            )
            self._report.warn("not-classic", message, entry.locate("title"), key)
        if foreign := FOREIGN.search(text):
            message = (
                f"pdfLaTeX cannot print '{foreign[1]}' in entry '{key}', and will "
                "show [?] or a letter without its accent; spell it in another way"
            )
            self._report.warn("unencodable-character", message, entry.locate(), key)

    def finish(self) -> str:
        """Report what was left out, and return the text."""
        report, options = self._report, self._settings.options
        report.info("classic", f"Entries written for classic BibTeX: {len(self._written)}")
        for entry_type, entries in sorted(self._untyped.items()):
            message = f"Wrote @{entry_type} as @misc in {export.name_entries(entries)}"
            report.info("classic", message, entries[0].locate(), entries[0].key)
        reasons = {field: why_private(field) for field in private_fields(options)}
        reasons |= dict.fromkeys(options.drop, "--drop names it")
        for field, entries in sorted(self._left_out.items()):
            reason = reasons.get(field, "BibTeX's styles have no place for it")
            message = f"Left out '{field}' from {export.name_entries(entries)}: {reason}"
            is_missed = field in _MISSED - options.drop
            add, rule = (report.warn, "not-classic") if is_missed else (report.info, "left-out")
            add(rule, message, entries[0].locate(field), entries[0].key)
        return self._preamble.finish(report) + "".join(text for *_, text in self._written.values())


FORMAT = OutputFormat(
    "classic", ".bib", render, for_documents=False, is_flat=True, goal=Goal.EXTRACT, prepare=prepare
)
