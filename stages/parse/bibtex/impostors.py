"""Files that have the name of a BibTeX database, and are something else."""

import re

from biberstream.stream.base.diagnostics import Location, Reporter
from biberstream.stream.model.sources import Source, SourceText

_RESAVE = "save it as plain text"
_DOCUMENTS = {
    b"{\\rtf": ("a rich text (RTF) document", _RESAVE),
    b"PK\3\4": ("a ZIP archive, such as a Word, LibreOffice or Pages document", _RESAVE),
    b"\xd0\xcf\x11\xe0": ("a Word or Excel document", _RESAVE),
    b"bplist0": ("a web archive", _RESAVE),
    b"%PDF-1.": ("a PDF document", "use the file that it was made from"),
    b"%PDF-2.": ("a PDF document", "use the file that it was made from"),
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


def refuse_other_document(source: Source) -> bool:
    """Report a source that is a document of another kind, and say whether it is one."""
    for signature, (kind, fix) in _DOCUMENTS.items():
        if source.data and source.data.startswith(signature):
            message = f"Data source '{source.path}' is not BibTeX: it is {kind}; {fix}"
            source.held.error("wrong-format", message, Location(source.path))
            return True
    return False


def report_other_text(source: SourceText, report: Reporter, *, is_empty: bool) -> None:
    """Tell of a text that `is_empty` of blocks, or whose blocks stand in a web page."""
    path, opening = source.path, source.text[:_OPENING_LENGTH]
    if is_empty:
        state = "contains no BibTeX entries/macros" if opening else "is empty"
        kinds = (kind for signature, kind in _OTHER_TEXTS.items() if re.search(signature, opening))
        hint = f"; it seems to be {kind}" if (kind := next(kinds, None)) else ""
        report.warn("empty-source", f"Data source '{path}' {state}, ignoring{hint}")
    elif opening.lstrip().lower().startswith(("<!doctype html", "<html")):
        problem = "is a web page, whose markup may hide entries or stay in their fields"
        report.warn("wrong-format", f"Data source '{path}' {problem}; {_RESAVE}", Location(path))
