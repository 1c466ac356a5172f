"""Rules for the keys that a document cites and that entries link to."""

from collections.abc import Iterator

from biberstream.stream.base.diagnostics import Location
from biberstream.stream.base.hints import Hints
from biberstream.stream.settings import Settings
from biberstream.stream.settings.config import read_file
from biberstream.stream.text import xml
from biberstream.stream.text.tex import compose, split_commas
from biberstream.tools.check.findings import Context, Finding, library_rule
from biberstream.tools.check.places import Place, field_at, text_of, widened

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
    cited_at = _places_of_citations(control, context.settings) if keys and control else {}
    for key, hint in _hints(keys, context).items():
        yield Finding(f"I didn't find a database entry for '{key}'{hint}", cited_at.get(key), key)


def _hints(keys: list[str], context: Context) -> dict[str, str]:
    """Return for each missing key the ending of its message."""
    if not keys:
        return {}
    hints = Hints(sorted(context.keys.union(context.first_with_key)))
    entries = context.first_with_key.items() if context.settings.runs_bibtex else ()
    ids = ((key, block.named.get("ids", "").strip('{}"')) for key, (_, block) in entries)
    owners = {alias.lower(): key for key, aliases in ids for alias in split_commas(aliases)}
    in_ids = " - it is only in the 'ids' of '{0}', which BibTeX does not read; use '{0}'".format
    return {
        key: in_ids(owners[key.lower()]) if key.lower() in owners else hints.hint(key)
        for key in dict.fromkeys(keys)
    }


def _places_of_citations(control: str, settings: Settings) -> dict[str, Location]:
    """Return where each key is first cited: in a `.tex` file, or else in what LaTeX has written."""
    from biberstream.tools.auxiliary import citations_in_aux
    from biberstream.tools.tex_files import cited_keys, tex_files

    places = [(key, tex.span(*span)) for tex in tex_files(control) for key, span in cited_keys(tex)]
    if settings.runs_bibtex:
        places += citations_in_aux(control).items()
    else:
        citations = xml.parse_xml(read_file(control), control).iter("{*}citekey")
        places += ((compose(xml.text(each).strip()), xml.locate(each)) for each in citations)
    return dict(reversed(places))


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
    hints = _hints([key for key, _ in broken], context)
    for (key, _), each in broken.items():
        hint = hints[key]
        problem = f"field '{each.field}' names '{key}', which no entry has as its key{hint}"
        is_one_of_many = len(hints) > _FEW and not hint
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
