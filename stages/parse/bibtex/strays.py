"""Text between entries that was hardly meant as a comment."""

import re
from collections.abc import Mapping

from biberstream.stages.parse.bibtex import messages
from biberstream.stages.parse.bibtex.grammar import HIDDEN_ENTRY
from biberstream.stream.diagnostics import Reporter
from biberstream.stream.lazy import lazy_pattern
from biberstream.stream.sources import SourceText

_COMMENT_OR_BRACE = lazy_pattern(r"%.*+|[{}]")
_HIDING_COMMENT = lazy_pattern(rf"%(?<![^\s}}]%)(?:{HIDDEN_ENTRY}|).*+")
_CONFLICT = lazy_pattern(r"^<{7}(?= |$)", re.MULTILINE)
_ENTRY_WITHOUT_AT = lazy_pattern(
    r"^[^\S\n]*+[A-Za-z]++[^\S\n]*+\{\s*+(?P<key>[^\s,={}]++)\s*+,\s*+[\w-]++\s*+=", re.MULTILINE
)


def report_strays(
    source: SourceText, gaps: Mapping[int, int], report: Reporter, *, thorough: bool
) -> None:
    """Only if `thorough` is that reported which people also do on purpose, or cannot miss."""
    for start, end in gaps.items():
        if source.text.find("}", start, end) >= 0:
            _report_stray_brace(source, start, end, report)
        if source.text.find("@", start, end) >= 0:
            _report_hidden_entries(source, start, end, report)
        if thorough:
            _report_leftovers(source, start, end, report)


def _report_stray_brace(source: SourceText, start: int, end: int, report: Reporter) -> None:
    """An entry that is switched off, even by a `%` on its first line alone, pairs its braces."""
    depth = 0
    for found in _COMMENT_OR_BRACE.finditer(source.text, start, end):
        if found[0] == "}" and not depth:
            text = 'a stray "}" between entries; remove it, or see if an entry ends too early'
            messages.warn(report, "syntax", text, source.locate(found.start()), None)
            return
        depth = max(0, depth + found[0].count("{") - found[0].count("}"))


def _report_hidden_entries(source: SourceText, start: int, end: int, report: Reporter) -> None:
    for found in _HIDING_COMMENT.finditer(source.text, start, end):
        if key := found["key"]:
            text = f"entry '{key}' starts inside a % comment, and is not read; give it a new line"
            messages.warn(report, "stray-entry", text, source.locate(found.start("key")), key)


def _report_leftovers(source: SourceText, start: int, end: int, report: Reporter) -> None:
    for found in _CONFLICT.finditer(source.text, start, end):
        message = "A merge conflict is not resolved: both versions are read"
        report.warn("merge-conflict", message, source.locate(found.start()))
    for found in _ENTRY_WITHOUT_AT.finditer(source.text, start, end):
        key = found["key"]
        message = f"Entry '{key}' lacks its @, and is not read; to keep it out, use @comment{{…}}"
        report.warn("stray-entry", message, source.locate(found.start()), key)
