"""Report what is wrong in a BibTeX file, in the form that editors know from biber's log."""

import re
from collections.abc import Mapping

from biberstream.stream.base.diagnostics import Diagnostic, Level, Location, Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.bib.grammar import HIDDEN_ENTRY
from biberstream.stream.bib.macros import Expansion, StringDefinition
from biberstream.stream.bib.syntax import Block, SyntaxFault
from biberstream.stream.model.sources import Source, SourceText

_COMMENT_OR_BRACE = lazy_pattern(r"%.*+|[{}]")
_HIDING_COMMENT = lazy_pattern(rf"%(?<![^\s}}]%)(?:{HIDDEN_ENTRY}|).*+")

_RESAVE = "save it as plain text"
_DOCUMENTS: dict[bytes | tuple[bytes, ...], tuple[str, str]] = {
    b"{\\rtf": ("a rich text (RTF) document", _RESAVE),
    b"PK\3\4": ("a ZIP archive, such as a Word, LibreOffice or Pages document", _RESAVE),
    b"\xd0\xcf\x11\xe0": ("a Word or Excel document", _RESAVE),
    b"bplist0": ("a web archive", _RESAVE),
    (b"%PDF-1.", b"%PDF-2."): ("a PDF document", "use the file that it was made from"),
    b"\x1f\x8b\x08": ("compressed with gzip", "unpack it"),
    b"SQLite format 3\0": ("an SQLite database", "export the library as BibTeX"),
}
"""By their first bytes. Whatever looks like an entry in one of these is not as it was typed."""
_OTHER_TEXTS = {
    r"(?m)^TY  ?- ": "RIS, which is read with datatype=ris",
    r"(?m)^PMID- ": "in PubMed's own format",
    r"(?m)^%0 [A-Z]": "in EndNote's tagged format",
    r"(?i)<html\b": "a web page",
    r"\A\s*+<[?\w]": "XML",
    r'\A[\s\[]*+\{\s*+"': "JSON",
    r"\Aversion \S+git-lfs": "a pointer that `git lfs pull` would replace",
    r"\\begin\{thebibliography\}|\\bibitem\b|biblatex auxiliary file": "a typeset bibliography",
    r"\\documentclass\b": "a LaTeX document",
}
_OPENING_LENGTH = 4096


def syntax_error(
    level: Level, fault: SyntaxFault, block: Block, key: str | None, at: Location
) -> Diagnostic:
    subject = f"entry '{key}'" if key else f"this @{block.type or 'entry'}"
    outcome = "is left out" if block.fatal else "is still used"
    advice = f" ({fault.fix})" if fault.fix else ""
    text = f"syntax error: {fault.cause}{advice}; {subject} {outcome}"
    return _from_subsystem(level, fault.rule, text, at, key, "")


def invalid_macro(macro: StringDefinition, key: str | None) -> Diagnostic:
    """Return the error for an entry, or without a key a preamble, that uses an invalid macro."""
    file, block, field, _ = macro
    assert block.fatal
    offset, cause, fix, rule, _ = block.fatal
    subject = f"entry '{key}'" if key else "a @preamble"
    text = f'the macro "{field.name}" has {cause} ({fix}); {subject} uses it, and is left out'
    return _from_subsystem(Level.ERROR, rule, text, file.locate(offset), key, "error: ")


def warn(report: Reporter, rule: str, text: str, at: Location, key: str | None) -> None:
    report.add(_from_subsystem(Level.WARN, rule, text, at, key, "warning: "))


def report_expansion(
    report: Reporter, expansion: Expansion, name: str, at: Location, key: str | None = None
) -> None:
    """Report what went wrong in expanding the field or macro `name`."""
    subject = f"\"{name}\" of entry '{key}'" if key else f'"{name}"'
    for macro in dict.fromkeys(expansion.undefined):
        fix = "define it with @string, or put it in braces"
        warn(report, "undefined-macro", f'undefined macro "{macro}" in {subject}; {fix}', at, key)
    if expansion.limit:
        text = f"{subject} expands past the limit of {expansion.limit}, and is left out"
        report.add(_from_subsystem(Level.ERROR, "limit", text, at, key, "error: "))


def _from_subsystem(
    level: Level, rule: str, text: str, at: Location, key: str | None, label: str
) -> Diagnostic:
    message = f"BibTeX subsystem: {at.file}, line {at.line}, {label}{text}"
    return Diagnostic(level, rule, message, at, key, plain=text)


def report_strays(source: SourceText, gaps: Mapping[int, int], report: Reporter) -> None:
    for start, end in gaps.items():
        # An entry that is switched off, even by a `%` on its first line alone, pairs its braces.
        depth, has_brace = 0, source.text.find("}", start, end) >= 0
        for found in _COMMENT_OR_BRACE.finditer(source.text, start, end) if has_brace else ():
            if found[0] == "}" and not depth:
                text = 'a stray "}" between entries; remove it, or see if an entry ends too early'
                warn(report, "syntax", text, source.locate(found.start()), None)
                break
            depth = max(0, depth + found[0].count("{") - found[0].count("}"))
        has_at_sign = source.text.find("@", start, end) >= 0
        for found in _HIDING_COMMENT.finditer(source.text, start, end) if has_at_sign else ():
            if key := found["key"]:
                text = f"entry '{key}' starts inside a % comment, and is not read"
                at = source.locate(found.start("key"))
                warn(report, "stray-entry", f"{text}; give it a new line", at, key)


def refuse_other_document(source: Source) -> bool:
    """Report a source that is a document of another kind, and return whether it is one."""
    for signature, (kind, fix) in _DOCUMENTS.items():
        if source.data and source.data.startswith(signature):
            message = f"Data source '{source.path}' is not BibTeX: it is {kind}; {fix}"
            source.held.error("wrong-format", message, Location(source.path))
            return True
    return False


def report_other_text(source: SourceText, report: Reporter, *, is_empty: bool) -> None:
    """Report a text that `is_empty` of blocks, or whose blocks stand in a web page."""
    path, opening = source.path, source.text[:_OPENING_LENGTH]
    if is_empty:
        state = "contains no BibTeX entries/macros" if opening else "is empty"
        kinds = (kind for signature, kind in _OTHER_TEXTS.items() if re.search(signature, opening))
        hint = f"; it seems to be {kind}" if (kind := next(kinds, None)) else ""
        report.warn("empty-source", f"Data source '{path}' {state}, ignoring{hint}")
    elif opening.lstrip().lower().startswith(("<!doctype html", "<html")):
        problem = "is a web page, whose markup may hide entries or stay in their fields"
        report.warn("wrong-format", f"Data source '{path}' {problem}; {_RESAVE}", Location(path))
