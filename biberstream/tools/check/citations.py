"""Rules for the keys that a document cites and that entries link to."""

import re
from collections.abc import Iterator
from pathlib import Path

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.model.sources import SourceText
from biberstream.stream.settings.config import read_file
from biberstream.stream.text import xml
from biberstream.stream.text.encoding import decode_text
from biberstream.stream.text.tex import compose, split_commas
from biberstream.tools.auxiliary import citations_in_aux, is_bibtex_document
from biberstream.tools.check.findings import Finding, Survey, library_rule
from biberstream.tools.check.places import span_of

_COMMENT = re.compile(r"(?<!\\)%.*")
_INCLUSION = re.compile(r"\\(?:input|include|subfile)\s*+\{([^{}]++)\}")
_CITATION = re.compile(
    r"\\[A-Za-z]{0,20}[cC](?:ite|quote)[A-Za-z]*+\*?(?:\s*+(?:\[[^\[\]]*+\]|\([^()]*+\)|\{[^{}]*+\}))++"
)
_KEY = re.compile(r"[{,]\s*+([^\s,{}]++)(?=\s*+[,}])")
_MOST_FILES = 500
_FEW = 5


@library_rule("missing-key", restates=True)
def missing_key(survey: Survey) -> Iterator[Finding]:
    """No source has a key that is cited or asked for"""
    keys = [told.key for told in survey.told_under("missing-key") if told.key]
    for section in survey.sections:
        # Where a section cites everything, selecting passes over them, as biber does.
        if section.plan.citations.everything:
            keys += (key for key in section.plan.citations.keys if key not in survey.keys)
    control = survey.settings.control_path
    cited_at: dict[str, Location] = {}
    if keys and control:
        listed = citations_in_aux if is_bibtex_document(survey.settings) else _citations_in_control
        cited_at = listed(control) | _citations_in_tex(control)
    for key in dict.fromkeys(keys):
        problem = f"I didn't find a database entry for '{key}'{survey.key_hints.hint(key)}"
        yield Finding(problem, cited_at.get(key), key)


def _citations_in_control(control: str) -> dict[str, Location]:
    citations = [*xml.parse_xml(read_file(control), control).iter("{*}citekey")]
    return {compose(xml.text(each).strip()): xml.locate(each) for each in reversed(citations)}


def _citations_in_tex(control: str) -> dict[str, Location]:
    """The main file is beside the control file or, if LaTeX writes elsewhere, in this folder."""
    beside = Path(control).with_suffix(".tex")
    main = beside if beside.is_file() else Path(beside.name)
    paths = [main]
    places: dict[str, Location] = {}
    for path in paths:
        source = _read_tex(path)
        for citation in _CITATION.finditer(source.text):
            for key in _KEY.finditer(source.text, *citation.span()):
                places.setdefault(compose(key[1]), span_of(source, *key.span(1)))
        for name in _INCLUSION.findall(source.text):
            included = main.parent / f"{name.strip().removesuffix('.tex')}.tex"
            if included not in paths and len(paths) < _MOST_FILES:
                paths.append(included)
    return places


def _read_tex(path: Path) -> SourceText:
    """Give the text without its comments, or none if the file cannot be read."""
    try:
        data = read_file(str(path)) if path.is_file() else b""
    except (BiberstreamError, OSError, ValueError):
        data = b""
    text = decode_text(data, "utf-8", str(path), Reporter())
    return SourceText(str(path), _COMMENT.sub("", text))


@library_rule("broken-link", restates=True)
def broken_link(survey: Survey) -> Iterator[Finding]:
    """`crossref`, `xref`, `xdata`, `related` or `entryset` names no entry"""
    broken: dict[tuple[str, Location | None], Finding] = {}
    damaged = {told.key for told in survey.told_under("syntax")}
    for told in survey.told_under("broken-link"):
        text = compose(survey.places.text_at(told.at))
        keys = [key for key in split_commas(text) if key not in survey.keys]
        broken |= {(key, told.at): told for key in keys if key not in damaged}
        if not keys:
            yield told
    targets = {key for key, _ in broken}
    for (key, _), told in broken.items():
        hint = survey.key_hints.hint(key)
        problem = f"field '{told.field}' names '{key}', which no entry has as its key{hint}"
        is_one_of_many = len(targets) > _FEW and not hint
        if is_one_of_many:
            problem += "; if a file of parents is missing, name it too"
        habit = "many" if is_one_of_many else key
        yield told._replace(subject=f"Entry '{told.key}'", problem=problem, habit=habit)


@library_rule("uncited-entry", is_default=False)
def uncited_entry(survey: Survey) -> Iterator[Finding]:
    """The document that is checked neither cites nor needs an entry of a source that it reads"""
    for key, (file, block) in survey.places.first_with_key.items():
        if key not in survey.by_key and survey.settings.control_path:
            at, _ = survey.places.span(file.locate(block.start))
            yield Finding("it is never cited", at, key, subject=f"Entry '{key}'")
