"""The stage that warns of text which is certain to stop LaTeX, whose own error names no entry.

Every document's run has it, so it looks at an entry with one pattern, and loads the rules only
for one that is suspect.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import Section
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.names import NameList
from biberstream.stream.settings import Goal
from biberstream.stream.stage import Kind, Run, Stage, item_stage, optional
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex.pdftex import BEYOND_PDFTEX, declared_characters

if TYPE_CHECKING:
    from biberstream.stages.repair.fatal import FatalText

_ALWAYS_PRINTED = frozenset(("author", "title", "subtitle", "booktitle", "journaltitle"))
_OFTEN_PRINTED = frozenset(("editor", "publisher", "institution", "howpublished", "note", "series"))
_PRINTED = _ALWAYS_PRINTED | _OFTEN_PRINTED
"""In any other field, only what does its harm as the `.bbl` is read is certain."""
_WHEN_READ = rf"[%#{CONTROLS}](?<!\\.)"
_WHEN_PRINTED = rf"[%#&_^${CONTROLS}](?<!\\.)|\\(?:[a-zA-Z]{{2,}})"
_NOT_TEX = ("verbatim", "uri", "entrykey", "option", "code")


def warn_of_fatal_text() -> Stage:
    """It changes nothing, and speaks in the log alone."""
    stage = item_stage("warn", Kind.ENTRIES, Kind.ENTRIES, _start)
    return optional(stage, _is_for_latex)


def _is_for_latex(run: Run) -> bool:
    return run.settings.goal is Goal.BIBLIOGRAPHY and not run.settings.options.output_format


def _start(run: Run) -> Callable[[Entry | Section], Entry | Section]:
    return _Watch(run).step


class _Watch:
    def __init__(self, run: Run) -> None:
        self._run = run
        specs = run.settings.model.fields.values()
        self._tex = {
            spec.name for spec in specs if not spec.hidden and spec.datatype not in _NOT_TEX
        }

    def step(self, item: Entry | Section) -> Entry | Section:
        if isinstance(item, Entry) and item.is_listed:
            for field, value in self._suspects(item):
                self._warn(item, field, value)
        return item

    def _suspects(self, entry: Entry) -> list[tuple[str, Value]]:
        suspects = []
        for field, value in entry.fields.items():
            if field in self._tex:
                text = value if isinstance(value, str) else " ".join(pieces_of(value))
                if _is_suspect(field, text) or (
                    not text.isascii() and self._is_beyond(field, text)
                ):
                    suspects.append((field, value))
        return suspects

    def _is_beyond(self, field: str, text: str) -> bool:
        return field in _PRINTED and self._is_pdftex and bool(re.search(BEYOND_PDFTEX, text))

    @cached_property
    def _is_pdftex(self) -> bool:
        return declared_characters(self._run.settings.control_path) is not None

    @cached_property
    def _fatal(self) -> "FatalText":
        from biberstream.stages.repair.fatal import FatalText

        return FatalText(self._run.settings)

    def _warn(self, entry: Entry, field: str, value: Value) -> None:
        for _, rule, fault in self._fatal.faults(entry, [(field, value)]):
            if rule.name in self._fatal.rules and (field in _PRINTED or rule.stops_when_read):
                key = entry.cloned_from or entry.key
                message = f"In entry '{key}' {fault.what} in the field {field} {fault.effect}"
                self._run.report.warn(rule.name, message, entry.locate(field), key)


def _is_suspect(field: str, text: str) -> bool:
    return bool(re.search(_WHEN_PRINTED if field in _PRINTED else _WHEN_READ, text))


def pieces_of(value: Value) -> Iterator[str]:
    """Give the texts that go into the `.bbl` one by one."""
    if isinstance(value, NameList):
        return (part.text for name in value for part in name.parts)
    return iter((value,)) if isinstance(value, str) else map(str, value)
