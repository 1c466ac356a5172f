"""Watch the stages of a run, to carry to a database output what typed entries cannot hold.

That is comments, uses of macros, and values that are repeated, empty or of no valid form. This
module notes what happens to each record, and `restoring` decides which fields stay as written.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from biberstream.library.field_groups import FieldGroups
from biberstream.library.inventory import Inventory, InventoryEntry, decode_biblatexml, inventory_of
from biberstream.run.restoring import Original, Restorer, with_broken_links
from biberstream.sinks.shared.export import entries_to_export
from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import collapse, fold, in_braces, is_macro
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.records import Database, Draft, Edit, Editing, Record
from biberstream.stream.model.section import DataList, Preserved, Restored
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Goal, Settings
from biberstream.stream.stage import Builtin, Kind, Run, Stage, entry_stage, item_stage, list_stage
from biberstream.stream.text.tex import compose


class Preserver:
    """Observes the stages of one run, and leaves a `Preserved` on each list."""

    def __init__(self, settings: Settings, *, in_place: bool = False) -> None:
        self.sources: dict[Reporter, Source] = {}
        """Each source as it was parsed, by the reporter that it shares with its database."""
        self.databases: dict[Reporter, Database] = {}
        self.originals: dict[Record | None, Original] = {}
        self._settings = settings
        self.groups = FieldGroups(settings)
        self._in_place = in_place
        self._preserved = Preserved()
        self._macros = StringTable()
        self._macros.define_months(as_names=settings.options.nostdmacros)
        self._reread = Reporter()
        self._created: set[str] = set()
        self._heading = self._ending = ""
        self._starts_from_entries = False

    def around(self, stages: Iterable[Stage]) -> Iterator[Stage]:
        """Yield the stages with the observers among them."""

        def observer(kind: Kind, step: Callable[[Any], Any], *, is_slow: bool = False) -> Stage:
            return item_stage("preserve", kind, kind, lambda run: step, is_slow=is_slow)

        def of_entries(see: Callable[[Entry], None]) -> Stage:
            return entry_stage("preserve", lambda run: see)

        first, last = [Edit("", self._see_read)], [Edit("", self._see_edited)]
        for stage in stages:
            if (stage.takes, stage.gives) == (Kind.SOURCES, Kind.RECORDS):
                yield observer(Kind.SOURCES, lambda s: self.sources.setdefault(s.held, s))
                yield stage
                yield observer(Kind.RECORDS, self._see_database, is_slow=True)
            elif (stage.takes, stage.gives) == (Kind.RECORDS, Kind.ENTRIES):
                yield observer(Kind.RECORDS, lambda each: each.with_edits(first=first, last=last))
                yield from (stage, of_entries(self._see_selected))
            elif (stage.takes, stage.gives) == (Kind.NOTHING, Kind.ENTRIES):
                yield from (stage, entry_stage("preserve", self.start_rereading))
            elif stage.identity is Builtin.RESOLVE:
                yield from (of_entries(self._see_unresolved), stage)
            else:
                yield stage
        yield list_stage("preserve", self.finish)

    def _see_database(self, database: Database) -> Database:
        self.databases[database.held] = database
        source = self.sources.get(database.held)
        if not source or not database.readable:
            return database
        if is_bibtex := isinstance(database.text, BibFile):
            self._note_macros(database.text)
            inventory = inventory_of([database.text])
        elif database.format == "biblatexml":
            encoding = source.spec.encoding or "utf-8"
            inventory = inventory_of([decode_biblatexml(source.path, source.data or b"", encoding)])
        else:
            return database
        written: dict[object, list[InventoryEntry]] = defaultdict(list)
        for each in reversed(inventory.entries):
            written[each.key, each.place].append(each)
        owners: dict[str, Original] = {}
        for record in database.records:
            place = record.syntax().start if isinstance(record, BibRecord) else record.locate().line
            if found := written.get((record.key, place)):
                self.originals[record] = original = Original(found.pop(), source)
                owners.setdefault(record.key, original)
        if not self._settings.options.strip_comments:
            self._note_comments(inventory, owners)
        # The parser has put each `@comment` on one line, and reference managers mind that.
        comments = [comment.text for comment in inventory.comment_blocks]
        return database.replace(comments=comments) if is_bibtex else database

    def _note_macros(self, file: BibFile) -> None:
        """Keep the pieces of each `@string` and `@preamble` that uses a macro of another file."""
        macros, preserved = self._macros, self._preserved
        for block in file.blocks:
            if block.type == "string":
                for name, _ in macros.read(file, block):
                    preserved.definitions.pop(name, None)
                    if flat := self._flattened([name]):
                        preserved.definitions[name] = flat
            elif block.type == "preamble" and not block.fatal:
                pieces = [piece for _, piece in block.pieces()]
                text = collapse(compose(macros.expand(pieces, macros.now).text))
                preserved.preambles.append((text, self._flattened(pieces)))

    def _flattened(self, pieces: Iterable[str]) -> tuple[str, ...]:
        """Return the pieces with all defined macros expanded, or none if no other macro is left."""
        macros, flat = self._macros, []
        for piece in pieces:
            traced = macros.trace(fold(piece), macros.now) if is_macro(piece) else None
            flat += [in_braces(p.text) for _, p in traced] if traced else [macros.in_braces(piece)]
        return tuple(flat) if any(map(is_macro, flat)) else ()

    def _note_comments(self, inventory: Inventory, owners: Mapping[str, Original]) -> None:
        above_macros = self._preserved.above_macros
        writes_macros = not self._settings.options.output_no_macrodefs
        for text, _, owner, _ in inventory.comments:
            gap = "\n\n" if text[len(text.rstrip()) :].count("\n") > 1 else "\n"
            comment = text.rstrip() + gap
            if owner in owners:
                owners[owner].comments += comment
            elif writes_macros and self._macros.latest(owner[1:]).definition:
                above_macros[owner[1:]] = above_macros.get(owner[1:], "") + comment
            elif owner.startswith("@"):
                self._heading += comment
            else:
                self._ending += comment

    def _see_read(self, draft: Draft, editing: Editing) -> bool:
        if original := self.originals.get(draft.record):
            original.as_read = dict(draft.fields)
        return True

    def _see_edited(self, draft: Draft, editing: Editing) -> bool:
        self._created.update(editing.created)
        if original := self.originals.get(draft.record):
            original.renamed = renamed = {old: new for new, old in draft.origins.items()}
            moved = {renamed.get(name, name): text for name, text in original.as_read.items()}
            fields = dict(draft.fields)
            edited = set() if moved == fields else {n for n, _ in moved.items() ^ fields.items()}
            edited.update(original.as_read.keys() & renamed.values() - renamed.keys())
            if self._settings.control_path:
                edited.discard("day")  # biblatex's own map removes it. No user asked for that.
            original.edited = frozenset(map(self.groups.group_of, edited))
        return True

    def _see_selected(self, entry: Entry) -> None:
        if (original := self.originals.get(entry.record)) and entry.key not in self._created:
            original.selected = original.selected or entry.copy()

    def start_rereading(self, run: Run) -> Callable[[Entry], None]:
        """Return a function that selects an earlier run's entry again, to see what has changed."""
        interpreter = Interpreter(self._settings, self._reread)
        self._starts_from_entries = True

        def reread(entry: Entry) -> None:
            for duplicate in entry.merged:
                reread(duplicate)
            record, earlier = entry.record, entry.provenance
            if not (earlier and isinstance(record, BibRecord)) or record in self.originals:
                return
            block = record.syntax()
            written = InventoryEntry(compose(block.key or ""), block.start, block)
            original = self.originals[record] = Original(written, None)
            if not self._settings.options.strip_comments:
                text = record.file.text[slice(*record.file.extent_of(block))]
                comments = inventory_of([BibFile("", text.encode(), "utf-8")]).comments
                original.comments = "".join(f"{each.text.rstrip()}\n" for each in comments)
            draft = record.read(Reporter())
            editing = Editing(earlier.section.number, earlier.section.plan.citations, Reporter())
            for edit in (self._see_read, *(e.apply for e in earlier.edits), self._see_edited):
                edit(draft, editing)
            original.selected = interpreter.entry(draft)

        return reread

    def _see_unresolved(self, entry: Entry) -> None:
        if entry.links() and (original := self.originals.get(entry.record)):
            original.unresolved = entry.copy()

    def finish(self, data_list: DataList, run: Run) -> None:
        """Leave on a list all that its output is to have beyond the typed entries."""
        settings, preserved = self._settings, self._preserved
        reported = (*run.report.diagnostics, *self._reread.diagnostics)
        guessed = [each for each in reported if each.rule == "bad-name"]
        restorer = Restorer(settings, self._macros, guessed, self._in_place)
        for database in data_list.section.databases if self._starts_from_entries else ():
            if isinstance(database.text, BibFile):
                self._note_macros(database.text)
        known = {entry.key for entry in data_list.entries} | data_list.section.aliases.keys()
        for entry in entries_to_export([data_list]):
            original = self.originals.get(entry.record)
            if not (original and original.selected) or entry.key in self._created:
                restored = Restored(entry)
            else:
                original.key = original.key or entry.key
                whole = with_broken_links(entry, original.unresolved, known)
                restored = restorer.restore(whole, original)
                original.changed |= set(map(self.groups.group_of, entry.removed))
                if run.settings is not settings:  # The output may spell fields otherwise.
                    restored = restored._replace(typed=None)
            if entry.merged or entry.comments or entry.removed:
                comments = restored.comments
                for each in filter(None, (self.originals.get(e.record) for e in entry.merged)):
                    comments, each.comments = comments + each.comments, ""
                comments += "" if settings.options.strip_comments else entry.comments
                kept = [field for field in restored.kept if field.name not in entry.removed]
                restored = restored._replace(kept=kept, comments=comments)
            preserved.entries.setdefault(entry.key, restored)
        # What belongs to no entry would be noise among the few works that a document cites.
        is_copy = self._in_place or settings.goal is Goal.DATABASE
        if is_copy or not (settings.control_path or self._starts_from_entries):
            orphans = (o.comments for o in self.originals.values() if is_copy and not o.key)
            preserved.heading, preserved.ending = self._heading, "".join(orphans) + self._ending
            preserved.is_complete = True
        data_list.preserved = preserved
