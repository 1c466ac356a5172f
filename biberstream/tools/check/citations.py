"""Rules for the keys that a document cites and that entries link to."""

from collections.abc import Iterator

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.base.hints import Hints
from biberstream.stream.settings.config import read_file
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose, split_commas
from biberstream.tools.auxiliary import citations_in_aux
from biberstream.tools.check.findings import Context, Finding, library_rule
from biberstream.tools.check.places import Place, field_at, text_of, widened
from biberstream.tools.tex_files import cited_keys, tex_files

_FEW = 5


@library_rule("missing-key", restates=True)
def missing_key(context: Context) -> Iterator[Finding]:
    r"""No source has a key that is cited or asked for, so LaTeX prints the key instead.

    Example: \cite{mos} @misc{moss,} => \cite{moss} @misc{moss,}
    """
    keys = [each.key for each in context.reported_as("missing-key") if each.key]
    for section in context.sections:
        # Where a section cites everything, selecting passes over them, as biber does.
        if section.plan.citations.everything:
            keys += (key for key in section.plan.citations.keys if key not in context.keys)
    control = context.settings.control_path
    cited_at: dict[str, Location] = {}
    if keys and control:
        listed = citations_in_aux if context.settings.runs_bibtex else _citations_in_control
        cited_at = listed(control) | _citations_in_tex(control)
    for key in dict.fromkeys(keys):
        problem = f"I didn't find a database entry for '{key}'{_hint(key, context)}"
        yield Finding(problem, cited_at.get(key), key)


def _hint(key: str, context: Context) -> str:
    if owner := context.shared(_owners_of_ids).get(key.lower()):
        return f" - it is only in the 'ids' of '{owner}', which BibTeX does not read; use '{owner}'"
    return context.shared(_key_hints).hint(key)


def _key_hints(context: Context) -> Hints:
    return Hints(sorted(context.keys.union(context.first_with_key)))


def _owners_of_ids(context: Context) -> dict[str, str]:
    entries = context.first_with_key.items() if context.settings.runs_bibtex else ()
    ids = ((key, block.named.get("ids", "").strip('{}"')) for key, (_, block) in entries)
    return {alias.lower(): key for key, aliases in ids for alias in split_commas(aliases)}


def _citations_in_control(control: str) -> dict[str, Location]:
    citations = [*xml.parse_xml(read_file(control), control).iter("{*}citekey")]
    return {compose(xml.text(each).strip()): xml.locate(each) for each in reversed(citations)}


def _citations_in_tex(control: str) -> dict[str, Location]:
    places: dict[str, Location] = {}
    for source in tex_files(control):
        for key, span in cited_keys(source):
            places.setdefault(key, source.span(*span))
    return places


@library_rule("broken-link", restates=True)
def broken_link(context: Context) -> Iterator[Finding]:
    """`crossref`, `xref`, `xdata`, `related` or `entryset` names no entry.

    The bibliography lacks what that entry would have supplied.
    Example: @misc{a, xref = {bok}} @misc{book,} => @misc{a, xref = {book}} @misc{book,}
    """
    broken: dict[tuple[str, Place], Finding] = {}
    damaged = {each.key for each in context.reported_as("syntax")}
    for each in context.reported_as("broken-link"):
        text = compose(text_of(field_at(each.place)))
        keys = [key for key in split_commas(text) if key not in context.keys]
        broken |= {(key, each.place): each for key in keys if key not in damaged}
        if not keys:
            yield each
    targets = {key for key, _ in broken}
    for (key, _), each in broken.items():
        hint = _hint(key, context)
        problem = f"field '{each.field}' names '{key}', which no entry has as its key{hint}"
        is_one_of_many = len(targets) > _FEW and not hint
        if is_one_of_many:
            problem += "; if it is in another file, add that file to the command"
        yield each.restated(problem, group="many" if is_one_of_many else key)


@library_rule("uncited-entry", is_default=False)
def uncited_entry(context: Context) -> Iterator[Finding]:
    r"""The document neither cites nor needs an entry of its sources, so it is not printed.

    Example: \cite{a} @misc{a,} @misc{b,} => \cite{a} @misc{a,}
    """
    for key, (file, block) in context.first_with_key.items():
        if key not in context.by_key and context.settings.control_path:
            at = widened(file.locate(block.start), context.files)
            yield Finding("it is never cited", at, key, subject=f"Entry '{key}'")
