"""Text between entries that was hardly meant as a comment."""

from collections.abc import Mapping

from biberstream.stages.parse.bibtex import messages
from biberstream.stages.parse.bibtex.grammar import HIDDEN_ENTRY
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import SourceText

_COMMENT_OR_BRACE = lazy_pattern(r"%.*+|[{}]")
_HIDING_COMMENT = lazy_pattern(rf"%(?<![^\s}}]%)(?:{HIDDEN_ENTRY}|).*+")


def report_strays(source: SourceText, gaps: Mapping[int, int], report: Reporter) -> None:
    for start, end in gaps.items():
        if source.text.find("}", start, end) >= 0:
            _report_stray_brace(source, start, end, report)
        if source.text.find("@", start, end) >= 0:
            _report_hidden_entries(source, start, end, report)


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
