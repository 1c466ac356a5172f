"""Find and fix, in entries as they will be written, the text that stops LaTeX."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from functools import cache, cached_property, partial

from biberstream.stages.repair import typesetting
from biberstream.stages.repair.fields import PRINTED, map_texts, pieces_of
from biberstream.stages.repair.repairer import Repairer
from biberstream.stages.repair.rule import Fault, FieldRule
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.rules import rules_in
from biberstream.stream.bib.record import BibRecord
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import ListItem
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.model.values import Value
from biberstream.stream.settings import Settings, TargetReader
from biberstream.stream.stage import Run
from biberstream.stream.text.tex import compose, decompose, pdftex, without_braces
from biberstream.stream.text.tex.prose import splice

_ESCAPED_ON_OUTPUT = ("bare-ampersand", "bare-hash", "bare-percent")
"""They are no fault in an entry whose text is not TeX."""
_UNUSUAL = lazy_pattern(r"[^ !\"'-\[\]`-~]")
"""Any of `#$%&\\^_`, or what is not printable ASCII. Text without one never stops LaTeX."""
_CLUSTER = lazy_pattern(pdftex.CLUSTER)
# Each command by itself, and with what may follow it to make one character: `\d{\^{e`.
_COMMAND = lazy_pattern(r"(?=(\\[A-Za-z]*+))(?=(((?:\\(?:[A-Za-z]++\s*+|\W)\{*+){1,4})\w?))")


class FatalText:
    """Knows, from a document's engine and packages, which text stops it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # In another encoding, the package inputenc decides what a byte means.
        is_utf8 = settings.options.output_encoding.lower().replace("-", "") == "utf8"
        self.declared = pdftex.declared_characters(settings.control_path) if is_utf8 else None
        """The characters that the document has taught pdfLaTeX, if that is what reads them."""
        rules = rules_in([typesetting.__name__], FieldRule)
        self.rules = {rule.name for rule in rules if rule.stops_latex}
        """The names of the rules whose faults are sure to stop this document."""
        self._searched = self.rules | {rule.name for rule in rules if rule.stops_pdflatex}
        if self.declared is not None:
            self.rules = self._searched

    def with_engine(self) -> Settings:
        """Return the settings, with the rule for pdfLaTeX on if the document needs it."""
        if self.declared is None:
            return self._settings
        options = self._settings.options
        enabled = {*options.enable_rule, typesetting.unsupported_character.name}
        return self._settings._replace(options=options.replace(enable_rule=enabled))

    @cached_property
    def _repairer(self) -> Repairer:
        # Markup such as `&amp;` has its own rule, and is no bare `&`.
        modules = ["biberstream.stages.repair.markup", typesetting.__name__]
        return Repairer(self.with_engine(), modules=modules, declared=self.declared or ())

    def faults(
        self, entry: Entry, fields: Iterable[tuple[str, Value]]
    ) -> Iterator[tuple[str, FieldRule, Fault]]:
        """Yield, for each of some fields, the first fault under each rule that may stop LaTeX."""
        undecode = self.undecoder([entry])
        for field, value in fields:
            if isinstance(value, str) and not _UNUSUAL.search(value):
                continue
            first: dict[FieldRule, Fault] = {}
            for text in filter(_UNUSUAL.search, pieces_of(value)):
                for rule, faults in _sure_faults(self._repairer, entry, field, undecode(text)):
                    if rule.name in self._searched:
                        first.setdefault(rule, faults[0])
            for rule, fault in first.items():
                if entry.raw_tex or rule.name not in _ESCAPED_ON_OUTPUT:
                    yield field, rule, fault

    def undecoder(self, entries: Iterable[Entry]) -> Callable[[str], str]:
        """Return a function that turns back into TeX what we decoded and the engine may lack."""
        commands = cache(lambda: self._commands_in(entries))

        def undecode(found: re.Match[str]) -> str:
            cluster = found[0]
            accents = len(decompose(cluster)) - 1
            if self.declared is None:
                # With the engine unknown, do as biber: it leaves a letter with two accents in TeX.
                is_lacking = accents > 1 and not pdftex.log_of(self._settings.control_path)
            elif self.declared is pdftex.ANY_CHARACTER:
                is_lacking = accents > 0
            else:
                is_lacking = cluster not in self.declared
            if not is_lacking or pdftex.is_printable(cluster, with_t1=True):
                return cluster
            own = commands().get(cluster)
            stacked = own and accents > 1 and pdftex.spell(cluster)
            return stacked or own or cluster

        return lambda text: text if text.isascii() else _CLUSTER.sub(undecode, text)

    def _commands_in(self, entries: Iterable[Entry]) -> dict[str, str]:
        """Return the TeX with which some entries write each character that they do not type."""
        records = (entry.record for entry in entries if isinstance(entry.record, BibRecord))
        pieces = (each.text_of(piece) for each in records for _, piece in each.syntax().pieces())
        text = compose(" ".join(f"{{{piece}}}" for piece in pieces))
        openings = dict.fromkeys(each for found in _COMMAND.findall(text) for each in found)
        commands = ("{" + each.strip() + "}" * (each.count("{") + 1) for each in reversed(openings))
        found = {without_braces(self._decode(command)): command for command in commands}
        return {cluster: command for cluster, command in found.items() if cluster not in text}

    @cached_property
    def _decode(self) -> Callable[[str], str]:
        return cache(self._settings.decoder(Reporter()))


class TextFixer:
    """Makes the copies of list items that go into the `.bbl`, and warns once of each fault."""

    def __init__(self, run: Run, tex_fields: Container[str]) -> None:
        self._report = run.report
        self._fatal = fatal = FatalText(run.settings)
        self._repairer = Repairer(
            fatal.with_engine(),
            modules=[typesetting.__name__],
            declared=fatal.declared or (),
            reader=TargetReader.BIBLATEX,
        )
        self._tex_fields = tex_fields
        self._reported: set[tuple[str, str, str, bool]] = set()

    def fixed(self, item: ListItem, entries: Mapping[str, Entry]) -> ListItem:
        """Return a fixed copy of an item. `entries` are those of its section, by key."""
        old = item.entry
        fix = partial(self._fix, old, self._fatal.undecoder(_with_ancestors(old, entries)))
        entry = old.copy()
        for field, value in old.fields.items():
            if field in self._tex_fields:
                entry.fields[field] = map_texts(partial(fix, field), value)
        # These are made of fields, whose faults have had their warning.
        derived = partial(fix, "title", warn=False)
        labels = {name: derived(text) for name, text in (old.labels.values or {}).items()}
        entry.labels = old.labels._replace(values=labels)
        views = {
            f: view.replace(names=entry.names(f) or view.names) for f, view in item.views.items()
        }
        label, initial = derived(item.label), item.sort_initial and derived(item.sort_initial)
        return item.replace(entry=entry, views=views, label=label, sort_initial=initial)

    def _fix(
        self, entry: Entry, undecode: Callable[[str], str], field: str, text: str, warn: bool = True
    ) -> str:
        """Return one text of a field, fixed so far as that is certain."""
        found: list[tuple[str, Fault]] = []
        text = text if field == "keywords" else undecode(text)
        if not _UNUSUAL.search(text):
            return text
        if field in PRINTED and "&" in text.replace("\\&", ""):
            from biberstream.stream.text.markup.stray import find_entities

            # To escape the sign alone would print `&amp;`.
            entities = [(m, spelled) for m, spelled in find_entities(text) if m[0][0] == "&"]
            for entity, spelled in entities[:1]:
                effect = f"would stop LaTeX, and is fixed only in the .bbl; write {spelled}"
                found.append(("html-entity", Fault(*entity.span(), f"'{entity[0]}'", effect)))
            text = splice(text, [(*entity.span(), spelled) for entity, spelled in entities])
        # One rule at a time, since the edits of two may overlap.
        for _ in self._fatal.rules:
            edits: list[TextEdit] = []
            for rule, faults in _sure_faults(self._repairer, entry, field, text):
                if rule.name in self._fatal.rules and (field in PRINTED or rule.stops_when_read):
                    edits += (edit for fault in faults for edit in fault.bbl_fix)
                    found += ((rule.name, fault) for fault in faults)
                if edits:
                    break
            if not edits:
                break
            text = splice(text, sorted(edits))
        for name, fault in found if warn else ():
            self._warn(entry, field, name, fault)
        return text

    def _warn(self, entry: Entry, field: str, rule: str, fault: Fault) -> None:
        """For each field and rule, report one fault that is fixed and one that is not."""
        key = entry.cloned_from or entry.key
        kind = key, field, rule, bool(fault.bbl_fix)
        if kind not in self._reported and (entry.raw_tex or rule not in _ESCAPED_ON_OUTPUT):
            self._reported.add(kind)
            message = f"In the {field} of entry '{key}' {fault.what} {fault.effect}"
            self._report.warn(rule, message, entry.locate(field), key)


def _sure_faults(
    repairer: Repairer, entry: Entry, field: str, text: str
) -> Iterator[tuple[FieldRule, list[Fault]]]:
    if not repairer.faults(field, text):
        return
    ignored = entry.record.ignored_rules if entry.record else frozenset()
    for rule, faults in repairer.faults(field, text, ignored):
        if sure := [fault for fault in faults if fault.is_sure and not fault.is_minor]:
            yield rule, sure


def _with_ancestors(entry: Entry, entries: Mapping[str, Entry]) -> list[Entry]:
    family = [entry]
    for member in family:
        keys = dict.fromkeys(link.key for link in member.inherited)
        family += [entries[key] for key in keys if key in entries and entries[key] not in family]
    return family
