"""Find, in entries as they will be written, the text that stops LaTeX."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from biberstream.stages.repair.mender import Mender
from biberstream.stages.repair.rule import Fault, FieldRule
from biberstream.stages.repair.typesetting import (
    bare_ampersand,
    bare_hash,
    bare_percent,
    unsupported_character,
)
from biberstream.stages.repair.warning import pieces_of
from biberstream.stream.base.rules import MENDING_BOOKS, rules_in
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.settings import Settings
from biberstream.stream.text.tex.pdftex import declared_characters

_ESCAPED_ON_OUTPUT = frozenset(rule.name for rule in (bare_ampersand, bare_hash, bare_percent))
"""In an entry whose text is not TeX."""


class FatalText:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        options = settings.options
        is_unicode = options.output_encoding.lower().replace("-", "") == "utf8"
        self.declared = None
        """The characters that the document has taught pdfLaTeX, if that is what reads them."""
        if is_unicode and not options.output_safechars:
            self.declared = declared_characters(settings.control_path)
        rules = rules_in(MENDING_BOOKS, FieldRule)
        self.rules = {rule.name for rule in rules if rule.stops_latex}
        """The names of those that are sure to stop this document, or any."""
        self._searched = self.rules | {rule.name for rule in rules if rule.stops_pdflatex}
        if self.declared is not None:
            self.rules = self._searched

    def with_engine(self) -> Settings:
        """Give the settings, with the rule for pdfLaTeX on if the document needs it."""
        if self.declared is None:
            return self._settings
        options = self._settings.options
        enabled = {*options.enable_rule, unsupported_character.name}
        return self._settings._replace(options=options.replace(enable_rule=enabled))

    @cached_property
    def _mender(self) -> Mender:
        return Mender(self.with_engine(), declared=self.declared or ())

    def faults(
        self, entry: Entry, fields: Iterable[tuple[str, Value]]
    ) -> Iterator[tuple[str, FieldRule, Fault]]:
        """Give, for each of some fields, the first fault under each rule that may stop LaTeX."""
        for field, value in fields:
            first: dict[FieldRule, Fault] = {}
            for text in pieces_of(value):
                for rule, faults in self._mender.faults(field, text):
                    for fault in faults:
                        if rule.name in self._searched and fault.is_sure and not fault.is_habit:
                            first.setdefault(rule, fault)
            for rule, fault in first.items():
                is_escaped = rule.name in _ESCAPED_ON_OUTPUT and not entry.raw_tex
                is_ignored = entry.record and rule.name in entry.record.ignored_rules
                if not is_escaped and not is_ignored:
                    yield field, rule, fault
