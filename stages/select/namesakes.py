"""Keep both of two different works that have one key, the second under a new key."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

from biberstream.stages.select.interpreter import Interpreter
from biberstream.stream.base.diagnostics import Diagnostic, Level, Reporter
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.model.entry import LINK_FIELDS, Entry
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Database, Draft, Edit, Editing, Record
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage, optional
from biberstream.stream.text.tex import escape_bare_specials

_Content = frozenset[tuple[str, str]]
_LAYOUT = str.maketrans("", "", "{} \t\n~")


def separating_namesakes(stages: Sequence[Stage]) -> list[Stage]:
    """Insert the stage that renames entries, after all edits and before `select`."""
    # A merge expects repeated keys, and itself warns of those that it leaves.
    level = Level.INFO if any(each.identity is Builtin.MERGE for each in stages) else Level.WARN
    start = partial(_KeyRenamer, level)
    rename = item_stage("rename", Kind.RECORDS, Kind.RECORDS, start, is_slow=True)
    rename = optional(rename, _is_wanted)
    chain: list[Stage] = []
    for stage in stages:
        selects = (stage.takes, stage.gives) == (Kind.RECORDS, Kind.ENTRIES)
        chain += [rename, stage] if selects else [stage]
    return chain


def _is_wanted(run: Run) -> bool:
    return run.settings.options.lossless and not run.settings.options.noskipduplicates


class _KeyRenamer:
    """The keys that the sources so far have taken."""

    def __init__(self, level: Level, run: Run) -> None:
        self._level = level
        self._options = run.settings.options
        self._interpreter = Interpreter(run.settings, Reporter())
        self._holders: dict[str, tuple[Record, Database]] = {}
        self._variants: dict[tuple[str, _Content], str] = {}
        """By contested key and content, the key under which that work is kept."""
        self._numbers: Counter[str] = Counter()

    def __call__(self, database: Database) -> Database:
        """Return a database without the copies of earlier entries, and with free keys."""
        new_keys: dict[str, str] = {}
        relink = Edit("the renaming of a key", partial(self._relink, new_keys))
        relinked = database.with_edits(first=[relink])
        contested = []
        for record in database.records:
            if self._holders.setdefault(record.key, (record, relinked))[0] is not record:
                contested.append(record)
        # A link means the first entry with that key in its own source.
        firsts = {record.key: record for record in reversed(database.records)}
        # Parents go first: two children that read alike differ if their parents do.
        contested.sort(key=lambda each: bool((e := self._entry(each, database)) and e.links()))
        copies, skipped, invented = set(), set(), {}
        for record in contested:
            old, at = record.key, record.locate()
            new = self._key_for(record, relinked)
            if new != old and firsts[old] is record:
                new_keys[old] = new
            if new in self._holders:
                copies.add(new)
                skipped.add(record)
                message = f"Duplicate entry key: '{old}' in file '{database.path}', skipping ..."
            else:
                record.key, self._holders[new] = new, (record, relinked)
                invented[new] = old
                message = (
                    f"Duplicate entry key: '{old}' in file '{database.path}' differs from the one "
                    f"at {self._holders[old][0].locate()}, so it is kept under the new key '{new}'"
                )
            database.held.add(Diagnostic(self._level, "duplicate-key", message, at, record.key))
        records = [record for record in database.records if record not in skipped]
        database = relinked if new_keys else database
        return database.replace(records=records, copied_keys=copies, invented_keys=invented)

    def _key_for(self, record: Record, database: Database) -> str:
        """Return the key of an earlier entry that has all of this one, or else a free key."""
        key, content = record.key, self._content(record, database)
        if content <= self._content(*self._holders[key]):
            return key
        while (key, content) not in self._variants:
            self._numbers[key] += 1
            # A hyphen would divide a reference such as `xdata=press-location`.
            new = f"{key}_{self._numbers[key] + 1}"
            holder = self._holders.get(new)
            self._variants.setdefault((key, self._content(*holder) if holder else content), new)
        return self._variants[key, content]

    def _entry(self, record: Record, database: Database) -> Entry | None:
        draft = record.read(Reporter())
        editing = Editing(0, Citations(everything=Citation()), Reporter())
        is_kept = all(edit.apply(draft, editing) for edit in database.edits)
        return self._interpreter.entry(draft) if is_kept else None

    def _content(self, record: Record, database: Database) -> _Content:
        """Return what an entry says, however it is spelled."""
        if not (entry := self._entry(record, database)):
            return frozenset({("", "")})
        values = {**entry.fields, **entry.extra, "@": entry.type}
        pairs = [(name, ",".join(entry.strings(name)) or str(v)) for name, v in values.items()]
        pairs += ((f"{p}date", str(date)) for p, date in entry.dates.items() if date.is_qualified)
        pairs += (("+an", str(note)) for note in entry.annotations)
        if isinstance(record, BibRecord):  # A macro of another file has no text here.
            names = record.syntax().by_name
            pairs += (("#", macro) for name in names for macro in record.undefined_macros(name))
        return frozenset((n, escape_bare_specials(t).translate(_LAYOUT).lower()) for n, t in pairs)

    def _relink(self, new_keys: Mapping[str, str], draft: Draft, editing: Editing) -> bool:
        options = self._options
        marker, end = re.escape(options.xdatamarker + options.xnamesep), re.escape(options.xdatasep)
        for name, text in list(draft.fields.items()) if new_keys else ():
            key = r"[^\s,]+" if name in LINK_FIELDS else rf"(?<=\b(?i:{marker}))\S+?(?={end})"
            draft.fields[name] = re.sub(key, lambda found: new_keys.get(found[0], found[0]), text)
        return True
