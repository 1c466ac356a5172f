"""Drop, merge, rename and sort the entries of a run, with the same steps of `--format`.

The entries are written to a BibTeX file in memory, and what the formatter changes there is copied
back. So each entry keeps its record, and messages still name the user's file and line.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from biberstream.library.entries import Library, LibraryEntry
from biberstream.library.field_groups import ANNOTATIONS, FieldGroups
from biberstream.library.folders import folder_of
from biberstream.run.preserving import Preserver
from biberstream.sinks.bibtex import render
from biberstream.sinks.shared.export import preserved_in
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.bib.edits import comment_line
from biberstream.stream.bib.file import BibFile
from biberstream.stream.loop import Stream
from biberstream.stream.model.entry import BIBLATEX_NAMES, Entry
from biberstream.stream.model.plan import Citations
from biberstream.stream.model.section import DataList, ListItem, Section, databases_of
from biberstream.stream.settings import Settings
from biberstream.stream.stage import Builtin, Kind, Run, Stage, entry_stage, section_stage
from biberstream.tools.format.formatter import Formatter, check_options
from biberstream.tools.format.journal import Journal

_FROM_THE_RUN = ("sortlocale", "sortcase", "sortupper", "collate_options", "strip_comments")
_SPELLING = {"output_legacy_dates": True}
"""Two values of `month` need not conflict, but two of `date` always do."""


def library_stage(name: str, **options: object) -> Stage:
    """Return a barrier that does what these options of `--format` do."""

    def apply(items: Stream[Any], run: Run) -> Stream[Any]:
        editor = _LibraryEditor(options, run)
        if editor.preserver:
            items = entry_stage(name, editor.preserver.start_rereading).apply(items, run)
        return section_stage(name, editor.edited).apply(items, run)

    stage = Stage(name, Kind.ENTRIES, Kind.ENTRIES, apply)
    merges = options.get("merge_duplicates") or options.get("merge_all")
    return stage.as_builtin(Builtin.MERGE) if merges else stage


class _LibraryEditor:
    def __init__(self, asked: Mapping[str, object], run: Run) -> None:
        shared = {name: getattr(run.settings.options, name) for name in _FROM_THE_RUN}
        # No option for an output's layout may reach the file in memory.
        settings = Settings.default(target="biblatex", **shared, **_SPELLING, **asked)
        self._settings = settings._replace(model=run.settings.model)
        check_options(settings.options)
        self._interpreter = Interpreter(self._settings, Reporter())
        self._group_of = FieldGroups(self._settings).group_of
        options = settings.options
        # `ids` is left to the formatter, which first redirects the links that name an alias.
        self._dropped = {*options.drop, *(BIBLATEX_NAMES.get(n, n) for n in options.drop)} - {"ids"}
        self._merges = options.merge_duplicates or options.merge_all or options.merge_key
        self.preserver = None
        """Supplies the values that have no typed form, for the steps to which they matter."""
        if self._merges or options.drop_empty:
            self.preserver = Preserver(run.with_options(strip_comments=True, **_SPELLING).settings)

    def edited(self, entries: list[Entry], section: Section, run: Run) -> list[Entry]:
        """Return the changed entries in their new order, and update the section's aliases."""
        entries = [each.without(*self._dropped) for each in entries] if self._dropped else entries
        old = Library([self._as_bibtex(entries, section, run)], self._settings)
        new, journal = self._formatted(old, {entry.key: entry for entry in entries}, run)
        aliases = {alias: journal.now(key) for alias, key in section.aliases.items()} | journal.keys
        section.aliases = {alias: key for alias, key in aliases.items() if alias not in new.copies}
        section.cloned_from = {key: journal.now(real) for key, real in section.cloned_from.items()}
        groups = defaultdict(list)
        for entry in entries:
            groups[journal.now(entry.key)].append(entry)
        invented = {k: old for d in databases_of(entries) for k, old in d.invented_keys.items()}
        results = []
        for written in new.entries:
            group = groups.pop(written.key, [])
            home = next((each for each in group if each.key not in journal.absorbed), None)
            if home and (before := old.find(home.key)):
                entry = self._updated(home, before, written, new, section)
                if self._merges and home.key in invented:
                    cause = f"An earlier entry has the key '{invented[home.key]}' too"
                    message = f"{cause}, so this one is kept under the new key '{entry.key}'"
                    run.report.warn("duplicate-key", message, entry.locate(), entry.key)
                # Nobody cites a key that was made up to keep two entries apart.
                if not invented.keys().isdisjoint(ids := entry.strings("ids")):
                    entry = entry.replace(ids=[key for key in ids if key not in invented] or None)
                group = [_with_merged(entry, [each for each in group if each is not home])]
            results += group
        # What is left are the copies of related entries, and any whose key BibTeX cannot hold.
        for key, group in groups.items():
            results += (entry.copy(cloned_from=section.cloned_from.get(key)) for entry in group)
        return results

    def _as_bibtex(self, entries: list[Entry], section: Section, run: Run) -> BibFile:
        if self._merges:  # A child that has inherited its parent's DOI is still another work.
            entries = [each.without(*(link.target for link in each.inherited)) for each in entries]
        whole = Section(section.plan._replace(citations=Citations()))
        whole.databases = databases_of(entries)
        for database in whole.databases:
            whole.macros.update(database.macros)
        items = [ListItem(entry, {}) for entry in entries]
        data_list = DataList(whole, self._settings.sections[0].lists[0], items, entries)
        if self.preserver:
            self.preserver.finish(data_list, run)
        data = b"".join(render([data_list], Run(self._settings, Reporter())))
        preserved_in([data_list]).entries.clear()  # The next section may have the same keys.
        return BibFile("", data, "utf-8")

    def _formatted(
        self, old: Library, entries: dict[str, Entry], run: Run
    ) -> tuple[Library, Journal]:
        """Run the formatter, and report its messages at the entries' places in their sources."""
        collected, formatter = Reporter(), Formatter(self._settings)
        journal = formatter.journals[folder_of("", self._settings)]
        journal.is_for_script = not run.settings.options.tool
        try:
            files = formatter.format_library(old.files, collected)
        except BiberstreamError as error:
            cause = error.diagnostic
            at = entries[cause.key].locate() if cause.key and cause.key in entries else None
            raise BiberstreamError(cause.rule, cause.message, at, cause.key) from None
        by_key = {journal.now(key): entry for key, entry in entries.items()} | entries
        for diagnostic in collected.diagnostics:
            entry = by_key.get(diagnostic.key or "")
            run.report.add(diagnostic._replace(location=entry.locate() if entry else None))
        return Library(files, self._settings), journal

    def _updated(
        self, home: Entry, old: LibraryEntry, new: LibraryEntry, library: Library, section: Section
    ) -> Entry:
        """Return a copy of an entry with the changes that were made to its text."""
        before, after = old.block.named, new.block.named
        groups = {self._group_of(name) for name, _ in before.items() ^ after.items()}
        if not section.cloned_from.keys().isdisjoint(home.strings("related")):
            groups.discard("related")  # It names copies, and those follow the new keys.
        names = [name for name in before | after if self._group_of(name) in groups]
        entry = home.without(*names)
        entry.key = new.key
        entry.type = new.block.type if new.block.type != old.block.type else entry.type
        entry.inherited = tuple(link for link in home.inherited if link.target in entry)
        entry.annotations = () if ANNOTATIONS in groups else home.annotations
        texts = {name: library.text(new, name) for name in names if name in after}
        self._interpreter.assign(entry, texts)
        entry.reader, entry.warnings = home.reader, home.warnings
        start, _ = new.file.extent_of(new.block)
        lines = [new.file.text[start : new.block.start].strip()]
        held = {*entry, *entry.fields, *entry.extra} if texts else ()
        for name, text in texts.items():  # A value such as a bad date is kept in a comment.
            is_held = name in held or self._group_of(name) == ANNOTATIONS
            if library.unknown_macro(new, name) or (text and not is_held):
                lines.append(comment_line(f"Could not be read: {name} = {after[name]}"))
        entry.comments += "".join(f"{line}\n" for line in lines if line)
        return entry


def _with_merged(entry: Entry, others: list[Entry]) -> Entry:
    """Add to an entry the role, sources and inherited fields of those that were merged into it."""
    for other in others:
        entry.role = entry.role if entry.is_listed else other.role
        entry.merged += (other, *other.merged)
        entry.comments += other.comments
        for link in other.inherited:
            if link.target in other.fields and link.target not in entry.fields:
                entry.fields[link.target] = other.fields[link.target]
                entry.inherited += (link,)
    return entry
