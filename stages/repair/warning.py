"""The stage that warns of text which is certain to stop LaTeX, whose own error names no entry.

Every document's run has it, so it looks at an entry with two patterns, and loads the rules only
for one that is suspect.
"""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.settings import Goal
from biberstream.stream.stage import Run, Stage, entry_stage, optional
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex.pdftex import BEYOND_PDFTEX, declared_characters

if TYPE_CHECKING:
    from biberstream.stages.repair.fatal import FatalText

_PRINTED = frozenset(
    ("author", "editor", "title", "subtitle", "booktitle", "journaltitle", "series")
) | {"publisher", "institution", "location", "howpublished", "note"}
"""In any other field, only what does its harm as the `.bbl` is read is certain."""
_NOT_TEX = ("verbatim", "uri", "entrykey", "option", "code")
_WHEN_READ = lazy_pattern(rf"[%#{CONTROLS}](?<!\\.)")
# `re` skips quickly to the places worth trying only if a pattern opens with one set.
_WHEN_PRINTED = lazy_pattern(
    r"[&_^$\\](?:(?<=[&_^$])(?<!\\.)|(?<=\\)(?:alpha|beta|gamma|delta|mu|pi|times|pm)\b)"
)
_CODE = lazy_pattern(r"\\url\{[^{}]*+\}|\\[&_^$]|\$[^$\n]*+\$")
_LAST_PLAIN_LETTER = "\u0125"
"""pdfLaTeX knows every character up to this one."""


def warn_of_fatal_text() -> Stage:
    """It changes nothing, and speaks in the log alone."""
    return optional(entry_stage("warn", lambda run: _Watch(run).look_at), _is_for_latex)


def _is_for_latex(run: Run) -> bool:
    return run.settings.goal is Goal.BIBLIOGRAPHY and not run.settings.options.output_format


class _Watch:
    def __init__(self, run: Run) -> None:
        self._run = run
        specs = run.settings.model.fields.values()
        self._is_printed = {
            spec.name: spec.name in _PRINTED
            for spec in specs
            if not spec.hidden and spec.datatype not in _NOT_TEX
        }
        """For each field that holds TeX."""

    def look_at(self, entry: Entry) -> None:
        printed = others = ""  # With a line for each text, lest a `$` pair with that of another.
        for field, value in entry.fields.items():
            if (is_printed := self._is_printed.get(field)) is not None:
                text = value if isinstance(value, str) else "\n".join(pieces_of(value))
                if is_printed:
                    printed += f"\n{text}"
                elif not text.isalnum():
                    others += f"\n{text}"
        is_suspect = _WHEN_READ.search(printed + others) or self._may_not_print(printed)
        if is_suspect and entry.is_listed:
            self._warn(entry)

    def _may_not_print(self, text: str) -> bool:
        if _WHEN_PRINTED.search(text) and _WHEN_PRINTED.search(_CODE.sub("", text)):
            return True
        if text.isascii() or not self._is_pdftex or max(text) <= _LAST_PLAIN_LETTER:
            return False
        return bool(re.search(BEYOND_PDFTEX, text))

    @cached_property
    def _is_pdftex(self) -> bool:
        return declared_characters(self._run.settings.control_path) is not None

    @cached_property
    def _fatal(self) -> "FatalText":
        from biberstream.stages.repair.fatal import FatalText

        return FatalText(self._run.settings)

    def _warn(self, entry: Entry) -> None:
        key = entry.cloned_from or entry.key
        for field, rule, fault in self._fatal.faults(entry, entry.fields.items()):
            if rule.name in self._fatal.rules and (field in _PRINTED or rule.stops_when_read):
                message = f"In the {field} of entry '{key}' {fault.what} {fault.effect}"
                self._run.report.warn(rule.name, message, entry.locate(field), key)


def pieces_of(value: Value) -> Iterable[str]:
    """Give the texts that go into the `.bbl` one by one."""
    if isinstance(value, tuple):
        return map(str, value)
    if isinstance(value, str):
        return (value,)
    return [part.text for name in value.names for part in name.parts]
