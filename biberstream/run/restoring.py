"""Decide which fields of an entry a database output writes as they were in the source.

A field is restored if its typed value says less than its text did, or if it uses a macro. Source
maps, repairs and a script's stages change entries on purpose, so what they touched is not restored.
"""

from collections.abc import Collection, Container, Iterable, Mapping

from biberstream.library.field_groups import ANNOTATIONS, FieldGroups
from biberstream.library.inventory import InventoryEntry, Value
from biberstream.sinks.bibtex.fields import BibtexFields
from biberstream.stream.base.diagnostics import Diagnostic, Reporter
from biberstream.stream.bib.macros import StringTable
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.bib.syntax import is_macro
from biberstream.stream.model.entry import LINK_FIELDS, Entry
from biberstream.stream.model.section import KeptField, Restored
from biberstream.stream.model.sources import Source
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.text.tex import balance


class Original:
    """A record as it was written, and what has happened to it since."""

    comments = ""
    as_read: Mapping[str, str] = {}
    """Its fields before any edit of the draft."""
    renamed: Mapping[str, str] = {}
    edited: frozenset[str] = frozenset()
    """The groups of fields that edits of the draft have changed."""
    changed: frozenset[str] = frozenset()
    """The groups of fields that later stages or options have changed."""
    selected: Entry | None = None
    """A copy from just after `select`."""
    unresolved: Entry | None = None
    """A copy from before its links were checked."""
    key: str | None = None
    """Its key in the output, if it gets there."""

    def __init__(self, written: InventoryEntry, source: Source | None) -> None:
        self.written, self.source = written, source


class Restorer:
    def __init__(
        self,
        settings: Settings,
        macros: StringTable,
        guessed: Collection[Diagnostic],
        in_place: bool,
    ) -> None:
        """`guessed` is about the names whose reading is a guess, and must not become final."""
        self._settings, options = settings, settings.options
        self._macros = macros
        self._guessed = {each.location for each in guessed}
        self._guessed_keys = {each.key for each in guessed}
        self._groups = FieldGroups(settings)
        self._problems = Reporter()
        self._writer = BibtexFields(settings, self._problems)
        self._respelled = (
            {"isbn"} if options.isbn10 or options.isbn13 or options.isbn_normalise else set()
        )
        # BibTeX cuts a decoded letter in half for an initial, and pdfLaTeX lacks many of them.
        may_serve_bibtex = in_place and settings.reader is not TargetReader.BIBLATEX
        self._keeps_tex = may_serve_bibtex and "decodecharsset" not in options.given

    def restore(self, entry: Entry, original: Original) -> Restored:
        """Also fill in `original.changed`, which the guard needs."""
        assert original.selected
        group_of = self._groups.group_of
        changed = _differences(original.selected, entry) | self._respelled
        original.changed = frozenset(map(group_of, changed))
        fields = self._writer.write(entry, with_unknown=True)
        texts = {name + suffix: text for name, suffix, text in fields}
        unread = self._unread(entry, original)
        kept, replaced = [], self._never_written(entry, original, texts)
        doubtful = self._not_copied(entry, original, dict(texts), unread)
        needed = (Value(n, [f"{{{texts[n]}}}"], 0) for n in texts if group_of(n) in doubtful)
        new = self._groups.grouped(needed, {}) if doubtful else {}
        for group, old in doubtful.items():
            if group in original.changed or group in original.edited:
                continue
            typed = new.get(group, [])
            is_complete = self._is_complete(entry, old, typed, unread)
            if is_complete and not any(map(self._keeps_spelling, old)):
                continue
            replaced.update(value.name for value in typed)
            last = {value.name: value for value in old} if len(old) > 1 else {}
            for value in old:
                is_typed = is_complete or (
                    value is last.get(value.name)
                    and self._is_complete(entry, [value], typed, unread)
                )
                lost = () if is_typed else self._expanded(value.pieces)
                kept.append(KeptField(value.name, value.pieces, lost))
        has_problems = self._problems.diagnostics and self._problems.withdraw_problems()
        return Restored(entry, kept, replaced, original.comments, None if has_problems else fields)

    def _not_copied(
        self, entry: Entry, original: Original, texts: dict[str, str], unread: Container[str]
    ) -> dict[str, list[Value]]:
        """Return by group the old values that `texts` may not hold, in BibTeX's syntax."""
        block, record = original.written.content, entry.record
        if isinstance(block, list) or not isinstance(record, BibRecord):
            # Of a repeated field, the last one counts in BibTeX, but the first in biblatexml.
            values = [
                each._replace(pieces=[f"{{{balance(each.pieces[0][1:-1], verbatim=False)}}}"])
                for each in reversed(original.written.values)
            ]
        elif block.has_repeats:
            values = [
                Value(name, self._in_output(pieces, record), place)
                for name, pieces, place in original.written.values
            ]
        else:
            groups, differing = {}, set()
            for name, value in block.named.items():
                new_name = original.renamed.get(name, name)
                groups[name] = group = self._groups.group_of(new_name)
                read, text = original.as_read.get(name), texts.pop(group, "")
                # The dashes of ranges are what writing changes most often.
                is_copied = text and (read == text or read == text.replace("--", "-"))
                has_macro = "#" in value or (value[0] != "{" and is_macro(value))
                is_kept = new_name in unread or (self._keeps_tex and "\\" in value)
                if not is_copied or has_macro or is_kept:
                    differing.add(group)
            # No place is needed, and to find them is slow.
            names = [name for name in groups if groups[name] in differing] if differing else []
            values = [Value(n, self._in_output(block.operands(n), record), 0) for n in names]
        return self._groups.grouped(values, original.renamed) if values else {}

    def _in_output(self, pieces: list[str], record: BibRecord) -> list[str]:
        """The output has only the last definition of a macro, so any other is expanded."""
        spelled = []
        for piece in pieces:
            last = self._macros.text_from_file(piece)
            text = None if last is None else record.macro(piece).text
            spelled.append(piece if text in (None, last) else f"{{{text}}}")
        return spelled

    def _never_written(self, entry: Entry, original: Original, typed: Collection[str]) -> set[str]:
        """Return what a set has taken from its first member, and the second name of a season."""
        group_of, season = self._groups.group_of, self._settings.dialect.division_field
        names = (
            {n for n in typed if n.endswith(season)} - {*original.as_read} if entry.dates else set()
        )
        if taken := {group_of(link.target) for link in entry.inherited if link.via == "set"}:
            own = self._groups.grouped(original.written.values, original.renamed)
            taken -= {*own, *original.changed, *original.edited}
            names.update(name for name in typed if group_of(name) in taken)
        return names

    def _unread(self, entry: Entry, original: Original) -> Container[str]:
        """Return the fields that have no typed value, or one that is only a guess."""
        keys = original.written.key, original.selected and original.selected.key
        if self._guessed_keys.isdisjoint(keys) or not isinstance(entry.record, BibRecord):
            return entry.dropped
        names = self._settings.model.name_fields
        return {*entry.dropped, *(name for name in names if entry.locate(name) in self._guessed)}

    def _is_complete(
        self, entry: Entry, old: list[Value], typed: list[Value], unread: Container[str]
    ) -> bool:
        """Whether the typed fields of one group say all that the old values did."""
        name, is_bibtex = old[0].name, isinstance(entry.record, BibRecord)
        if not (is_bibtex or self._groups.group_of(name).endswith("date")):
            return bool(typed) and len({value.name for value in old}) == len(old)
        if name in unread:
            return False
        expanded = [Value(each.name, self._expanded(each.pieces), 0) for each in old]
        return self._groups.is_complete(expanded, typed)

    def _keeps_spelling(self, value: Value) -> bool:
        """Whether to write a value as it was, although its typed form says the same."""
        return not self._groups.replaced_words and any(
            self._macros.text_from_file(piece) is not None or (self._keeps_tex and "\\" in piece)
            for piece in value.pieces
        )

    def _expanded(self, pieces: Iterable[str]) -> list[str]:
        return list(map(self._macros.in_braces, pieces))


def with_broken_links(entry: Entry, unresolved: Entry | None, known: set[str]) -> Entry:
    """Put back the links that `resolve` removed. They may lead to entries in other files."""
    if not unresolved or known.issuperset(unresolved.links()):
        return entry
    fields = dict(entry.fields)
    for name in LINK_FIELDS.intersection(unresolved.fields):
        before, now = unresolved.strings(name), entry.strings(name)
        if (key := unresolved.text(name)) and key not in known:
            fields.setdefault(name, key)
        elif not known.issuperset(before):
            kept = (key for key in before if key in now or key not in known)
            fields[name] = tuple(dict.fromkeys((*kept, *now)))
    about_related = {n: v for n, v in unresolved.fields.items() if n.startswith("related")}
    return entry.copy(fields=about_related | fields if fields.get("related") else fields)


def _differences(before: Entry, after: Entry) -> set[str]:
    """Return the fields that stages have set or removed. To inherit one is not to set it."""
    changed = set()
    if before.fields != after.fields:
        names = before.fields.keys() | after.fields.keys()
        names -= {link.target for link in after.inherited} - before.fields.keys()
        changed = {name for name in names if before.fields.get(name) != after.fields.get(name)}
    if (before.dates, before.dropped) != (after.dates, after.dropped):
        changed.update(f"{p}date" for p, old in before.dates.items() if after.dates.get(p) != old)
        changed.update(n for n, old in before.dropped.items() if after.dropped.get(n) != old)
    if before.annotations != after.annotations:
        changed.add(ANNOTATIONS)
    return changed
